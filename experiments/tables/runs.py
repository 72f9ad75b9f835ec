"""Turning a table into runs, one for each serial number in it."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS
from calibration.userfiles import suggestion
from daq.storage.events import TableRead
from daq.storage.run import Channel, ChannelInfo, Header, Run
from experiments.tables import codes, limits
from experiments.tables.column import Array, Column
from experiments.tables.conditions import CONDITIONS, ConditionColumns, condition_columns
from experiments.tables.doubts import ask_about_serials, ask_about_time, unused_columns
from experiments.tables.names import ROLES, quantity_of, words
from experiments.tables.table import Table

# A few rows, this far apart, are points noted by hand and not a trace.
MAX_TRACE_STEP_S = 10.0
MAX_NOTED_ROWS = 1_000

_JUDGED = ("moment", "load")
_MAY_BE_LEFT_OUT = ("angle",)

Selection = NDArray[np.intp] | slice


@dataclass(frozen=True)
class _Source:
    column: Column
    info: ChannelInfo
    raw: Array


def table_runs(table: Table, everything: bool) -> list[Run]:
    found = _columns(table, everything)
    serial, lot, time = (found.pop(role, None) for role in ("serial", "lot", "time"))
    notes = list(table.notes)
    sources = _sources(found, notes, everything)
    conditions = condition_columns(table, list(found.values()))
    notes += conditions.notes
    sources |= _conditions(conditions, sources, "load" not in found)
    found |= conditions.clear
    if everything:
        sources |= _others(
            table, [*(s.column for s in sources.values()), serial, lot, time], set(sources)
        )
    if not sources:
        raise InputError(f"{table.path}: no column holds numbers, so there is nothing to read.")
    groups = _groups(table, serial)
    can_be_judged = all(role in sources for role in _JUDGED)
    if can_be_judged and len(groups) == 1:
        ask_about_serials(table, [*found.values(), serial, lot, time], sources["load"].raw)
    if can_be_judged:
        notes += unused_columns(table, list(found.values()), found["moment"])
    times = _times(sources, time, groups)
    is_trace = times is not None
    if time and times is None:
        notes.append(f"Each row is taken as one point; {time.label!r} plays no part.")
    if times is None:
        _require_whole_rows(table, sources)
    if times is None and can_be_judged and len(groups) == 1:
        ask_about_time(table, sources["load"].raw, sources["moment"].raw)
    read = {name: each.column for name, each in sources.items() if name != "load" or name in found}
    digits = found["moment"].last_digits() if can_be_judged and not is_trace else None
    if time and times is None:
        times = _noted_times(sources, time)
    if time and times:
        read["time"] = time
    read |= {role: column for role, column in (("serial", serial), ("lot", lot)) if column}
    event = TableRead(
        {name: column.label for name, column in read.items()},
        notes,
        {f"{role}_{column.number}": role for role, column in conditions.unclear},
        {name: column.unit for name, column in read.items()},
        [c.label for c in table.columns if c not in read.values() and not c.is_empty],
    ).at(0.0)
    lots = np.array(lot.texts(), object) if lot else None
    runs = []
    for name, rows in groups.items():
        channels = {
            channel: _channel(source, times[channel] if times else None, rows, time)
            for channel, source in sources.items()
        }
        if digits is not None and (info := channels["moment"].info).unit:
            info = replace(info, resolution=float(digits[rows].min()) * info.scale)
            channels["moment"] = replace(channels["moment"], info=info)
        in_lots = set() if lots is None else set(lots[rows]) - {""}
        if len(in_lots) > 1:
            raise InputError(
                f"{table.path}: serial {name} stands in lots {' and '.join(sorted(in_lots)[:2])}. "
                "Give each bearing a serial of its own."
            )
        header = Header(name, next(iter(in_lots), None), layout="trace" if is_trace else "points")
        runs.append(Run(header, channels, _digest(name, channels), table.path, (event,)))
    return runs


def _columns(table: Table, everything: bool) -> dict[str, Column]:
    for role in table.options.columns:
        if role not in ROLES:
            raise InputError(f"--column {role}: no such role ({suggestion(role, ROLES)}).")
    found: dict[str, Column] = {}
    for role in ROLES:
        if role in CONDITIONS:
            continue
        if role == "load" and not table.candidates(role) and _has_radial_alone(table):
            continue
        if role == "time":
            column = _time_column(table)
        elif role in _JUDGED and not everything:
            column = table.require(role)
        else:
            column = _optional(table, role)
        if column is None or (column.is_empty and role not in _JUDGED):
            continue
        if other := next((name for name, taken in found.items() if taken is column), None):
            raise InputError(
                f"{table.path}: {column.label!r} cannot be both the {other} and the {role}. "
                "Check --column."
            )
        found[role] = column
    return found


def _has_radial_alone(table: Table) -> bool:
    """Any other force may be the axial load under a name that is not known."""
    radial = table.candidates("radial")
    others = [c for c in table.columns if c not in radial and c.measures("load")]
    is_said = "load" in table.options.columns
    return len(radial) == 1 and bool(radial[0].measures("load")) and (is_said or not others)


def _conditions(
    found: ConditionColumns, others: dict[str, _Source], no_load: bool
) -> dict[str, _Source]:
    sources = {}
    for role, column in found.clear.items():
        quantity = quantity_of(role) or role
        internal = INTERNAL_UNITS[quantity]
        if column.unit != "%":
            unit = column.unit_of(quantity)
            info = ChannelInfo(role, internal, unit.symbol, unit.factor, unit.offset)
            sources[role] = _Source(column, info, column.readings)
        elif (moment := others.get("moment")) and len(moment.raw) == len(column.readings):
            raw = np.abs(moment.raw) * column.readings / 100
            sources[role] = _Source(column, replace(moment.info, name=role), raw)
    if no_load and (radial := sources.get("radial")):
        info = ChannelInfo("load", "N", "N")
        sources["load"] = _Source(radial.column, info, np.zeros(len(radial.raw)))
    for role, column in found.unclear:
        name = f"{role}_{column.number}"
        values = column.readings if column.is_numeric else codes.steps(column)
        sources[name] = _Source(column, ChannelInfo(name, column.unit, column.unit), values)
    return sources


def _optional(table: Table, role: str) -> Column | None:
    candidates = table.candidates(role)
    if role in _MAY_BE_LEFT_OUT and len(candidates) > 1:
        return None  # no verdict rests on it, so two are no reason to stop
    if role == "serial" and len(candidates) > 1:
        # A column named Bearing that never changes holds the type.
        named = [
            column
            for column in candidates
            if words(column.name) not in (["bearing"], ["подшипник"])
            or len(set(column.texts())) > 1
        ]
        if len(named) == 1:
            return named[0]
    return table.find(role)


def _time_column(table: Table) -> Column | None:
    """Loggers write the clock beside the elapsed time, and the two say the same."""
    candidates = table.candidates("time")
    if not candidates and "time" not in table.options.columns:
        candidates = [column for column in table.columns if _counts_time(column)]
    elapsed = [column for column in candidates if column.is_numeric]
    return elapsed[0] if len(elapsed) == 1 else table.find("time")


def _counts_time(column: Column) -> bool:
    """Under whatever name: it has a unit of time, and rises from row to row."""
    if column.label == "X_Value" or column.unit not in ("s", "ms", "us", "min", "h"):
        return False
    return column.is_numeric and bool((np.diff(column.numbers(blanks=True)) > 0).all())


def _sources(found: dict[str, Column], notes: list[str], everything: bool) -> dict[str, _Source]:
    sources = {}
    for role, column in found.items():
        if role in ("direction", "step"):
            raw = codes.directions(column) if role == "direction" else codes.steps(column)
            sources[role] = _Source(column, ChannelInfo(role, None), raw)
        elif role in _MAY_BE_LEFT_OUT and not (column.measures(role) and column.is_numeric):
            notes.append(f"{column.label!r} is left out: it needs numbers and a known unit.")
        elif everything and not column.measures(role):
            info = ChannelInfo(role, None, column.unit)
            sources[role] = _Source(column, info, column.numbers(blanks=True))
        elif role == "speed" and not column.measures(role):
            raise InputError(
                f"{column.rows.source}: {column.label!r} has no unit of shaft speed. Give "
                f'--unit "{column.name}=UNIT", or leave it out with --column speed=none.'
            )
        else:
            raw, unit = column.numbers(blanks=True), column.unit_of(role)
            info = ChannelInfo(role, INTERNAL_UNITS[role], unit.symbol, unit.factor, unit.offset)
            sources[role] = _Source(column, info, raw)
    return sources


def _others(table: Table, used: list[Column | None], taken: set[str]) -> dict[str, _Source]:
    sources: dict[str, _Source] = {}
    for column in table.columns:
        if column.is_numeric and column not in used and column.label != "X_Value":
            name = "_".join(words(column.name)) or "column"
            if name in taken or name in sources or name in ROLES:
                name = f"{name}_{column.number}"
            info = ChannelInfo(name, column.unit, column.unit)
            sources[name] = _Source(column, info, column.readings)
    return sources


def _groups(table: Table, serial: Column | None) -> dict[str, Selection]:
    if serial is None:
        return {table.path.stem: slice(None)}
    rows = defaultdict(list)
    for row, text in enumerate(codes.serials(serial)):
        rows[text].append(row)
    limits.refuse_above(len(rows), limits.MAX_SERIALS, "serial numbers", table.path)
    return {text: np.array(each) for text, each in rows.items()}


def _times(
    sources: dict[str, _Source], time: Column | None, groups: dict[str, Selection]
) -> dict[str, Array] | None:
    """Each channel's time, if the table is a trace."""
    leading = sources.get("moment") or next(iter(sources.values()))
    rows = max(groups.values(), key=lambda each: len(leading.raw[each]))
    count = len(leading.raw[rows])
    may_be_points = all(name in sources for name in _JUDGED)
    if may_be_points and count < limits.MIN_TRACE_ROWS:
        return None
    if time:
        shared = codes.seconds(time)
        times = dict.fromkeys(sources, shared)
    else:
        own = {name: source.column.time_s for name, source in sources.items()}
        if (first := leading.column.time_s) is None:
            return None
        times = {name: first if each is None else each for name, each in own.items()}
    if any(len(times[name]) != len(source.raw) for name, source in sources.items()):
        raise InputError(
            f"{leading.column.rows.source}: its channels and their time differ in length."
        )
    few = may_be_points and count <= MAX_NOTED_ROWS
    slow = few and np.nanmedian(np.diff(times["moment"][rows])) >= MAX_TRACE_STEP_S
    return None if slow else times


def _noted_times(sources: dict[str, _Source], time: Column) -> dict[str, Array] | None:
    """The times of a table of points are kept where they can be, though no verdict needs them."""
    try:
        seconds = codes.seconds(time)
    except InputError:
        return None
    whole = len(seconds) == len(sources["moment"].raw) and np.isfinite(seconds).all()
    return dict.fromkeys(sources, seconds) if whole and (np.diff(seconds) > 0).all() else None


def _require_whole_rows(table: Table, sources: dict[str, _Source]) -> None:
    if len({len(source.raw) for source in sources.values()}) > 1:
        raise InputError(f"{table.path}: its channels differ in length and have no time.")
    for name in (*_JUDGED, "speed"):
        if name in sources:
            sources[name].column.numbers()


def _channel(
    source: _Source, time_s: Array | None, rows: Selection, time: Column | None
) -> Channel:
    raw = source.raw[rows]
    if time_s is None:
        return Channel(source.info, np.arange(len(raw), dtype=float), raw)
    places = np.arange(len(time_s))[rows]
    time_s = time_s[rows]
    if (untimed := np.isnan(time_s)).any():  # a LabVIEW channel that ends before the others
        if not np.isnan(raw[untimed]).all():
            row = int(places[untimed & ~np.isnan(raw)][0])
            raise InputError(f"{source.column.place(row)}: no time. Fill it in or remove the row.")
        time_s, raw, places = time_s[~untimed], raw[~untimed], places[~untimed]
    if (back := time_s[1:] < time_s[:-1]).any():
        raise InputError(
            f"{(time or source.column).place(int(places[back.argmax() + 1]))}: the time goes back. "
            "Sort the rows by time, or give each recording a file or a serial of its own."
        )
    return Channel(source.info, time_s, raw)


def _digest(serial: str, channels: dict[str, Channel]) -> str:
    """Of what was read, so that a bearing keeps its digest when others join the table."""
    total = hashlib.sha256(serial.encode("utf-8", "replace"))
    for name, channel in channels.items():
        total.update(f"\n{name} {channel.info.raw_unit} {len(channel.raw)}\n".encode())
        total.update(np.ascontiguousarray(channel.raw, "<f8").data)
    total.update(np.ascontiguousarray(next(iter(channels.values())).time_s, "<f8").data)
    return total.hexdigest()

"""Turning a table into runs, one for each serial number in it."""

import hashlib
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError, Remedy
from daq.storage.events import TableRead
from daq.storage.run import Channel, Header, Run
from experiments.tables import codes, limits
from experiments.tables.channels import (
    JUDGED,
    ChannelSource,
    TableChannels,
    add_coded_direction,
    table_channels,
)
from experiments.tables.column import Array, Column
from experiments.tables.names import ROLES
from experiments.tables.pooling import (
    ask_about_serials,
    ask_about_time,
    is_unsteady,
    unused_columns,
)
from experiments.tables.table import Table
from experiments.tables.timing import Timing

# A few rows, this far apart, are points noted by hand and not a trace, if they are steady.
MAX_TRACE_STEP_S = 10.0
MAX_NOTED_ROWS = 1_000

Selection = NDArray[np.intp] | slice


def table_runs(table: Table, everything: bool) -> list[Run]:
    found = table_channels(table, everything)
    sources = found.sources
    timing = Timing(table, [sources[name].column for name in JUDGED if name in sources])
    if everything:
        found.add_others(table, timing.columns)
    if not sources:
        raise InputError(f"{table.path}: no column holds numbers, so there is nothing to read.")
    groups = _groups(table, found.columns.get("serial"))
    times = _trace_times(found, timing, groups)
    is_trace, can_be_judged = bool(times), all(role in sources for role in JUDGED)
    add_coded_direction(table, found, is_trace)
    used = [*found.columns.values(), *timing.columns]
    if not is_trace:
        _require_whole_rows(found)
        times = _noted_times(found, timing)
    if can_be_judged:
        found.notes += unused_columns(table, used, sources["moment"].column)
    if can_be_judged and len(groups) == 1:
        ask_about_serials(table, used, sources["load"].raw, is_trace)
    event = _event(table, found, timing, bool(times)).at(0.0)
    lots = np.array(lot.texts(), object) if (lot := found.columns.get("lot")) else None
    runs = []
    for name, rows in groups.items():
        channels = {key: _channel(each, times.get(key), rows) for key, each in sources.items()}
        if can_be_judged and not is_trace:
            ask_about_time(table, channels)
            channels["moment"] = _with_last_digit(channels["moment"], sources["moment"], rows)
        in_lots = set() if lots is None else set(lots[rows]) - {""}
        if len(in_lots) > 1:
            raise InputError(
                f"{table.path}: serial {name} stands in lots {' and '.join(sorted(in_lots)[:2])}. "
                "Give each bearing a serial of its own.",
                Remedy("Or leave the column out", "column", "lot=none", ("lot=none",)),
            )
        header = Header(name, next(iter(in_lots), None), layout="trace" if is_trace else "points")
        digest = _digest(name, {k: each for k, each in channels.items() if k not in found.unclear})
        runs.append(Run(header, channels, digest, table.path, (event,)))
    return runs


def _event(table: Table, found: TableChannels, timing: Timing, is_timed: bool) -> TableRead:
    read = dict(found.columns)
    for name, source in found.sources.items() if is_timed else ():
        if (clock := timing.clock_of(source.column)) and clock not in read.values():
            read[f"time of {name}" if "time" in read else "time"] = clock
    return TableRead(
        {name: column.label for name, column in read.items()},
        [*table.notes, *found.notes],
        found.unclear,
        {name: column.unit for name, column in read.items()},
        [each.label for each in table.columns if each not in read.values() and not each.is_empty],
    )


def _groups(table: Table, serial: Column | None) -> dict[str, Selection]:
    if serial is None:
        return {table.path.stem: slice(None)}
    rows = defaultdict(list)
    for row, text in enumerate(codes.serials(serial)):
        rows[text].append(row)
    if len(rows) == 1:  # a binary file may state it once
        return dict.fromkeys(rows, slice(None))
    limits.refuse_above(len(rows), limits.MAX_SERIALS, "serial numbers", table.path)
    if any(len(column.rows) != len(serial.rows) for column in table.columns):
        raise InputError(f"{table.path}: its channels and their serials differ in length.")
    return {text: np.array(each) for text, each in rows.items()}


def _trace_times(
    found: TableChannels, timing: Timing, groups: dict[str, Selection]
) -> dict[str, Array]:
    """Each channel's time, if the table is a trace."""
    sources = found.sources
    leading = sources.get("moment") or next(iter(sources.values()))
    rows = max(groups.values(), key=lambda each: len(leading.raw[each]))
    count = len(leading.raw[rows])
    is_even = len({len(source.raw) for name, source in sources.items() if name in JUDGED}) == 1
    may_be_points = is_even and all(name in sources for name in JUDGED)
    if may_be_points and count < limits.MIN_TRACE_ROWS:
        return {}
    if (first := timing.seconds(leading.column)) is None:
        return {}
    if may_be_points and count <= MAX_NOTED_ROWS:
        steps = np.diff(first[rows])
        steps = steps[np.isfinite(steps)]
        is_slow = not steps.any() or np.median(steps) >= MAX_TRACE_STEP_S
        if is_slow and not (
            steps.any() and is_unsteady(sources["load"].raw[rows], leading.raw[rows])
        ):
            return {}
    times = {name: timing.seconds(source.column) for name, source in sources.items()}
    _keep_in_step(found, [name for name, each in times.items() if each is None], len(first))
    found.notes += timing.notes
    return {name: first if each is None else each for name, each in times.items()}


def _keep_in_step(found: TableChannels, untimed: list[str], count: int) -> None:
    """A channel with no time of its own goes row by row with the moment, or not at all."""
    for name in untimed:
        column = found.sources[name].column
        if len(column.rows) == count:
            continue
        cause = f"{column.label!r} has {len(column.rows):,} values and no time of its own"
        if name in ROLES and name not in ("angle", "temperature"):
            raise InputError(
                f"{column.rows.source}: its channels differ in length: {cause}, where others "
                f"have {count:,}. Export them at one rate, or each with its time."
            )
        found.notes.append(f"{cause}, so it is left out.")
        del found.sources[name], found.columns[name]
        found.unclear.pop(name, None)


def _noted_times(found: TableChannels, timing: Timing) -> dict[str, Array]:
    """The times of a table of points are kept where they can be, though no verdict needs them."""
    # Stamps under another name, such as Date, stay out: a stored digest does not hold them.
    if not any(column.role or column.is_numeric for column in timing.columns):
        return {}
    found.notes.append(
        f"Each row is taken as one point; {timing.columns[0].label!r} plays no part."
    )
    try:
        seconds = timing.written(next(iter(found.sources.values())).column)
    except InputError:
        return {}
    if seconds is None or not np.isfinite(seconds).all() or not (np.diff(seconds) > 0).all():
        return {}
    return dict.fromkeys(found.sources, seconds)


def _require_whole_rows(found: TableChannels) -> None:
    _keep_in_step(found, list(found.sources), len(next(iter(found.sources.values())).raw))
    for name in (*JUDGED, "speed"):
        if name in found.sources:
            found.sources[name].column.numbers()


def _with_last_digit(moment: Channel, source: ChannelSource, rows: Selection) -> Channel:
    if moment.info.unit is None:
        return moment
    places = range(len(source.raw)) if isinstance(rows, slice) else rows.tolist()
    resolution = source.column.last_digit(places) * moment.info.scale
    return replace(moment, info=replace(moment.info, resolution=resolution))


def _channel(source: ChannelSource, time_s: Array | None, rows: Selection) -> Channel:
    raw = source.raw[rows]
    if time_s is None:
        return Channel(source.info, np.arange(len(raw), dtype=float), raw)

    def refuse(row: int, cause: str) -> InputError:
        return InputError(f"{source.column.place(np.arange(len(source.raw))[rows][row])}: {cause}")

    time_s = time_s[rows]
    timed = np.isfinite(time_s)
    if not timed.all():  # a channel that ends before the others
        if (lost := ~timed & ~np.isnan(raw)).any() or not timed.any():
            raise refuse(int(lost.argmax()), "no time. Fill it in or remove the row.")
        time_s, raw = time_s[timed], raw[timed]
    if (back := time_s[1:] < time_s[:-1]).any():
        raise refuse(
            int(np.flatnonzero(timed)[back.argmax() + 1]),
            "the time goes back. Sort the rows by time, or give each recording a file or a serial "
            "of its own.",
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

"""Tables that can be read but would be averaged wrongly, so that a bad bearing might pass."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calibration.errors import InputError, Remedy
from daq.storage.run import Channel
from experiments.tables.column import Array, Column
from experiments.tables.limits import MAX_SERIALS, MIN_TRACE_ROWS
from experiments.tables.names import is_plain_moment, is_understood, words
from experiments.tables.table import NO_COLUMN, Table

_NAMES_A_PIECE = {"id", "sample", "specimen", "part", "piece", "item", "unit", "образец", "изделие"}
_MAY_COUNT_PIECES = _NAMES_A_PIECE | {"no", "nr", "number", "номер", "brg", "bearing", "ser"}
_NAMES_NO_PIECE = re.compile(
    r"operator|inspector|date|day|comments?|notes?|remarks?|result|status|repeat|run|trial|cycle"
    r"|mode|state|flags?|alarms?|events?|phase|quality|humidity|errors?"
    r"|оператор|дата|примечани[ея]|комментарий|результат|повтор|замер"
)
_MORE_READINGS = re.compile(
    r"rev|reversed?|back(?:wards?)?|c?cw|repeat|rep|trial|run|reading|реверс\w*|обрат\w+|назад"
    r"|повтор\w*|замер|measured|actual|ist|messwert|измерен\w*|факт\w*"
)
_MOST_REPEATS = 10
_LOGGED_ROWS = 200
_UNLOADED = 0.02  # of the greatest load
_UNSTEADY = 0.15  # more than the usual limit, so more than repeats of a point scatter
_ON_END = 3  # rows, of which most must agree, so that a spike is no stretch
_AT_REST = 0.1  # of the usual moment for the load


def ask_about_serials(table: Table, used: Sequence[Column], loads: Array, is_trace: bool) -> None:
    """Several bearings must not be taken for repeats of one."""
    if len(loads) > MAX_SERIALS or "serial" in table.options.columns:
        return
    for column in table.columns:
        said = set(words(column.name))
        if column in used or any(map(_NAMES_NO_PIECE.fullmatch, said)):
            continue
        is_named = bool(said & _MAY_COUNT_PIECES)
        if len(column.rows) != len(loads) or not (is_named or _holds_labels(column)):
            continue
        if is_trace and column.is_numeric and np.mean(np.diff(column.readings) == 1) > 0.9:
            continue  # it counts the samples, perhaps anew in each block
        texts, by_text = column.texts(), defaultdict(list)
        for text, load in zip(texts, np.abs(loads).tolist(), strict=True):
            by_text[text].append(load)
        by_text.pop("", None)
        # In a trace, bearings follow each other. Among points, each may also have every load.
        in_turn = len(list(groupby(filter(None, texts)))) == len(by_text)
        alike = not column.is_numeric or len(set(map(len, by_text.values()))) == 1
        if len(by_text) < 2 or not (is_named or in_turn or (alike and not is_trace)):
            continue
        lowest, highest = (sorted(map(extreme, by_text.values())) for extreme in (min, max))
        # Counted rows at one load are its repeats, but named ones may be bearings.
        at_one_load = highest[-1] <= 1.1 * lowest[0] and said & _NAMES_A_PIECE
        spans_loads = sum(max(each) > 1.1 * min(each) for each in by_text.values()) > 1
        if at_one_load or (spans_loads and 1.1 * lowest[1] < highest[-2]):
            example = f'"serial={column.name}" or, if all rows are of one, serial={NO_COLUMN}'
            choices = table.choice("serial", [column], NO_COLUMN).choices
            raise InputError(
                f"{table.path}: {column.label!r} may tell several bearings apart.",
                Remedy("Say whether it does", "column", example, choices),
            )


def unused_columns(table: Table, used: Sequence[Column], moment: Column) -> list[str]:
    """Notes on other moments and forces, one of which may be what the bearing fails by."""
    others = [column for column in table.columns if column not in used and not column.is_empty]
    further = [
        column
        for column in others
        if column.measures("moment")
        and (
            any(map(_MORE_READINGS.fullmatch, words(column.name)))
            or not (is_plain_moment(moment.name) or is_understood(column.name, column.unit))
        )
    ]
    if further and "moment" not in table.options.columns:
        numbers = "+".join(str(column.number) for column in (moment, *further))
        alone = (f"moment={column.number}" for column in (moment, *further))
        raise InputError(
            f"{table.path}: {further[0].label!r} ({further[0].number}) may hold readings of the "
            f"moment, beside {moment.label!r} or in place of it.",
            Remedy(
                "Say which do",
                "column",
                f"moment={numbers} or, for one alone, moment={moment.number}",
                (f"moment={numbers}", *alone),
            ),
        )
    return [
        f"{column.label!r} is not used. {why}"
        for column in others
        for quantity, why in (
            ("moment", f"The moment is {moment.label!r} alone."),
            ("load", "It is taken for neither the axial nor the radial load."),
        )
        if column.measures(quantity)
    ]


def _holds_labels(column: Column) -> bool:
    """Text, or whole numbers with no unit other than a short count such as that of repeats."""
    if not column.is_numeric:
        return True
    values = column.readings[np.isfinite(column.readings)]
    whole = column.unit is None and len(values) and (values == values.round()).all()
    return bool(whole and values.max() > _MOST_REPEATS)


def loaded_rows(loads: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(loads) > _UNLOADED * np.fmax.reduce(np.abs(loads)))


def is_unsteady(loads: Array, moments: Array) -> bool:
    """Whether it is a log whose moment leaves its level for a while, which a mean would hide."""
    rows = loaded_rows(loads) & np.isfinite(moments)
    levels, shares = np.log(np.abs(loads[rows])) / _UNSTEADY, moments[rows] / np.abs(loads[rows])
    if 2 * np.count_nonzero(np.abs(np.diff(levels)) < 1) <= len(levels):
        return False  # in a log, most rows have the load of the row before
    return any(_wanders(shares[levels.round() == each]) for each in np.unique(levels.round()))


def _wanders(values: Array) -> bool:
    if (np.abs(values) < _AT_REST * np.median(np.abs(values))).any():
        return True
    for side in (values[values < 0], values[values > 0]):  # an offset parts the two directions
        if len(side) >= _ON_END:
            running = np.median(sliding_window_view(side, _ON_END), axis=1)
            if (np.abs(running / np.median(side) - 1) > _UNSTEADY).any():
                return True
    return False


def ask_about_time(table: Table, channels: Mapping[str, Channel]) -> None:
    """A log's rests and rough stretches must not be averaged away as repeats of a point."""
    loads, moments = channels["load"].raw, channels["moment"].raw
    # A further column, such as a temperature, may be why the moment changes.
    is_long = len(loads) >= (_LOGGED_ROWS if len(channels) > 2 else MIN_TRACE_ROWS)
    if is_long and "time" not in table.options.columns and is_unsteady(loads, moments):
        raise InputError(
            f"{table.path}: this looks like a trace, in which the moment changes under one load, "
            "but no column gives its time. If each row is a measured point, its time is none.",
            table.choice("time", [c for c in table.columns if not c.role], NO_COLUMN),
        )

"""Tables that can be read but would be averaged wrongly, so that a bad bearing might pass."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from calibration.errors import InputError
from experiments.tables.column import Array, Column
from experiments.tables.limits import MAX_SERIALS
from experiments.tables.names import words
from experiments.tables.table import Table

_NAMES_A_PIECE = {"id", "sample", "specimen", "part", "piece", "item", "unit", "образец", "изделие"}
_MAY_COUNT_PIECES = _NAMES_A_PIECE | {"no", "nr", "number", "номер", "brg", "bearing", "ser"}
_NAMES_NO_PIECE = re.compile(
    r"operator|inspector|date|day|comments?|notes?|remarks?|result|status|repeat|run|trial|cycle"
    r"|оператор|дата|примечани[ея]|комментарий|результат|повтор|замер"
)
_MORE_READINGS = re.compile(
    r"rev|reversed?|back(?:wards?)?|c?cw|repeat|rep|trial|run|reading|реверс\w*|обрат\w+|назад"
    r"|повтор\w*|замер"
)
_MOST_REPEATS = 10
_LOGGED_ROWS = 200
_AT_REST = 0.1  # of the usual moment for the load


def ask_about_serials(table: Table, used: Sequence[Column | None], loads: Array) -> None:
    """Several bearings must not be taken for repeats of one."""
    if len(loads) > MAX_SERIALS or "serial" in table.options.columns:
        return
    for column in table.columns:
        said = set(words(column.name))
        if column in used or any(map(_NAMES_NO_PIECE.fullmatch, said)):
            continue
        if column.is_numeric and not (said & _MAY_COUNT_PIECES or _holds_labels(column)):
            continue
        by_text = defaultdict(list)
        for text, load in zip(column.texts(), np.abs(loads).tolist(), strict=False):
            by_text[text].append(load)
        by_text.pop("", None)
        if len(by_text) < 2:
            continue
        lowest, highest = (sorted(map(extreme, by_text.values())) for extreme in (min, max))
        # Counted rows at one load are its repeats, but named ones may be bearings.
        at_one_load = highest[-1] <= 1.1 * lowest[0] and said & _NAMES_A_PIECE
        spans_loads = sum(max(each) > 1.1 * min(each) for each in by_text.values()) > 1
        if at_one_load or (spans_loads and lowest[1] < highest[-2]):
            raise InputError(
                f"{table.path}: {column.label!r} may tell several bearings apart. If it does, give "
                f'--column "serial={column.name}"; if all rows are of one, --column serial=none.'
            )


def unused_columns(table: Table, used: Sequence[Column | None], moment: Column) -> list[str]:
    """Notes on other moments and forces, one of which may be what the bearing fails by."""
    others = [column for column in table.columns if column not in used and not column.is_empty]
    further = [
        column
        for column in others
        if column.measures("moment") and any(map(_MORE_READINGS.fullmatch, words(column.name)))
    ]
    if further and "moment" not in table.options.columns:
        numbers = "+".join(str(column.number) for column in (moment, *further))
        raise InputError(
            f"{table.path}: {further[0].label!r} may hold more readings of the moment. If so, give "
            f"--column moment={numbers}; if not, --column moment={moment.number}."
        )
    return [
        f"{column.label!r} is not used. {why}"
        for column in others
        for quantity, why in (
            ("moment", f"The moment is {moment.label!r} alone."),
            ("load", "The theory is for the axial load alone."),
        )
        if column.measures(quantity)
    ]


def _holds_labels(column: Column) -> bool:
    """Whole numbers with no unit, other than a short count such as that of repeats."""
    values = column.numbers(blanks=True)
    values = values[np.isfinite(values)]
    whole = column.unit is None and len(values) and (values == values.round()).all()
    return bool(whole and values.max() > _MOST_REPEATS)


def ask_about_time(table: Table, loads: Array, moments: Array) -> None:
    """A log's samples at rest under load must not be taken for points."""
    loaded = np.abs(loads) > 0.05 * np.abs(loads).max()
    if loaded.sum() < _LOGGED_ROWS or "time" in table.options.columns:
        return
    ratios = np.abs(moments[loaded] / loads[loaded])
    if np.mean(ratios < _AT_REST * np.median(ratios)) > 0.005:
        raise InputError(
            f"{table.path}: this looks like a trace, with the shaft at rest in places, but no "
            "column gives its time. Name one with --column time=NAME or, if each row is a "
            "measured point, give --column time=none."
        )

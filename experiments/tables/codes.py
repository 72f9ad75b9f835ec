"""Columns that are more than numbers: directions, steps and serial numbers."""

import re

import numpy as np

from calibration.errors import InputError, Remedy
from experiments.tables.column import Array, Column

_DIRECTIONS = {
    **dict.fromkeys(
        ("cw", "clockwise", "forward", "fwd", "f", "+", "right", "pos", "positive"), 1.0
    ),
    **dict.fromkeys(("прямое", "вперед", "вправо", "по часовой", "по часовой стрелке"), 1.0),
    **dict.fromkeys(("ccw", "acw", "counterclockwise", "counter-clockwise", "anticlockwise"), -1.0),
    **dict.fromkeys(("reverse", "rev", "backward", "-", "left", "neg", "negative"), -1.0),
    **dict.fromkeys(
        ("обратное", "назад", "влево", "реверс", "против часовой", "против часовой стрелки"), -1.0
    ),
    **dict.fromkeys(("stop", "rest", "стоп"), 0.0),
}
_LEAVE_IT_OUT = Remedy("Or leave the column out", "column", "direction=none", ("direction=none",))


def directions(column: Column) -> Array:
    """1 forward, -1 reverse and 0 at rest."""
    if column.is_numeric:
        values = column.numbers()
    else:
        known = _DIRECTIONS | {"1": 1.0, "+1": 1.0, "-1": -1.0, "0": 0.0}
        texts = column.texts()
        values = np.array(
            [known.get(text.casefold().replace("ё", "е"), 2) for text in texts], float
        )
    if (wrong := ~np.isin(values, (-1, 0, 1))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{column.place(row)}: {column.text(row)!r} is not a direction. Use CW and CCW, or "
            "1 and -1.",
            _LEAVE_IT_OUT,
        )
    if (values == 0).any() and not (values < 0).any():
        raise InputError(
            f"{column.place(int((values == 0).argmax()))}: direction 0 could be rest or reverse. "
            "Use -1 for reverse.",
            _LEAVE_IT_OUT,
        )
    return values


def steps(column: Column) -> Array:
    """Step numbers. Named steps are numbered as they come."""
    if column.is_numeric and not np.isnan(column.readings).any():
        return column.readings
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(text, len(numbers) + 1) for text in column.texts()], float)


def serials(column: Column) -> list[str]:
    texts = column.texts()
    for text in dict.fromkeys(texts):
        if not text:
            cause = "the serial is blank, and is not guessed from the row above. Fill it in"
        elif re.fullmatch(r"\d[.,]\d+E\+\d\d", text, re.IGNORECASE):
            cause = f"a spreadsheet has rounded the serial to {text}. Enter it again as text"
        else:
            continue
        raise InputError(f"{column.place(texts.index(text))}: {cause}.")
    return texts

"""Columns that are more than numbers: directions, steps and serial numbers."""

import re

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from experiments.tables.column import Array, Column

_FORWARD = (
    "1, +1, +, cw, clockwise, forward, fwd, f, right, pos, positive, "
    "прямое, вперед, вправо, по часовой, по часовой стрелке"
)
_REVERSE = (
    "-1, -, ccw, acw, counterclockwise, counter-clockwise, anticlockwise, reverse, rev, backward, "
    "left, neg, negative, обратное, назад, влево, реверс, против часовой, против часовой стрелки"
)
_DIRECTIONS = {
    word: sense
    for sense, said in ((1, _FORWARD), (-1, _REVERSE), (0, "0, stop, rest, idle, off, стоп"))
    for word in said.split(", ")
}


def directions(column: Column) -> Array | None:
    """1 forward, -1 reverse and 0 at rest; None unless each cell plainly says one of them."""
    if column.is_numeric:
        values = column.readings
        if (values == 0).any() and not (values < 0).any():
            return None  # 0 may be rest or reverse
    else:
        said = (text.casefold().replace("ё", "е") for text in column.texts())
        values = np.array([_DIRECTIONS.get(text, np.nan) for text in said], float)
    return values if np.isin(values, (-1, 0, 1)).all() else None


def two_directions(column: Column, is_loaded: NDArray[np.bool_]) -> Array | None:
    """Any two codes under load, such as 0 and 1. Which of them is forward changes no verdict."""
    texts = np.array([text.casefold() for text in column.texts()], object)
    found = list(dict.fromkeys(texts[is_loaded]))
    if len(found) != 2 or "" in found:
        return None
    return np.where((texts == found[1]) & is_loaded, -1.0, 1.0)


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

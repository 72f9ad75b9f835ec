"""The numbers that instruments write in place of a reading that is out of range."""

import math
import re

import numpy as np
from numpy.typing import NDArray

# SCPI writes 9.9E37, and others 1E30 or the greatest float. No quantity is ever so large.
_NO_QUANTITY = 1e29
# Each family, and how many times larger than every reading its number must be to be a mark.
_MARKS = (
    # Campbell's marks, a display full of nines, and the ends of an integer.
    (re.compile(r"-?(?:[679]999|9{4,}|3276[78]|65535|214748364[78]|4294967295)(?:\.9+)?"), 2),
    (re.compile(r"-999(?:\.9+|\.25)?"), 2),
    # catman's, and the like. A round number may be a set load, so it must stand far apart.
    (re.compile(r"-?10{6,}"), 20),
)
_CATMAN = -1e6


def blank_overflow_marks(values: NDArray[np.float64]) -> None:
    """Put NaN in their place. Such a number among others of its size is a reading."""
    low, high = _range(values)
    if max(-low, high) >= _NO_QUANTITY:
        values[(values >= _NO_QUANTITY) | (values <= -_NO_QUANTITY)] = math.nan
        low, high = _range(values)
    suspects = {end: apart for end in (low, high) if (apart := _apart(end))}
    if not suspects:
        return
    others = ~np.isnan(values)
    for mark in suspects:
        others &= values != mark
    low, high = values.min(where=others, initial=0), values.max(where=others, initial=0)
    for mark, apart in suspects.items():
        is_far = abs(mark) > max(apart * (high if mark > 0 else -low), 2 * max(-low, high))
        if is_far if others.any() else mark == _CATMAN:
            values[values == mark] = math.nan


def _range(values: NDArray[np.float64]) -> tuple[float, float]:
    return float(np.fmin.reduce(values, initial=0)), float(np.fmax.reduce(values, initial=0))


def _apart(value: float) -> int:
    written = f"{value:.0f}" if value.is_integer() else f"{value:.7g}"
    return next((apart for family, apart in _MARKS if family.fullmatch(written)), 0)

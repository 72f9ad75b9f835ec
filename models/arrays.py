"""The array type of the models, and the checks of the numbers that callers hand in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.errors import ModelError

Floats = NDArray[np.float64]

MAX_SPEED_RPM = 1e6


def magnitudes(values: ArrayLike, what: str) -> Floats:
    """The values as an array, if each is a finite number that is not negative."""
    array = np.asarray(values, dtype=np.float64)
    good = np.isfinite(array) & (array >= 0)
    if not good.all():
        raise ModelError(f"{what} must be a number of zero or more, not {array[~good][0]:g}.")
    return array


def speeds(speed_rpm: ArrayLike) -> Floats:
    """The speeds' magnitudes, if each is one that a bearing could have."""
    speed = magnitudes(np.abs(np.asarray(speed_rpm, dtype=np.float64)), "the speed")
    if (speed > MAX_SPEED_RPM).any():
        raise ModelError(f"a speed of {speed.max():g} rpm is past the limit of a million.")
    return speed


def finite(value: float, what: str) -> float:
    if not np.isfinite(value):
        raise ModelError(f"{what} must be a finite number, not {value}.")
    return value


def positive(value: float, what: str) -> float:
    if not 0 < value < np.inf:
        raise ModelError(f"{what} must be a number above zero, not {value:g}.")
    return value

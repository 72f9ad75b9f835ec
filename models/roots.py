from collections.abc import Callable

import numpy as np

from models.arrays import Floats
from models.errors import ModelError


def rising_root(
    value_and_slope: Callable[[Floats], tuple[Floats, Floats]],
    low: Floats,
    high: Floats,
    start: Floats,
    tolerance: Floats | float,
) -> Floats:
    """Many roots at once, of functions that rise through zero between `low` and `high`.

    Newton's method, with a bisection wherever a step leaves the bracket or gains too little.
    """
    x, last_step = start, np.full_like(start, np.inf)
    for _ in range(200):
        value, slope = value_and_slope(x)
        low, high = np.where(value <= 0, x, low), np.where(value >= 0, x, high)
        step = -value / np.maximum(slope, 1e-200)
        size = np.abs(step)
        trusted = (x + step > low) & (x + step < high) & (size < 0.8 * last_step)
        step = np.where(trusted | (size <= tolerance), step, (low + high) / 2 - x)
        x, last_step = np.clip(x + step, low, high), np.abs(step)
        if (last_step <= tolerance).all():
            return x
    raise ModelError("no equilibrium was found. Check the loads and their units.")

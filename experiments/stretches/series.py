"""Small tools for a series of values at even intervals."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from models.arrays import Floats

Mask = NDArray[np.bool_]


def quantile(values: Floats, share: float = 0.5) -> float:
    """The nearest value, or 0 of none. NumPy's own is slow on short series, and to import."""
    place = round(share * (len(values) - 1))
    return float(np.partition(values, place)[place]) if len(values) else 0.0


def noise(values: Floats) -> float:
    """The standard deviation of white noise, which steps and ramps do not swell."""
    return quantile(np.abs(np.diff(values, 2)), 0.7) / 2.54


def spread(values: Floats) -> float:
    """A standard deviation that a minority of stray values does not swell."""
    return 1.48 * quantile(np.abs(values - quantile(values)))


def smoothed(values: Floats, reach: int) -> Floats:
    """A running median, which removes spikes and keeps steps sharp."""
    return np.sort(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1))[:, reach]


def spans(labels: Floats | Mask, first: int = 0) -> list[slice]:
    """Each stretch of one label other than zero."""
    edges = pairwise(np.flatnonzero(np.diff(labels, prepend=0, append=0)).tolist())
    return [slice(first + start, first + stop) for start, stop in edges if labels[start]]


def trimmed(values: Floats, part: slice) -> slice:
    """The part less its ends, where the value is still on its way to its level, or has left it."""
    near = np.flatnonzero(np.abs(values[part] - quantile(values[part])) <= 3 * spread(values[part]))
    return slice(part.start + int(near[0]), part.start + int(near[-1]) + 1)


def size(part: slice) -> int:
    return int(part.stop - part.start)

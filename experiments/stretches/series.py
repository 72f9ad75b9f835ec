"""Small tools for a series of values at even intervals."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from models.arrays import Floats

Mask = NDArray[np.bool_]


def noise(values: Floats) -> float:
    """The standard deviation of white noise, which steps and ramps do not swell."""
    return float(np.percentile(np.abs(np.diff(values, 2)), 70)) / 2.54 if len(values) > 2 else 0.0


def spread(values: Floats) -> float:
    """A standard deviation that a minority of stray values does not swell."""
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def smoothed(values: Floats, half_width: int) -> Floats:
    """A running median, which removes spikes and keeps steps sharp."""
    padded = np.pad(values, half_width, mode="edge")
    return np.asarray(np.median(sliding_window_view(padded, 2 * half_width + 1), 1))


def spans(labels: Floats | Mask, first: int = 0) -> list[slice]:
    """Each stretch of one label other than zero."""
    edges = np.flatnonzero(np.diff(labels, prepend=0, append=0)).tolist()
    pairs = pairwise(edges)
    return [slice(first + start, first + stop) for start, stop in pairs if labels[start]]


def trimmed(values: Floats, part: slice) -> slice:
    """The part less its ends, where the value is still on its way to its level, or has left it."""
    inside = values[part]
    near = np.flatnonzero(np.abs(inside - np.median(inside)) <= 3 * spread(inside))
    return slice(part.start + int(near[0]), part.start + int(near[-1]) + 1)


def size(part: slice) -> int:
    return int(part.stop - part.start)

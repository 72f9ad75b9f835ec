"""Short holds of the load, which show as a pause in a ramp and not as a plateau."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from experiments.stretches import levels
from models.arrays import Floats

FLATTER = 2.0  # than the steepest of the ramp before it, and of the ramp after it
HALF_WIDTH = 4
STRAY = 2.2  # of the readings' noise: five times what the running median leaves of it


def holds_between(load: Floats, taken: Sequence[slice]) -> list[slice]:
    """Where the load pauses outside the stretches that are already taken."""
    line = levels.smoothed(load, HALF_WIDTH)
    tolerance = max(STRAY * levels.noise(load), 0.001 * float(np.abs(load).max()), 1e-9)
    holds = []
    for free in spans(outside(len(load), taken)):
        # A little of each neighbour shows a jump that lies right on the border.
        first, stop = max(free.start - 2, 0), min(free.stop + 2, len(load))
        corners = first + np.array(_corners(line[first:stop], tolerance))
        rises, lengths = np.abs(np.diff(line[corners])), np.diff(corners)
        sure = (rises - tolerance) / lengths
        slopes = [math.inf if first == 0 else 0.0, *sure, math.inf if stop == len(load) else 0.0]
        before = np.maximum.accumulate(slopes)[:-2]
        after = np.maximum.accumulate(slopes[::-1])[::-1][2:]
        flat = FLATTER * rises / lengths < np.minimum(before, after)
        holds += [
            slice(max(start, free.start), min(end + 1, free.stop))
            for start, end in compress(pairwise(corners.tolist()), flat)
        ]
    return [hold for hold in holds if hold.stop - hold.start >= levels.MIN_LENGTH]


def outside(length: int, parts: Sequence[slice]) -> NDArray[np.bool_]:
    marked = np.ones(length, bool)
    for part in parts:
        marked[part] = False
    return marked


def spans(marked: NDArray[np.bool_]) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return (slice(first, stop) for first, stop in edges.reshape(-1, 2).tolist())


def _corners(line: Floats, tolerance: float) -> list[int]:
    """Those of a polygon that stays near the line, by Douglas and Peucker's halving."""
    corners, open_sides = {0, len(line) - 1}, [(0, len(line) - 1)]
    while open_sides:
        first, last = open_sides.pop()
        if last - first < levels.MIN_LENGTH:
            continue
        away = np.abs(line[first:last] - np.linspace(line[first], line[last], last - first, False))
        if away.max() > tolerance:
            corner = first + int(away.argmax())
            corners.add(corner)
            open_sides += [(first, corner), (corner, last)]
    return sorted(corners)

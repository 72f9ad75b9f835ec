"""Splitting a series into the stretches in which it stands still, however noisy it is."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Floats

MIN_LENGTH = 5
PLATEAU_WIDTH = 0.03  # of the load; a larger change begins another plateau
SMALLEST_STEP = 0.002  # of the greatest load
FLEETING = 0.05  # of an ordinary plateau's length: an overshoot, not a step


@dataclass(frozen=True)
class _Piece:
    part: slice
    level: float
    change: float  # from end to end, in plateau widths; a piece of a ramp crosses about two

    @property
    def length(self) -> int:
        return int(self.part.stop - self.part.start)


def plateaus(load: Floats, step: Floats | None) -> list[slice]:
    """Where the load stands still for long enough."""
    floor = max(6 * noise(load), SMALLEST_STEP * float(np.abs(load).max()), 1e-9)
    pieces = [_piece(load, part, floor) for part in cut(load, PLATEAU_WIDTH, floor, step)]
    loaded = sorted(p.length for p in pieces if p.change < 1 and abs(p.level) > 5 * floor)
    # Not the longest, which may be a running-in of hours.
    ordinary = loaded[-2:][0] if loaded else MIN_LENGTH
    kept = []
    for index, piece in enumerate(pieces):
        if piece.change >= 1:
            beside = pieces[max(index - 1, 0) : index] + pieces[index + 1 : index + 2]
            in_ramp = any(p.change >= 1 and p.length > piece.length / 2 for p in beside)
            least = np.inf if in_ramp else ordinary / 2  # alone, it is a plateau that creeps
        elif piece.change > 0.3:
            least = ordinary / 4
        else:
            least = FLEETING * ordinary if abs(piece.level) > 5 * floor else 0
        if piece.length >= max(least, MIN_LENGTH):
            kept.append(trimmed(load, piece.part))
    return kept


def noise(values: Floats) -> float:
    return float(np.percentile(np.abs(np.diff(values)), 75)) / 1.63 if len(values) > 1 else 0.0


def spread(values: Floats) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def smoothed(values: Floats, half_width: int) -> Floats:
    """A running median, which removes spikes and keeps steps sharp."""
    stride = max(half_width // 5, 1)
    padded = np.pad(values, half_width, mode="reflect" if len(values) > 1 else "edge")
    return np.asarray(np.median(sliding_window_view(padded, 2 * half_width + 1)[:, ::stride], 1))


def trimmed(values: Floats, part: slice, running_from: float | None = None) -> slice:
    """The part less its ends, where the value is away from its level.

    Of a moment `running_from` a zero, only a fall at the end is cut: a rise is the bearing's.
    """
    inside = values[part] if running_from is None else np.abs(values[part] - running_from)
    later = inside[len(inside) // 2 :]
    level = float(np.median(later))
    away = np.abs(inside - level) if running_from is None else level - inside
    near = np.flatnonzero(away <= max(3 * spread(later), 0.005 * abs(level)))
    most = len(inside) // 5
    first = min(int(near[0]), most) if running_from is None else 0
    stop = max(int(near[-1]) + 1, len(inside) - most)
    margin = len(inside) // 100
    return slice(part.start + first + margin, part.start + stop - margin)


def cut(values: Floats, width: float, floor: float, step: Floats | None = None) -> list[slice]:
    """Pieces that each stay within a share of their own mean, or within the floor."""
    declared = set() if step is None else set((np.flatnonzero(np.diff(step)) + 1).tolist())
    cuts, total = [0], 0.0
    for index, value in enumerate(smoothed(values, 2).tolist()):
        level = total / (index - cuts[-1]) if index else value
        if index in declared or abs(value - level) > max(width * abs(level), floor):
            cuts.append(index)
            total = 0.0
        total += value
    return [slice(*ends) for ends in pairwise([*cuts, len(values)])]


def _piece(load: Floats, part: slice, floor: float) -> _Piece:
    values = load[part]
    if len(values) < MIN_LENGTH:
        return _Piece(part, float(values.mean()), np.inf)
    first, level, last = (float(np.median(third)) for third in np.array_split(values, 3))
    return _Piece(part, level, 1.5 * abs(last - first) / max(PLATEAU_WIDTH * abs(level), floor))

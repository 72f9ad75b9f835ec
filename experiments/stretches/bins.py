"""A trace averaged over equal numbers of samples, so that its length does not matter.

Bins serve only to find the windows. Means are taken from the samples themselves.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.storage.run import Run
from models.arrays import Floats

MAX_BINS = 20_000
RESTING_MOMENT = 0.3  # of the running moment
RESTING_SPEED = 0.02  # of the greatest speed


@dataclass(frozen=True)
class Bins:
    start_s: Floats
    end_s: Floats
    channels: dict[str, Floats]
    missing: dict[str, NDArray[np.bool_]]  # where the moment or the load is interpolated

    def between(self, start_s: float, end_s: float) -> slice:
        first = int(self.end_s.searchsorted(start_s))
        return slice(first, int(self.start_s.searchsorted(end_s, "right")))

    def span_s(self, part: slice) -> tuple[float, float]:
        return float(self.start_s[part.start]), float(self.end_s[part.stop - 1])


def binned(run: Run) -> Bins:
    time_s = run.channels["moment"].time_s
    starts = np.arange(0, len(time_s), max(len(time_s) // MAX_BINS, 1))
    stops = np.append(starts[1:], len(time_s))[: len(starts)]
    channels: dict[str, Floats] = {}
    missing: dict[str, NDArray[np.bool_]] = {}
    for name in ("moment", "load", "speed", "direction", "step"):
        if (channel := run.channels.get(name)) is None:
            continue
        values, known = channel.values, np.isfinite(channel.values)
        if not (known.any() and len(time_s)):
            continue
        if name in ("moment", "load"):
            nearest = channel.time_s.searchsorted(time_s[starts]).clip(max=len(known) - 1)
            missing[name] = ~known[nearest] | (time_s[starts] > channel.time_s[-1])
        if not (known.all() and np.array_equal(channel.time_s, time_s)):
            values = np.interp(time_s, channel.time_s[known], values[known])
        if name in ("direction", "step"):
            channels[name] = values[starts]
        else:
            channels[name] = np.add.reduceat(values, starts) / (stops - starts)
    return Bins(time_s[starts], time_s[stops - 1], channels, missing)

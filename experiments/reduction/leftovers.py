"""A check of what the windows of a found layout leave out, since a failure may lie there."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from daq.storage.run import Run
from experiments.reduction import levels
from experiments.reduction.bins import Bins
from experiments.reduction.steady import Array
from experiments.reduction.windows import Window

SUSTAINED = 0.03  # of an ordinary window
STARTING = 0.1  # of an ordinary window: how long a starting torque may last before it
# Of the running moment at that load. A shaft at rest can hold about its starting torque.
TOO_HIGH = 1.6
STEEPEST_POWER = 4 / 3  # of the load, in any of the friction models


def leftover_faults(run: Run, bins: Bins, windows: Sequence[Window], offset: float) -> list[str]:
    if not windows:
        return []
    ordinary_s = median(window.end_s - window.start_s for window in windows)
    parts = [bins.between(window.start_s, window.end_s) for window in windows]
    outside = np.ones(len(bins.start_s), bool)
    for part in parts:
        outside[part] = False
    faults = [
        f"{name} has no readings from {start_s:.5g} to {end_s:.5g} s"
        for name, missing in bins.missing.items()
        for start_s, end_s in _sustained(bins, missing & outside, SUSTAINED * ordinary_s)
    ]
    faults += [
        f"a gap in {gap.data['channel']} from {gap.data['start_s']:.5g} s could hide a step"
        for gap in run.events_of("gap")
        if gap.data["channel"] in bins.missing
        and gap.data["end_s"] - gap.data["start_s"] > ordinary_s / 2
    ]
    for window in windows:
        outside[bins.between(window.start_s - STARTING * ordinary_s, window.start_s)] = False
    moment = np.abs(levels.smoothed(bins.channels["moment"], 2) - offset)
    high = outside & (moment > _allowed(bins, parts, moment))
    faults += [
        f"the moment rose to {moment[bins.between(start_s, end_s)].max():.4g} N·mm from "
        f"{start_s:.5g} to {end_s:.5g} s, outside any steady stretch. Did the bearing jam?"
        for start_s, end_s in _sustained(bins, high, SUSTAINED * ordinary_s)
    ]
    return faults[:5]


def _allowed(bins: Bins, parts: list[slice], moment: Array) -> Array:
    """The most that the measured windows explain, at each bin's load."""
    load = np.abs(bins.channels["load"])
    loads, moments = np.array(
        sorted((np.median(load[part]), np.percentile(moment[part], 90)) for part in parts)
    ).T
    running = np.interp(load, loads, np.maximum.accumulate(moments))
    beyond = np.maximum(load / loads[-1], 1) ** STEEPEST_POWER if loads[-1] else 1.0
    return np.asarray(TOO_HIGH * running * beyond + 6 * levels.noise(bins.channels["moment"]))


def _sustained(bins: Bins, marked: np.ndarray, least_s: float) -> Iterator[tuple[float, float]]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        start_s, end_s = float(bins.start_s[first]), float(bins.end_s[stop - 1])
        if end_s - start_s >= least_s and stop - first >= levels.MIN_LENGTH:
            yield start_s, end_s

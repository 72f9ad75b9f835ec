"""A check of what the windows of a found layout leave out, since a failure may lie there."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from daq.storage.events import SamplesLost
from daq.storage.run import Run
from experiments.stretches import levels
from experiments.stretches.bins import RESTING_MOMENT, RESTING_SPEED, Bins
from experiments.stretches.holds import holds_between, outside, spans
from experiments.stretches.windows import Glimpse, Window
from models.arrays import Floats

SUSTAINED = 0.03  # of an ordinary window
STARTING = 0.1  # of an ordinary window: how long a starting torque may last before it
# Of the running moment at that load. A shaft at rest can hold about its starting torque.
TOO_HIGH = 1.6
UNLIKE = 1.15
GLIMPSE = 0.1  # of an ordinary window
SURELY_A_GLIMPSE_S = 1.0
TRANSIENT_S = 2.0
SAME_STEP = 0.05  # of the load: the way into a window, or out of it
STEEPEST_POWER = 4 / 3  # of the load, in any of the friction models


def leftover_faults(
    run: Run, bins: Bins, windows: Sequence[Window], offset: float, ordinary_s: float
) -> list[str]:
    if not windows:
        return []
    parts = [bins.between(window.start_s, window.end_s) for window in windows]
    left_out = outside(len(bins.start_s), parts)
    faults = [
        f"{name} has no readings from {start_s:.5g} to {end_s:.5g} s"
        for name, missing in bins.missing.items()
        for start_s, end_s in _sustained(bins, missing & left_out, SUSTAINED * ordinary_s)
    ]
    faults += [
        f"a gap in {gap.channel} from {gap.start_s:.5g} s could hide a step"
        for gap in run.events_of(SamplesLost)
        if gap.channel in bins.missing and gap.end_s - gap.start_s > ordinary_s / 2
    ]
    load = np.abs(bins.channels["load"])
    faults += [
        f"the load rose to {load[bins.between(start_s, end_s)].max():.5g} N from {start_s:.5g} s, "
        "and was not measured there. Hold it steady while the shaft turns"
        for start_s, end_s in _sustained(
            bins, load > UNLIKE * max(load[part].max() for part in parts), ordinary_s / 2
        )
        if start_s > windows[0].start_s  # before that, it only seats the bearing
    ]
    for window in windows:
        left_out[bins.between(window.start_s - STARTING * ordinary_s, window.start_s)] = False
    moment = np.abs(levels.smoothed(bins.channels["moment"], 2) - offset)
    _, most = _running(bins, parts, moment, percentile=90)
    high = left_out & (moment > TOO_HIGH * most + 6 * levels.noise(bins.channels["moment"]))
    jams = [
        f"the moment rose to {moment[bins.between(start_s, end_s)].max():.4g} N·mm from "
        f"{start_s:.5g} to {end_s:.5g} s, outside any steady stretch. Did the bearing jam?"
        for start_s, end_s in _sustained(bins, high, SUSTAINED * ordinary_s)
    ]
    strays = [
        f"from {start_s:.5g} to {end_s:.5g} s the load did not stand still, and the moment is "
        "unlike that of the steps. Hold that load steady"
        for start_s, end_s in _sustained(
            bins, left_out & _unlike_the_steps(bins, parts, offset), ordinary_s / 4
        )
    ]
    return [*(jams or strays), *faults][:5]


def glimpses_outside(
    bins: Bins, windows: Sequence[Window], offset: float, ordinary_s: float, unloaded_n: float
) -> tuple[Glimpse, ...]:
    """What looks like a step and has no window: a hold of the load, or a turn between two rests."""
    if not windows:
        return ()
    parts = [bins.between(window.start_s, window.end_s) for window in windows]
    load, speed = np.abs(bins.channels["load"]), bins.channels.get("speed")
    moment = np.abs(bins.channels["moment"] - offset)
    measured_n = np.array([np.median(load[part]) for part in parts])
    left_out = outside(len(load), parts)
    least, _ = _running(bins, parts, moment, percentile=50)
    turning = _turning(bins, levels.smoothed(moment, 2), least)
    held = ~outside(len(load), holds_between(bins.channels["load"], parts))
    lone_turns = [turn for turn in spans(turning) if left_out[turn].all() and not held[turn].any()]
    stretches = [*spans(held & turning), *lone_turns]
    glimpses = []
    for part in sorted(stretches, key=lambda each: each.start):
        if not _lasts(bins, part, min(GLIMPSE * ordinary_s, SURELY_A_GLIMPSE_S)):
            continue
        (start_s, end_s), load_n = bins.span_s(part), float(np.median(load[part]))
        if load_n > unloaded_n and np.abs(measured_n / load_n - 1).min() > SAME_STEP:
            rpm = None if speed is None else float(np.median(np.abs(speed[part])))
            # Where the shaft starts or stops, only a third of it need show the running moment.
            under_way = turning[bins.between(start_s - TRANSIENT_S, end_s + TRANSIENT_S)].all()
            pieces = np.array_split(moment[part], 1 if under_way else 3)
            moments = [float(np.median(piece)) for piece in pieces]
            glimpses.append(Glimpse(start_s, end_s, load_n, rpm, min(moments), max(moments)))
    return tuple(glimpses)


def _unlike_the_steps(bins: Bins, parts: list[slice], offset: float) -> NDArray[np.bool_]:
    """Where the shaft seems to turn with a moment that the steps do not lead one to expect."""
    half_width = max(int(median(part.stop - part.start for part in parts)) // 20, 1)
    moment = levels.smoothed(np.abs(bins.channels["moment"] - offset), half_width)
    least, most = _running(bins, parts, moment, percentile=50)
    return _turning(bins, moment, most) & ((moment < least / UNLIKE) | (moment > most * UNLIKE))


def _turning(bins: Bins, moment: Floats, running: Floats) -> NDArray[np.bool_]:
    if (speed := bins.channels.get("speed")) is not None:
        return np.asarray(np.abs(speed) > RESTING_SPEED * np.abs(speed).max())
    return moment > RESTING_MOMENT * running + 3 * levels.noise(bins.channels["moment"])


def _running(
    bins: Bins, parts: list[slice], moment: Floats, percentile: int
) -> tuple[Floats, Floats]:
    """The least and the greatest moment that the windows explain, at each bin's load."""
    load = np.abs(bins.channels["load"])
    loads, moments = np.array(
        sorted((np.median(load[part]), np.percentile(moment[part], percentile)) for part in parts)
    ).T
    least = np.interp(load, loads, np.minimum.accumulate(moments[::-1])[::-1])
    most = np.interp(load, loads, np.maximum.accumulate(moments))
    if loads[0]:
        least *= np.minimum(load / loads[0], 1) ** STEEPEST_POWER
    if loads[-1]:
        most *= np.maximum(load / loads[-1], 1) ** STEEPEST_POWER
    return least, most


def _sustained(
    bins: Bins, marked: NDArray[np.bool_], least_s: float
) -> Iterator[tuple[float, float]]:
    return (bins.span_s(part) for part in spans(marked) if _lasts(bins, part, least_s))


def _lasts(bins: Bins, part: slice, least_s: float) -> bool:
    start_s, end_s = bins.span_s(part)
    return bool(end_s - start_s >= least_s and part.stop - part.start >= levels.MIN_LENGTH)

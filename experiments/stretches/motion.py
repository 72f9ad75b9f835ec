"""When the shaft turned and which way, and how far a start or a stop may move the moment."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from experiments.stretches.bins import Bins
from experiments.stretches.series import Mask, noise, size, smoothed, spans
from models.arrays import Floats

RESTING_SPEED, RESTING_RPM = 0.02, 0.5  # a tachometer's offset: of the greatest speed, and at most
DIP = 0.75  # of the speed just before and after
RESTING_MOMENT = 0.2  # of the running moment, where only the moment can show a rest
STEEPEST_POWER = 4 / 3  # of the load, in any of the friction models
# A start may double the moment or reverse it, and that dies away in about this time. In a short
# stroke it takes an eighth of the stroke, which is a few degrees.
START_S, START_SHARE = 1.2, 1 / 8


def speed_rpm(bins: Bins) -> Floats | None:
    """From the speed, else from an angle that is sampled finely enough to give one."""
    speed, angle = bins.channels.get("speed"), bins.channels.get("angle")
    if speed is None and angle is not None:
        wraps = np.ptp(angle) <= 2.01 * math.pi
        turns = np.gradient(np.unwrap(angle) if wraps else angle) / (2 * math.pi)
        fastest = np.percentile(np.abs(turns), 90)
        if fastest > 20 * noise(turns) and not (wraps and bins.width_s > 0.3 and fastest > 0.1):
            return np.asarray(60 * turns / np.gradient(bins.start_s).clip(bins.width_s / 2))
    return speed


def _turning_by_speed(speed: Floats, width_s: float) -> Mask:
    rpm, reach = np.abs(speed), max(round(0.5 / width_s), 1)
    slow = RESTING_SPEED * rpm.max()
    limit = min(slow, RESTING_RPM) + 4 * noise(speed[rpm <= slow])
    # A reversal may fall between two samples, and an unsigned speed then shows only a dip.
    tops = sliding_window_view(np.pad(rpm, reach), reach).max(axis=1)
    lowest = (rpm <= np.roll(rpm, 1)) & (rpm <= np.roll(rpm, -1))
    around = np.minimum(tops[: -reach - 1], tops[reach + 1 :])
    return np.asarray((rpm > limit) & ~(lowest & (rpm < DIP * around - 6 * noise(speed))))


def running_nmm(bins: Bins, net: Floats, among: Mask | None = None) -> Floats:
    """The running moment that the trace leads one to expect, at least, at each bin's load."""
    load = bins.load_n + bins.no_load_n
    classes = np.where(True if among is None else among, np.round(4 * np.log(load)), np.nan)
    least, raised = np.zeros(len(load)), load**STEEPEST_POWER
    for each in np.unique(classes[np.isfinite(classes)]):
        inside = classes == each
        share = np.minimum(raised / raised[inside].mean(), 1)
        least = np.maximum(least, share * np.sort(np.abs(net[inside]))[int(0.95 * inside.sum())])
    return least


def sense_of(bins: Bins, speed: Floats | None, net: Floats) -> Floats:
    """For each bin the sign of the running moment, or 0 at rest. `net` is less the zero."""
    half_width = min(int(0.15 / bins.width_s), 5)
    moment = smoothed(net, half_width)
    margin = 4 * bins.noise_nmm / math.sqrt(1 + half_width)
    clear = np.abs(moment) > RESTING_MOMENT * running_nmm(bins, moment) + margin
    # Where the moment is too small to have a sign, it has that of its neighbours.
    known = np.flatnonzero(clear if clear.any() else ~clear)
    sense = np.where(np.interp(np.arange(len(net)), known, np.sign(moment[known])) < 0, -1.0, 1.0)
    turning = clear if speed is None else _turning_by_speed(speed, bins.width_s)
    for heading in (bins.channels.get("direction"), speed):
        if heading is not None and turning.any() and np.ptp(np.sign(heading[turning])) == 2:
            agreement = np.mean(np.sign(heading[turning]) * sense[turning])
            if abs(agreement) > 0.5:
                return np.asarray(np.sign(heading) * np.sign(agreement) * turning)
            # A log of magnitudes does not reverse with its shaft, which starts afresh all the same.
            turning[1:] &= heading[1:] * heading[:-1] >= 0
    return np.asarray(sense * turning)


def unsettled(bins: Bins, sense: Floats, holds: Sequence[slice]) -> tuple[Floats, Floats]:
    """The share of the moment that a start or a new hold, and a stop, may add or take away."""
    starting, stopping = np.zeros((2, len(sense)))
    room, time_s, runs = np.full(len(sense), len(sense)), bins.start_s, spans(sense)
    for hold in holds:
        room[hold] = size(hold)
    for part in (*holds, *runs):
        decay_s = min(START_S, START_SHARE * min(size(part), room[part.start]) * bins.width_s)
        since_s = time_s[part] - time_s[part.start]
        starting[part] = np.maximum(starting[part], np.exp(-since_s / decay_s))
    for part in runs:
        decay_s = min(START_S, START_SHARE * size(part) * bins.width_s) / 3
        stopping[part] = np.exp((time_s[part] - time_s[part.stop - 1]) / decay_s)
    return starting, stopping

"""When the shaft turned and which way, and how far a start or a stop may move the moment."""

import math

import numpy as np

from experiments.stretches.bins import Bins
from experiments.stretches.series import Mask, noise, quantile, size, smoothed, spans
from experiments.stretches.windows import START_S
from models.arrays import Floats

RESTING_SPEED, RESTING_RPM = 0.02, 0.5  # a tachometer's offset: of the greatest speed, and at most
DIP = 0.75  # of the speed around it: a reversal between two samples of an unsigned speed
RESTING_MOMENT = 0.2  # of the running moment, where only the moment can show a rest
STEEPEST_POWER = 4 / 3  # of the load, in any of the friction models
START_DEG = 1.0  # a slow shaft takes longer than `START_S` to turn its contacts over
STROKE_SHARE, STEP_SHARE = 1 / 8, 1 / 5  # a start dies away in no more of a short stroke, or step


def speed_rpm(bins: Bins) -> Floats | None:
    """From the speed, else from an angle that is sampled finely enough to give one."""
    speed, angle = bins.channels.get("speed"), bins.channels.get("angle")
    if speed is None and angle is not None:
        wraps = np.ptp(angle) <= 2.01 * math.pi
        turns = np.gradient(np.unwrap(angle) if wraps else angle) / (2 * math.pi)
        fastest = quantile(np.abs(turns), 0.9)
        if fastest > 20 * noise(turns) and not (wraps and bins.width_s > 0.3 and fastest > 0.1):
            return np.asarray(60 * turns / np.gradient(bins.start_s).clip(bins.width_s / 2))
    return speed


def running_nmm(bins: Bins, net: Floats, among: Mask | None = None) -> Floats:
    """The running moment that the trace leads one to expect, at least, at each bin's load."""
    raised = (bins.load_n + bins.no_load_n) ** STEEPEST_POWER
    classes, least = np.round(3 * np.log(raised)), np.zeros(len(net))
    classes[~among if among is not None else []] = np.nan
    for inside in (classes == each for each in np.unique(classes[np.isfinite(classes)])):
        share = np.minimum(raised / raised[inside].mean(), 1)
        least = np.maximum(least, share * quantile(np.abs(net[inside]), 0.95))
    return least


def sense_of(bins: Bins, speed: Floats | None, net: Floats) -> Floats:
    """For each bin the sign of the running moment, or 0 at rest. `net` is less the zero."""
    reach = min(int(0.15 / bins.width_s), 5)
    moment, margin = smoothed(net, reach), 4 * bins.noise_nmm / math.sqrt(1 + reach)
    turning = clear = np.abs(moment) > RESTING_MOMENT * running_nmm(bins, moment) + margin
    if speed is not None:
        rpm, slow = np.abs(speed), RESTING_SPEED * np.abs(speed).max()
        around = smoothed(rpm, min(bins.count(0.5), 10))
        turning = rpm > min(slow, RESTING_RPM) + 4 * noise(speed[rpm <= slow])
        turning &= rpm >= DIP * around - 6 * noise(speed)
    # Where the moment is too small to have a sign, it has that of its neighbours.
    known = np.flatnonzero(clear if clear.any() else ~clear)
    sense = np.where(np.interp(np.arange(len(net)), known, np.sign(moment[known])) < 0, -1.0, 1.0)
    for heading in (bins.channels.get("direction"), speed):
        if heading is not None and turning.any() and np.ptp(np.sign(heading[turning])) == 2:
            if abs(agreement := np.mean(np.sign(heading[turning]) * sense[turning])) > 0.5:
                return np.asarray(np.sign(heading) * np.sign(agreement) * turning)
            # A log of magnitudes does not reverse with its shaft, which starts afresh all the same.
            turning[1:] &= heading[1:] * heading[:-1] >= 0
    return np.asarray(sense * turning)


def unsettled(bins: Bins, sense: Floats, rpm: Floats, stay: Floats) -> Floats:
    """The share of the moment that a start, and a stop, may add or take away."""
    starting, stopping = shares = np.zeros((2, len(sense)))
    for run in spans(sense):
        seconds, degrees = bins.start_s[run], 6 * bins.width_s * rpm[run].cumsum()
        room_s = min(STROKE_SHARE * size(run), STEP_SHARE * stay[run.start]) * bins.width_s
        by_time = (seconds - seconds[0]) / min(START_S, room_s)
        by_angle = degrees / np.clip(STROKE_SHARE * degrees[-1], 1e-9, START_DEG)
        starting[run] = np.exp(-np.fmin(by_time, by_angle))
        stopping[run] = np.exp(2 * (by_time - by_time[-1]))
    return shares

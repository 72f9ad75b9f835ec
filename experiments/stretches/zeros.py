"""Where the sensors show their zero, in each way that the trace can be read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.stretches import motion
from experiments.stretches.bins import Bins
from experiments.stretches.series import Mask, size, spans, spread, trimmed
from experiments.stretches.steps import STEP, Step
from models.arrays import Floats

IDLE = 0.01  # of the greatest load: up to this it may be a hanger, or the load cell's offset
WOUND_UP = 0.05  # of the running moment: rests that follow it by more still hold some of it
SHORTEST_S = 0.5  # of a zero: less may be a filter still on its way
PAIRED = 0.1  # loads this close give the offset from their two directions


@dataclass(frozen=True)
class Zeroing:
    """One reading of a trace."""

    sense: Floats
    moment_zeros: Sequence[slice]
    load_zeros: Sequence[slice]
    line_nmm: Floats  # the moment's zero in each bin


def zeroings(
    bins: Bins, steps: Sequence[Step], speed: Floats | None, turns_unloaded: bool, zero: str | None
) -> dict[str, Zeroing]:
    """The likeliest reading first, and one more for each doubt that the trace leaves."""
    sure, doubtful = _idle_ends(bins, steps, speed, turns_unloaded)
    plain = _zeroing(bins, speed, sure)
    found: dict[str, Zeroing] = {"moment": plain}
    if doubtful and (speed is None or not plain.moment_zeros):
        found = {"moment": _zeroing(bins, speed, [*sure, *doubtful]), "none": plain}
    first, load = found["moment"], bins.load_n
    idle = [part for part in first.moment_zeros if load[part].mean() <= IDLE * load.max()]
    if idle and not first.load_zeros:
        idle = [trimmed(load, part) for part in idle]
        found["both"] = Zeroing(first.sense, first.moment_zeros, idle, first.line_nmm)
    if zero == "none":
        return {zero: replace(plain, load_zeros=())}
    return {zero: found.get(zero, first)} if zero else found


def _zeroing(bins: Bins, speed: Floats | None, idle: Sequence[slice]) -> Zeroing:
    moment, zeros = bins.channels["moment"], sorted(idle, key=lambda part: part.start)
    line = (
        bins.line_through("moment", zeros) if zeros else np.full(len(moment), _offset(bins, speed))
    )
    # Without a speed, the rests show the zero and the zero shows the rests.
    for _ in range(2):
        sense = motion.sense_of(bins, speed, moment - line)
        for part in idle:
            sense[part] = 0
        zeros = _zeros_among_rests(bins, sense, moment - line)
        line = bins.line_through("moment", zeros) if zeros else line
    load = bins.load_n
    unloaded = _lasting(bins, load, (sense == 0) & _is_idle(bins, load) & ~bins.missing["load"])
    unloaded = [part for part in unloaded if load[part].mean() <= bins.no_load_n]
    return Zeroing(sense, zeros, unloaded, line)


def _zeros_among_rests(bins: Bins, sense: Floats, net: Floats) -> list[slice]:
    """A shaft that stops under load may stay wound up, so such a rest must prove to be a zero."""
    moment, turned = bins.channels["moment"], np.flatnonzero(sense)
    resting = (sense == 0) & ~bins.missing["moment"]
    if not len(turned):
        return []
    idle = _is_idle(bins, bins.load_n)
    sure, rests = (_lasting(bins, moment, resting & each) for each in (idle, ~idle))
    if sure and sure[0].start < turned[0] and sure[-1].stop > turned[-1]:
        return sure
    rests = [part for part in rests if size(part) > 2]
    every = sorted([*sure, *rests], key=lambda part: part.start)
    if every and every[0].start < turned[0] and every[0] not in sure:
        sure.insert(0, every[0])  # it has not turned yet
    running = sense * motion.running_nmm(bins, net, sense != 0)
    held = [
        0 if part in sure else running[turned[turned.searchsorted(part.start) - 1]]
        for part in every
    ]
    if len(every) < 2:
        return sure
    # Zeros lie on one line in time, as a drift does, and do not follow the moment before them.
    places, levels = np.array([(part.start, moment[part].mean()) for part in every]).T
    astray = np.ptp(levels - np.polyval(np.polyfit(places, levels, 1), places))
    least, most = np.percentile(np.abs(running[turned]), [10, 100])
    agree = astray < 2 * WOUND_UP * least and np.ptp(levels) < WOUND_UP * min(np.ptp(held), most)
    return every if agree else sure


def _is_idle(bins: Bins, load_n: Floats) -> Mask:
    return np.asarray(load_n <= IDLE * bins.load_n.max() + bins.no_load_n)


def _lasting(bins: Bins, values: Floats, marked: Mask) -> list[slice]:
    """The marked stretches that can give a level, less the scraps that noise cuts off them."""
    parts = [part for part in spans(marked) if size(part) * bins.width_s >= SHORTEST_S]
    parts = [part for part in parts if size(part) > 1 or part.start in (0, len(marked) - 1)]
    return [
        trimmed(values, part)
        for place, part in enumerate(parts)
        if not any(
            size(other) > 3 * size(part)
            and max(other.start - part.stop, part.start - other.stop) < 2 / bins.width_s
            for other in parts[max(place - 2, 0) : place + 3]
        )
    ]


def _offset(bins: Bins, speed: Floats | None) -> float:
    """Midway between the two directions at the lightest load that has both, else nothing."""
    moment, load = bins.channels["moment"], bins.load_n + bins.no_load_n + 1e-9
    sense = motion.sense_of(bins, speed, moment)
    if len(set(np.sign(np.percentile(moment, [1, 99])))) < 2:
        return 0.0
    low, high = np.percentile(moment, [2, 98])
    if min(-low, high) < motion.RESTING_MOMENT * max(-low, high) / 2:
        return 0.0
    for lightest in np.percentile(load, np.arange(2, 100, 4)):
        sides = [(sense == way) & (np.abs(load / lightest - 1) < PAIRED) for way in (1, -1)]
        if min(side.sum() for side in sides) > max(0.02 * len(load), 3):
            (ahead, one), (back, other) = (np.median([moment[s], load[s]], axis=1) for s in sides)
            return float((ahead * other + back * one) / (one + other))
    return 0.0


def _idle_ends(
    bins: Bins, steps: Sequence[Step], speed: Floats | None, turns_unloaded: bool
) -> tuple[list[slice], list[slice]]:
    """The level moment at each end of the trace: shown to be at rest, or only perhaps.

    A turning bearing ripples in proportion to its moment, drag included. So a level that is too
    quiet to be drag is the sensor's offset. So is one that a rising load does not move.
    """
    moment, load, count = bins.channels["moment"], bins.load_n, len(bins.start_s)
    ripple = _ripple(bins, steps)
    sure: list[slice] = []
    doubtful: list[slice] = []
    for step, way in ((steps[0].part, 1), (steps[-1].part, -1)):
        values, loads = moment[::way], load[::way]
        loaded = _level_length(loads, bins.no_load_n + STEP * loads[0])
        level = float(np.median(values[: max(loaded // 10, min(loaded, 3), 1)]))
        width = 4 * bins.noise_nmm + 4 * math.sqrt(ripple[0]) * abs(level)
        length = _level_length(values, width, level)
        if length == count or (kept := min(length, loaded)) < max(SHORTEST_S / bins.width_s, 2):
            continue
        part = trimmed(moment, slice(0, kept) if way > 0 else slice(count - kept, count))
        level, share = float(moment[part].mean()), load[part].mean() / max(load.max(), 1e-9)
        light = _is_idle(bins, load[part].mean()) and not turns_unloaded
        running = motion.running_nmm(bins, moment - level)[::way][:length]
        # Drag has the sign of the moment that follows.
        no_drag = level * np.sign(np.median(values[length : length + count // 20 + 1]) - level) <= 0
        unmoved = np.ptp(running) > 3 * width + abs(level) / 2
        small = abs(level) < 0.4 * np.percentile(np.abs(moment[step] - level), 90)
        quiet = _is_quiet(moment[part], ripple) and (small or share < 3 * IDLE)
        if speed is None and (quiet or unmoved or (light and no_drag)):
            sure.append(part)
        elif light:
            doubtful.append(part)
    return sure, doubtful


def _level_length(values: Floats, width: float, level: float | None = None) -> int:
    """How many values stay near the first ones, a lone stray aside."""
    away = np.abs(values - (np.median(values[:3]) if level is None else level)) > width
    return int(np.append(away[:-1] & away[1:], [False, True]).argmax())


def _ripple(bins: Bins, steps: Sequence[Step]) -> Floats:
    """The running moment's variance, and that shared by neighbouring bins, over its square."""
    moment, load = bins.channels["moment"], bins.load_n
    loaded = [step.part for step in steps if load[step.part].mean() >= load.max() / 10]
    found = []
    for part in sorted(loaded, key=size)[-3:]:
        values = moment[part] / (load[part] + bins.no_load_n + 1e-9)
        values *= 1 if (values > 0).mean() > 0.5 else -1
        values = values[values > np.abs(values).mean() / 2]
        if len(values) > 3:
            shares = values / np.median(values)
            whole = spread(shares) ** 2
            found.append([whole, max(whole - spread(np.diff(shares)) ** 2 / 2, 0)])
    return np.asarray(np.median(found, axis=0)) if found else np.zeros(2)


def _is_quiet(values: Floats, ripple: Floats) -> bool:
    about = values - values.mean()
    seen = np.array([about @ about, about[1:] @ about[:-1]]) / max(len(values) - 1, 1)
    doubt = 2 * seen[0] / math.sqrt(len(values))
    return len(values) > 3 and bool((seen.clip(0) + doubt < ripple * values.mean() ** 2 / 3).any())

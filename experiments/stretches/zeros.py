"""Where the sensors show their zero, in each way that the trace can be read."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from experiments.stretches import motion
from experiments.stretches.bins import NO_LOAD, Bins
from experiments.stretches.series import Mask, noise, size, smoothed, spans, spread, trimmed
from experiments.stretches.steps import STEP, Step
from models.arrays import Floats

WOUND_UP = 0.05  # of the running moment: rests that follow it by more still hold some of it
SHORTEST_S = 0.5  # of a zero: less may be a filter still on its way
PAIRED = (0.1, 0.35)  # loads this close, or failing that this, give the offset from two directions


class Zeroing(NamedTuple):
    sense: Floats
    line_nmm: Floats  # the moment's zero in each bin
    moment_zeros: Sequence[slice]
    load_zeros: Sequence[slice]


def zeroings(
    bins: Bins, steps: Sequence[Step], speed: Floats | None, turns_unloaded: bool, zero: str | None
) -> dict[str, Zeroing]:
    """The likeliest reading first, and one more for each doubt, unless `zero` names one."""
    ends = list(_idle_ends(bins, steps, speed is None, turns_unloaded))
    sure = [part for part, instead in ends if instead is None]
    doubts = [instead for _, instead in ends if instead is not None]
    first = plain = _zeroing(bins, speed, sure, 0.0 if zero or not doubts else doubts[0])
    found = {"moment": plain}
    if doubts and (speed is None or not plain.moment_zeros):
        first = _zeroing(bins, speed, [part for part, _ in ends], 0.0)
        found = {"moment": first, "none": plain}
    idle = [trimmed(bins.load_n, part) for part in first.moment_zeros if bins.idle[part].all()]
    if idle and not first.load_zeros:
        found["both"] = first._replace(load_zeros=idle)
    if zero == "none":
        return {zero: plain._replace(load_zeros=())}
    return {zero: found.get(zero, first)} if zero else found


def _zeroing(bins: Bins, speed: Floats | None, ends: Sequence[slice], offset: float) -> Zeroing:
    moment, line = bins.channels["moment"], bins.line_through("moment", ends)
    line += 0 if ends else _between_directions(bins, speed) or offset
    # Without a speed, the rests show the zero and the zero shows the rests.
    for _ in range(2):
        sense = motion.sense_of(bins, speed, moment - line)
        for part in ends:
            sense[part] = 0
        zeros = _zeros_among_rests(bins, sense, moment - line) if sense.any() else []
        last, line = line, bins.line_through("moment", zeros) if zeros else line
        if np.abs(line - last).max() <= bins.noise_nmm:
            break
    idle = _lasting(bins, bins.load_n, (sense == 0) & bins.idle)
    load, most_n = bins.channels["load"], NO_LOAD * bins.load_n.max()
    bare = [p for p in idle if abs(load[p].mean()) <= most_n + 3 * load[p].std() / size(p) ** 0.5]
    return Zeroing(sense, line, zeros, bare)


def _zeros_among_rests(bins: Bins, sense: Floats, net: Floats) -> list[slice]:
    """A shaft that stops under load may stay wound up, so such a rest must prove to be a zero."""
    moment, turned, free = bins.channels["moment"], np.flatnonzero(sense), bins.idle.copy()
    free[: turned[0]] |= not free[: turned[0]].any()  # it has not turned yet
    sure, rests = (_lasting(bins, moment, (sense == 0) & each) for each in (free, ~free))
    every = sorted([*sure, *(part for part in rests if size(part) > 2)], key=lambda p: p.start)
    if len(every) < 2 or (sure and sure[0].start < turned[0] and sure[-1].stop > turned[-1]):
        return sure
    # Zeros lie on one line in time, as a drift does, and do not follow the moment before them.
    running = sense * motion.running_nmm(bins, net, sense != 0)
    places, levels = np.array([(part.start, moment[part].mean()) for part in every]).T
    held = running[turned[turned.searchsorted(places) - 1]] * ~free[places.astype(int)]
    astray = np.ptp(levels - np.polyval(np.polyfit(places, levels, 1), places))
    least, most = np.percentile(np.abs(running[turned]), [10, 100])
    agree = astray < 2 * WOUND_UP * least and np.ptp(levels) < WOUND_UP * min(np.ptp(held), most)
    return every if agree else sure


def _lasting(bins: Bins, values: Floats, marked: Mask) -> list[slice]:
    """The marked stretches that can give a level, and not the scraps that noise cuts off them."""
    marked = smoothed(marked.astype(float), min(int(SHORTEST_S / bins.width_s), 25)) > 0
    parts = spans(marked & ~bins.missing["moment"] & ~bins.missing["load"])
    return [trimmed(values, p) for p in parts if size(p) >= max(SHORTEST_S / bins.width_s, 2)]


def _between_directions(bins: Bins, speed: Floats | None) -> float | None:
    """Midway between the two directions, at the lightest load that has both."""
    moment, load = bins.channels["moment"], bins.load_n + bins.no_load_n
    sense, (low, high) = motion.sense_of(bins, speed, moment), np.percentile(moment, [2, 98])
    reverses = min(-low, high) > motion.RESTING_MOMENT / 2 * max(-low, high)
    for near, lightest in product(PAIRED if reverses else (), np.percentile(load, range(2, 99, 4))):
        sides = [(sense == way) & (np.abs(load / lightest - 1) < near) for way in (1, -1)]
        if min(side.sum() for side in sides) > max(len(load) / 50, 3):
            (ahead, one), (back, other) = (np.median([moment[s], load[s]], axis=1) for s in sides)
            return float((ahead * other + back * one) / (one + other))
    return None


def _idle_ends(
    bins: Bins, steps: Sequence[Step], may_rest: bool, turns_unloaded: bool
) -> Iterator[tuple[slice, float | None]]:
    """The level moment at each end, with what the zero would be instead if the shaft turned there.

    A turning bearing ripples in proportion to its moment, drag included. So a level that is too
    quiet to be drag is surely the sensor's offset. So is one that a rising load does not move.
    """
    moment, count, ripple = bins.channels["moment"], len(bins.load_n), _ripple(bins, steps)
    for step, way in ((steps[0].part, 1), (steps[-1].part, -1)):
        values, loads = moment[::way], bins.load_n[::way]
        unloaded = _staying(loads, 3, bins.no_load_n + STEP * loads[0])
        width = 4 * (bins.noise_nmm + ripple[0] ** 0.5 * abs(values[:3].mean()))
        length = _staying(values, max(unloaded // 10, 3), width)
        idle = bins.idle[::way][0] and not turns_unloaded
        drag = _drag(values[:unloaded], ripple[0]) if idle else 0.0
        kept = unloaded if drag else min(length, unloaded)
        if max(length, kept) == count or kept < max(SHORTEST_S / bins.width_s, 2):
            continue
        part = trimmed(moment, slice(0, kept) if way > 0 else slice(count - kept, count))
        level = float(moment[part].mean())
        onward = np.sign(np.median(values[max(length, kept) :][: count // 20 + 1]) - level)
        unmoved = np.ptp(motion.running_nmm(bins, moment - level)[::way][:length])
        small = idle or abs(level) < np.percentile(np.abs(moment[step] - level), 90) / 3
        quiet = (small and _is_quiet(moment[part], ripple)) or (
            idle and level * onward <= bins.noise_nmm / 2
        )
        if may_rest and not drag and (quiet or unmoved > 3 * width + abs(level) / 2):
            yield part, None
        elif idle:
            yield part, onward * min(0.0, level * onward - drag)


def _staying(values: Floats, first: int, width: float) -> int:
    """How many values stay near the first few, a lone stray aside."""
    away = np.abs(values - np.median(values[:first])) > width
    return int(np.append(away[:-1] & away[1:], [False, True]).argmax())


def _ripple(bins: Bins, steps: Sequence[Step]) -> Floats:
    """The running moment's variance, and that shared by neighbouring bins, over its square."""
    load, found = bins.load_n + bins.no_load_n, []
    loaded = [step.part for step in steps if load[step.part.start] > load.max() / 10]
    for part in sorted(loaded, key=size)[-3:]:
        values = bins.channels["moment"][part] / load[part]
        shares = values / (np.percentile(values, 75 if values.mean() > 0 else 25) or 1)
        if len(shares := shares[shares > 0.5]) > 3:
            found.append(spread(shares) ** 2 - np.array([0, spread(np.diff(shares)) ** 2 / 2]))
    return np.asarray(np.median(found or [[0, 0]], axis=0).clip(0))


def _is_quiet(values: Floats, ripple: Floats) -> bool:
    about = values - values.mean()
    seen = np.array([about @ about, about[1:] @ about[:-1]]) / max(len(values) - 1, 1)
    most = seen.clip(0) + 2 * seen[0] / len(values) ** 0.5
    return len(values) > 3 and bool((most < ripple * values.mean() ** 2 / 3).any())


def _drag(values: Floats, ripple: float) -> float:
    """The moment that a periodic ripple betrays. Noise and steps never undo themselves so well."""
    about = values - values.mean()
    shared = np.fft.irfft(np.abs(np.fft.rfft(about, 2 * len(about))) ** 2)[: len(about) // 3 + 1]
    periodic = ripple and len(about) > 20 and shared.min() < -0.5 * shared[0]
    return (
        float(max(spread(values) ** 2 - noise(values) ** 2, 0) / ripple) ** 0.5 if periodic else 0.0
    )

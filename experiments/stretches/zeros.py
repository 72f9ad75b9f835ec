"""Where the sensors show their zero, in each way that the trace can be read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from experiments.stretches.bins import NO_LOAD, Bins
from experiments.stretches.drag import hidden_drag_nmm, is_periodic
from experiments.stretches.motion import RESTING_MOMENT, running_nmm, sense_of
from experiments.stretches.series import Mask, quantile, size, smoothed, spans, trimmed
from experiments.stretches.steps import STEP, levels
from models.arrays import Floats

SHORTEST_S = 0.5  # of a zero: less may be a filter still on its way
WOUND_UP = 0.05  # of the running moment: rests that follow it by more still hold some of it
PAIRED = 0.35  # loads this close give the offset from two directions


class Zeroing(NamedTuple):
    sense: Floats
    line_nmm: Floats  # the moment's zero in each bin
    moment_zeros: Sequence[slice]
    load_zeros: Sequence[slice]


def zeroings(
    bins: Bins, speed: Floats | None, preloaded: bool, zero: str | None
) -> dict[str, Zeroing]:
    """The likeliest reading first, and one more for each doubt, unless `zero` names one."""
    first = plain = _zeroing(bins, speed, [])
    shown = preloaded or (speed is not None and plain.moment_zeros)  # a preload leaves no end idle
    if not shown and (ends := list(_level_ends(bins))):
        first, measured = _zeroing(bins, speed, ends), speed is not None and bool(np.ptp(speed))
        drags = [hidden_drag_nmm(bins, first.sense, end, measured) for end in ends]
        sure = [end for end, drag in zip(ends, drags, strict=True) if not drag]
        offset = 0 if zero else float(bins.moment[ends[0]].mean()) - drags[0]
        plain = _zeroing(bins, speed, sure, offset) if any(drags) else first
    found = {"moment": first} | ({} if plain is first else {"none": plain})
    idle = [trimmed(bins.load_n, part) for part in first.moment_zeros if bins.idle[part].all()]
    if idle and not first.load_zeros:
        found["both"] = first._replace(load_zeros=idle)
    if zero == "none":
        return {zero: plain._replace(load_zeros=())}
    return {zero: found.get(zero, first)} if zero else found


def _level_ends(bins: Bins) -> Iterator[slice]:
    """Where the moment stays level at an idle end. On this scale a step is 30 % of the level."""
    load, floor = smoothed(bins.load_n, 1), 20 * bins.noise_nmm + np.ptp(bins.moment) / 1e3 + 1e-12
    for end in (end for end in (0, -1) if bins.idle[end]):
        part = spans(np.abs(load - load[end]) <= bins.no_load_n + STEP * load[end])[end]
        if not is_periodic(bins.moment[part]):
            part = list(levels(np.arcsinh(bins.moment / floor) / 10, part, bins))[end]
        if bins.count(SHORTEST_S, least=2) <= size(part) < len(load):
            yield trimmed(bins.moment, part)


def _zeroing(bins: Bins, speed: Floats | None, ends: Sequence[slice], offset: float = 0) -> Zeroing:
    line = bins.line_through("moment", ends) + (0 if ends else _midway(bins, speed) or offset)
    # Without a speed, the rests show the zero and the zero shows the rests.
    for _ in range(2):
        sense = sense_of(bins, speed, bins.moment - line)
        for part in ends:
            sense[part] = 0
        zeros = _zeros_among_rests(bins, sense, bins.moment - line) if sense.any() else []
        last, line = line, bins.line_through("moment", zeros) if zeros else line
        if np.abs(line - last).max() <= bins.noise_nmm:
            break
    # Magnitudes that dip to nothing on their way up from the zero show that the zero is negative.
    if bins.moment.min() >= 0 and (smoothed(bins.moment, 1) < line / 3 - 2 * bins.noise_nmm).any():
        sense, line = np.abs(sense), np.where(sense, -line, line)
    idle = _lasting(bins, bins.load_n, (sense == 0) & bins.idle)
    load, most_n = bins.channels["load"], NO_LOAD * bins.load_n.max()
    bare = [p for p in idle if abs(load[p].mean()) <= most_n + 3 * load[p].std() / size(p) ** 0.5]
    return Zeroing(sense, line, zeros, bare)


def _zeros_among_rests(bins: Bins, sense: Floats, net: Floats) -> list[slice]:
    """A shaft that stops under load may stay wound up, so such a rest must prove to be a zero."""
    turned = np.flatnonzero(sense)  # a hanger far lighter than any test load holds next to nothing
    free = bins.idle | (bins.load_n <= WOUND_UP * quantile(bins.load_n[turned], 0.05))
    free[: turned[0]] |= not free[: turned[0]].any()  # it has not turned yet
    sure, rests = (_lasting(bins, bins.moment, (sense == 0) & each) for each in (free, ~free))
    every = sorted([*sure, *(part for part in rests if size(part) > 2)], key=lambda p: p.start)
    if len(every) < 2 or (sure and sure[0].start < turned[0] and sure[-1].stop > turned[-1]):
        return sure
    # Zeros lie on one line in time, as a drift does, and do not follow the moment before them.
    running = sense * running_nmm(bins, net, sense != 0)
    places, read = np.array([(part.start, bins.moment[part].mean()) for part in every]).T
    before = running[turned[turned.searchsorted(places) - 1]] * ~free[places.astype(int)]
    astray = np.ptp(read - np.polyval(np.polyfit(places, read, 1), places))
    least, most = (quantile(np.abs(running[turned]), share) for share in (0.1, 1))
    agree = astray < 2 * WOUND_UP * least and np.ptp(read) < WOUND_UP * min(np.ptp(before), most)
    return every if agree else sure


def _lasting(bins: Bins, values: Floats, marked: Mask) -> list[slice]:
    """The marked stretches that can give a level, and not the scraps that noise cuts off them."""
    marked = smoothed(marked.astype(float), min(int(SHORTEST_S / bins.width_s), 25)) > 0
    parts = spans(marked & ~bins.missing["moment"] & ~bins.missing["load"])
    return [trimmed(values, p) for p in parts if size(p) >= bins.count(SHORTEST_S, least=2)]


def _midway(bins: Bins, speed: Floats | None) -> float | None:
    """Between the two directions, at the lightest load that has both."""
    moment, load = bins.moment, bins.load_n + bins.no_load_n
    low, high = quantile(moment, 0.02), quantile(moment, 0.98)
    if min(-low, high) <= RESTING_MOMENT / 2 * max(-low, high):
        return None
    sides = sense_of(bins, speed, moment) == [[1], [-1]]
    lightest = max(quantile(load[side & ~bins.idle], 0.1) for side in sides) or np.inf
    sides &= np.abs(load / lightest - 1) < PAIRED
    if sides.sum(axis=1).min() <= max(len(load) / 100, 3):
        return None
    shares, weights = (sum(quantile((of / load)[side]) for side in sides) for of in (moment, 1))
    return shares / weights

"""Holding every turning part of a trace against the limits, wherever its points lie.

A running mean of the moment is taken over a second, then over twice that, and so on. A part bars
a pass if it lies beyond a limit, and the trace's usual ripple at that length cannot explain it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.storage.run import Run
from experiments.findings.finding import Finding
from experiments.findings.stretches import PART_BEYOND_LIMIT
from experiments.points.measurement import Measurement
from experiments.points.readings import CONDITION_CHANNELS
from experiments.points.sampling import shaft_ripple
from experiments.specification.specification import Specification
from experiments.stretches.planned import planned_motion
from experiments.stretches.series import Mask, quantile, spans, spread
from experiments.stretches.windows import Motion
from models.arrays import Floats
from models.conditions import CONDITION_NAMES, Conditions

Places = NDArray[np.intp]

SHORTEST_S = 1.0  # anything briefer is a peak, which has a cap of its own
BEYOND_CHANCE = 4.5  # standard deviations: a long trace has thousands of parts
LEAST_EXCESS = 0.02  # over the part's own point, whose uncertainty covers less
MOST_RIPPLE = 0.2  # a fault that keeps returning is no ripple, however regular it is
LAG_S, LEAD_S = 0.25, 0.1  # how far the moment's filter may be behind the load's, or ahead of it
LIGHT = 0.4  # of the least point's moment: the band narrows no further on the way to no load


class _Course(NamedTuple):
    """Each bin's moment and limits as shares of `unit_nmm`, so that every load counts alike."""

    unit_nmm: Floats
    moment: Floats
    usual: Floats  # the level of the bin's own point, else that of the whole trace
    low: Floats  # NaN where the bin is not judged
    high: Floats
    averaged: Mask  # into a point


def part_findings(run: Run, measured: Measurement, wanted: Specification) -> Iterator[Finding]:
    if (moving := measured.layout.motion or planned_motion(run, measured.layout)) is None:
        return
    bins, course = moving.bins, _course(moving, measured, wanted)
    # The rig's windows hold whole revolutions, and what repeats in each is for the hints.
    turn_s = 0 if measured.layout.motion else 60 / quantile(moving.rpm[moving.sense != 0])
    if worst := _worst_part(moving, course, bins.count(max(SHORTEST_S, turn_s))):
        (part, side), unit_nmm = worst, course.unit_nmm[worst[0]].mean()
        yield PART_BEYOND_LIMIT(
            start_s=float(bins.start_s[part[0]]),
            end_s=float(bins.end_s[part[-1]]),
            load_n=float(bins.load_n[part].mean()),
            moment_nmm=float(course.moment[part].mean() * unit_nmm),
            side="above" if side > 0 else "below",
            limit_nmm=float((course.high if side > 0 else course.low)[part].mean() * unit_nmm),
        )


def _course(moving: Motion, measured: Measurement, wanted: Specification) -> _Course:
    moment, owner = _net_moment(moving, measured)
    expected, low, high = _asked(moving, measured, wanted, owner >= 0)
    loads, moments = np.array([(p.load_n, abs(p.moment_nmm)) for p in measured.points]).T
    scale = np.where(expected > 0, expected, np.interp(moving.load_n, loads, moments))
    floor = LIGHT * scale[owner >= 0].min(initial=scale.max()) + 1e-12
    light, room = expected < floor, floor * wanted.bearing.acceptance.limit_pct / 100
    low[light] = np.minimum(low, expected - room)[light]
    high[light] = np.maximum(high, expected + room)[light]
    unit = np.maximum(scale, floor)
    share, shape = moment / unit, scale / unit
    # With the shaft's own ripple out of the way, a part of less than a revolution can show.
    turns, calm = moving.rpm.cumsum() * moving.bins.width_s / 60, shape * moving.settled
    for run in spans(np.where(np.isnan(low), 0, moving.sense)):
        share[run] -= shape[run] * shaft_ripple(calm[run] * (share[run] - shape[run]), turns[run])
    usual = shape * quantile(share[(shape == 1) & ~np.isnan(low)])
    for index in range(int(owner.max()) + 1):
        usual[owner == index] = quantile(share[owner == index])
    return _Course(unit, share, usual, low / unit, high / unit, owner >= 0)


def _unexplained(moving: Motion, stray: Floats, unit_nmm: Floats) -> Floats:
    """Less what a start, a stop or the gauge's last digit can have moved the moment by."""
    digit = moving.bins.digit_nmm / 2 / unit_nmm
    lacking = 2 * (moving.starting**2 + moving.stopping)  # a reversal is over sooner than a peak
    return np.asarray(stray - stray.clip(-lacking - digit, moving.starting + digit))


def _worst_part(moving: Motion, course: _Course, length: int) -> tuple[Places, int] | None:
    """The bins of the part that is furthest beyond a limit, and 1 or -1 for that limit."""
    bins, places = moving.bins, np.flatnonzero(~np.isnan(course.low))
    level = course.usual.clip(course.low, course.high)
    columns = (
        _unexplained(moving, course.moment - level, course.unit_nmm),
        *np.clip([course.high - level, level - course.low], 0, 1e3),
        course.moment - course.usual,
        course.averaged,
        (bins.noise_nmm / course.unit_nmm) ** 2,
        np.gradient(np.log(course.unit_nmm)) / bins.width_s,
    )
    sums = np.pad(np.array(columns)[:, places], ((0, 0), (1, 0))).cumsum(axis=1)
    greatest, worst = 0.0, None
    while length <= len(places) / 2:
        stride = max(length // 8, 1)
        means = (sums[:, length::stride] - sums[:, :-length:stride]) / length
        excess, room_above, room_below, stray, averaged, variance, rising = means
        # A fault outside the points must not pass for the trace's usual scatter.
        scatter = spread(stray[averaged > 0.8] if (averaged > 0.8).sum() > 16 else stray)
        white = np.sqrt(np.abs(variance) / length)
        rippling = np.clip(BEYOND_CHANCE * scatter, LEAST_EXCESS, MOST_RIPPLE)
        chance = np.maximum(rippling, BEYOND_CHANCE * white)
        for side, room in ((1, room_above), (-1, room_below)):
            skew = np.maximum(LEAD_S * side * rising, -LAG_S * side * rising)
            beyond = side * excess - np.maximum(room, chance) - skew
            if (weight := float(beyond.max()) * length**0.5) > greatest:
                greatest, worst = weight, (places[beyond.argmax() * stride :][:length], side)
        length *= 2
    return worst


def _net_moment(moving: Motion, measured: Measurement) -> tuple[Floats, Floats]:
    """Each bin's moment, freed of what its point is freed of, and its window's number or -1."""
    points, net = measured.points, moving.bins.moment - moving.zero_nmm
    tares = np.interp(moving.load_n, *np.transpose([(p.load_n, p.tare_nmm or 0) for p in points]))
    moment, owner = moving.sense * net - tares, np.full(len(net), -1.0)
    for index, (point, reading) in enumerate((p, r) for p in points for r in p.readings):
        if reading.window and (inside := moving.inside([reading.window])).any():
            own = net[inside] + moving.zero_nmm[inside].mean() - reading.moment.zero.value
            own -= point.offset_nmm
            moment[inside] = own * np.sign(own.mean()) - (point.tare_nmm or 0)
            from_s = reading.shape.averaged_from_s if reading.shape else 0
            owner[inside] = np.where(moving.bins.end_s[inside] < from_s, -1, index)
    return moment, owner


def _asked(moving: Motion, measured: Measurement, wanted: Specification, owned: Mask) -> Floats:
    """The curve and the limits where they apply, under the conditions as logged or else stated."""
    bins, first, judged = moving.bins, measured.points[0], moving.sense != 0
    given = {
        name: bins.channels.get(c, getattr(first, name)) for c, name in CONDITION_CHANNELS.items()
    }
    at = Conditions.of(moving.load_n, speed_rpm=moving.rpm, **given)
    axial, radial = (np.abs(n) * (np.abs(n) > bins.no_load_n) for n in (at.load_n, at.radial_n))
    at = replace(at, load_n=axial, radial_n=radial)
    for name, (least, most) in wanted.bearing.conditions.ranges.items():
        judged &= owned | ~((getattr(at, name) < least) | (getattr(at, name) > most))
    # A model may be slow, so like conditions share one answer.
    at, codes, asked = at[judged], np.zeros(judged.sum()), np.full((3, len(judged)), np.nan)
    for name in CONDITION_NAMES:
        key = np.round(200 * np.arcsinh(5 * np.nan_to_num(getattr(at, name))))
        _, few, codes = np.unique(codes * 8192 + key, return_index=True, return_inverse=True)
    asked[:, judged] = np.array(wanted.asked_nmm(at[few]))[:, codes]
    return asked

"""Holding every turning part of a trace against the limits, wherever its points lie.

A running mean of the moment is taken over a second, then over twice that, and so on. A part bars
a pass if it lies beyond a limit, and the trace's usual ripple at that length cannot explain it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.findings.specification import OUTSIDE_CONDITIONS
from experiments.findings.wording import CONDITION_WORDS
from experiments.points.measurement import Measurement
from experiments.points.readings import CONDITION_CHANNELS, HELD
from experiments.points.sampling import shaft_ripple
from experiments.specification.specification import Specification
from experiments.stretches.choosing import SETTLED
from experiments.stretches.planned import planned_motion
from experiments.stretches.series import spans, spread
from experiments.stretches.windows import Motion
from models.arrays import Floats
from models.conditions import CONDITION_NAMES, Conditions

SHORTEST_S = 1.0  # anything briefer is a peak, which has a cap of its own
BEYOND_CHANCE = 4.5  # standard deviations: a long trace has thousands of parts
LEAST_EXCESS = 0.02  # over the part's own point, whose uncertainty covers less
SKEWS_S = (-0.25, 0.1)  # how far the moment's filter may lag behind the load's, or lead it
STRAY_C = 0.5  # beyond a range, as a thermometer may read
OPEN = 1e3  # times the moment: a limit that is not set
LIGHT = 0.4  # of the least point's moment: the band narrows no further on the way to no load


@dataclass(frozen=True)
class _Course:
    """The judged bins. Moments are shares of `unit_nmm`, so that every load counts alike."""

    places: NDArray[np.intp]
    unit_nmm: Floats
    moment: Floats
    usual: Floats  # the level of the bin's own window, else that of the whole trace
    owned: Floats  # 1 in a window
    low: Floats
    high: Floats


def part_findings(
    run: Run, measured: Measurement, specification: Specification
) -> Iterator[Finding]:
    moving = measured.layout.motion or planned_motion(run, measured.layout)
    if moving is not None:
        yield from _strayed(moving, measured, specification)
    if moving is None or (course := _course(moving, measured, specification)) is None:
        return
    if worst := _worst_part(moving, course, _shortest_s(moving, measured)):
        (part, too_high), bins = worst, moving.bins
        places, unit = course.places[part], course.unit_nmm[part]
        yield found.PART_BEYOND_LIMIT(
            start_s=float(bins.start_s[places[0]]),
            end_s=float(bins.end_s[places[-1]]),
            load_n=float(bins.load_n[places].mean()),
            moment_nmm=float(np.mean(course.moment[part] * unit)),
            side="above" if too_high else "below",
            limit_nmm=float(np.mean((course.high if too_high else course.low)[part] * unit)),
        )


def _strayed(
    moving: Motion, measured: Measurement, specification: Specification
) -> Iterator[Finding]:
    """A hold whose mean is inside the conditions may have left them for a while."""
    ranges = specification.bearing.conditions.ranges
    for channel, name in (("speed", "speed_rpm"), *CONDITION_CHANNELS.items()):
        if name not in ranges or (values := moving.bins.channels.get(channel)) is None:
            continue
        (low, high), (condition, unit) = ranges[name], CONDITION_WORDS[name]
        slack = STRAY_C if channel == "temperature" else HELD * high
        means = [
            float(tenth.mean() if channel == "temperature" else np.abs(tenth).mean())
            for window in measured.layout.windows
            if window.kind == "hold"
            for tenth in np.array_split(values[moving.inside([window])], 10)
            if len(tenth)
        ]
        for value in [each for each in means if not low - slack <= each <= high + slack][:1]:
            yield OUTSIDE_CONDITIONS(
                condition=condition, value=value, unit=unit, low=low, high=high
            )


def _course(moving: Motion, measured: Measurement, specification: Specification) -> _Course | None:
    moment, owner = _net_moment(moving, measured)
    at, judged = _conditions(moving, measured), moving.sense != 0
    for name, (least, most) in specification.bearing.conditions.ranges.items():
        judged &= (owner >= 0) | ~((getattr(at, name) < least) | (getattr(at, name) > most))
    asked = _asked(specification, at[judged])
    places = np.flatnonzero(judged)[~np.isnan(asked[1])]
    if len(places) < 2:
        return None
    (expected, low, high), owner = asked[:, ~np.isnan(asked[1])], owner[places]
    loads, moments = np.array([(p.load_n, abs(p.moment_nmm)) for p in measured.points]).T
    scale = np.where(expected > 0, expected, np.interp(at.load_n[places], loads, moments))
    floor = LIGHT * (scale[owner >= 0].min() if (owner >= 0).any() else scale.max()) + 1e-12
    room = np.where(
        expected < floor, floor * specification.bearing.acceptance.limit_pct / 100, np.nan
    )
    low, high = np.fmin(low, expected - room), np.fmax(high, expected + room)
    unit = np.maximum(scale, floor)
    share, shape = moment[places] / unit, scale / unit
    # With the shaft's own ripple out of the way, a part of less than a revolution can show.
    turns = np.cumsum(moving.rpm)[places] * moving.bins.width_s / 60
    calm = shape * (1 - moving.starting[places])
    for each in spans((places - np.arange(len(places)) + 1) * moving.sense[places]):
        share[each] -= calm[each] * shaft_ripple(
            calm[each] * (share[each] - shape[each]), turns[each]
        )
    usual = shape * np.median(share[shape == 1])
    for index in np.unique(owner[owner >= 0]):
        usual[owner == index] = np.median(share[owner == index])
    return _Course(
        places,
        unit,
        share,
        usual,
        1.0 * (owner >= 0),
        *np.clip([low / unit, high / unit], -OPEN, OPEN),
    )


def _worst_part(moving: Motion, course: _Course, shortest_s: float) -> tuple[slice, bool] | None:
    """The part that is furthest beyond a limit, and whether that is the upper one."""
    bins, unit, time_s = moving.bins, course.unit_nmm, moving.bins.start_s[course.places]
    digit = bins.resolution_nmm / 2 / unit
    above = moving.starting[course.places] + digit
    below = 2 * (moving.starting + moving.stopping)[course.places] + digit
    lags = [np.interp(time_s + skew_s, time_s, unit) / unit - 1 for skew_s in SKEWS_S]
    level = course.usual.clip(course.low, course.high)
    rows = (
        course.moment,
        course.moment - course.usual,
        level,
        course.low,
        course.high,
        course.owned,
    )
    # A part that straddles a start is judged mostly by its settled bins.
    weights = 1 / (1 + (below / SETTLED) ** 2)
    columns = weights * np.array([np.ones(len(unit)), *rows, above, below, unit**-2.0, *lags])
    sums = np.cumsum(np.pad(columns, ((0, 0), (1, 0))), axis=1)
    greatest, worst = 0.0, None
    length = max(round(shortest_s / bins.width_s), 1)
    while length <= len(unit) / 2:
        stride = max(length // 8, 1)
        totals = sums[:, length::stride] - sums[:, :-length:stride]
        mean, stray, level, low, high, owned, up, down, inverse, *lagged = totals[1:] / totals[0]
        # A fault between the windows must not pass for the trace's usual scatter.
        stray = stray[owned > 0.8] if np.count_nonzero(owned > 0.8) > 16 else stray
        white = bins.noise_nmm * np.sqrt(np.abs(inverse) / length)
        chance = np.maximum(BEYOND_CHANCE * np.maximum(spread(stray), white), LEAST_EXCESS)
        over = mean - np.maximum(high, level + chance) - up - np.max(lagged, 0).clip(0)
        under = np.minimum(low, level - chance) - down + np.min(lagged, 0).clip(max=0) - mean
        for excess, too_high in ((over, True), (under, False)):
            if (weight := float(excess.max()) * length**0.5) > greatest:
                first = int(excess.argmax()) * stride
                greatest, worst = weight, (slice(first, first + length), too_high)
        length *= 2
    return worst


def _shortest_s(moving: Motion, measured: Measurement) -> float:
    """The rig's windows hold whole revolutions, and what repeats in each is for the hints."""
    if measured.layout.motion:
        return SHORTEST_S
    return max(SHORTEST_S, 60 / float(np.median(moving.rpm[moving.sense != 0])))


def _net_moment(moving: Motion, measured: Measurement) -> tuple[Floats, Floats]:
    """Each bin's moment, freed of what its point is freed of, and its window's number or -1."""
    points, read = measured.points, moving.bins.channels["moment"]
    moment = moving.sense * (read - moving.zero_nmm)
    moment -= np.interp(
        moving.load_n, [p.load_n for p in points], [p.tare_nmm or 0 for p in points]
    )
    owner = np.full(len(read), -1.0)
    readings = [(point, reading) for point in points for reading in point.readings]
    for index, (point, reading) in enumerate(readings):
        inside = moving.inside([reading.window] if reading.window else [])
        if inside.any():
            drift = moving.zero_nmm[inside] - moving.zero_nmm[inside].mean()
            net = read[inside] - drift - reading.moment.zero.value - point.offset_nmm
            moment[inside] = net * np.sign(net.mean()) - (point.tare_nmm or 0)
            owner[inside] = index
    return moment, owner


def _conditions(moving: Motion, measured: Measurement) -> Conditions:
    """As logged, else as stated for the points."""
    bins, first = moving.bins, measured.points[0]
    given = {
        name: bins.channels.get(channel, getattr(first, name))
        for channel, name in CONDITION_CHANNELS.items()
    }
    if "radial" in bins.channels:
        radial = np.abs(bins.channels["radial"])
        given["radial_n"] = np.where(radial > bins.no_load_n, radial, 0.0)
    load = np.where(moving.load_n > bins.no_load_n, moving.load_n, 0.0)
    return Conditions.of(load, speed_rpm=moving.rpm, **given)


def _asked(specification: Specification, at: Conditions) -> Floats:
    """The curve and the limits. A model may be slow, so like conditions share one answer."""
    keys = [np.round(200 * np.log1p(np.abs(at.load_n) * 10))]
    keys += [
        np.round(100 * np.arcsinh(np.nan_to_num(getattr(at, name)))) for name in CONDITION_NAMES[1:]
    ]
    codes = np.zeros(len(at.load_n), np.intp)
    for key in keys:
        codes = np.unique(codes * 4096 + key, return_inverse=True)[1]
    few = at[np.unique(codes, return_index=True)[1]]
    answers = np.array([specification.expected_nmm(few), *specification.limits_nmm(few)])
    return np.asarray(answers[:, codes])

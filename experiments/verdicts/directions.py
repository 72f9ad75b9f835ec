"""The mean of two directions is the moment only if what parts them is the sensor's offset."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.findings.wording import conditions_text
from experiments.points.measurement import MeasuredPoint, Measurement
from experiments.stretches.series import quantile
from experiments.verdicts.comparison import Point

BEFORE_TURNING_S = 0.5
WIDE_ENOUGH = 1.5  # from the least moment to the greatest, to follow their offsets down to none


def direction_findings(
    run: Run, measured: Measurement, points: Sequence[Point]
) -> Iterator[Finding]:
    pairs = [
        (each, point)
        for each, point in zip(measured.points, points, strict=True)
        if point.verdict and len({reading.direction for reading in each.readings}) == 2
    ]
    if not pairs:
        return
    zero = _zero_shown(measured, [each for each, _ in pairs])
    for each, point in pairs:
        apart = min(abs(each.offset_nmm - level) for level in (zero, *_under_load(run, each)))
        errors = [
            e
            for r in each.readings
            for e in (r.moment.scatter, r.moment.zero.error)
            if e is not None
        ]
        sure = apart - 2 * max((error.u for error in errors), default=0.0)
        high, low = point.max_nmm or math.inf, point.min_nmm or -math.inf
        if each.moment_nmm + sure > high or each.moment_nmm - sure < low:
            finding = found.DIRECTIONS_DIFFER(
                greater_nmm=each.moment_nmm + apart, lesser_nmm=each.moment_nmm - apart
            )
            yield finding.at(conditions_text({"load_n": each.load_n}), load_n=each.load_n)


def _zero_shown(measured: Measurement, pairs: Sequence[MeasuredPoint]) -> float:
    """The offset that is left in the readings. What grows with the moment is no offset."""
    if pairs[0].readings[0].moment.zero.taken:
        return 0.0
    rows = [
        reading.moment.net
        for point in measured.points
        if not (point.load_n or point.radial_n or point.readings[0].window)
        for reading in point.readings
    ]
    if rows:
        return float(np.mean(rows))
    moments, offsets = np.array(sorted((each.moment_nmm, each.offset_nmm) for each in pairs)).T
    if not moments[-1] > WIDE_ENOUGH * moments[0] > 0:
        return float(offsets[0])
    return float(np.polyfit(moments, offsets, 1, w=1 / moments)[1])


def _under_load(run: Run, point: MeasuredPoint) -> Iterator[float]:
    """What the sensor read just before the shaft turned: a load can move a sensor's zero."""
    first = point.readings[0]
    if first.window and (turn_s := first.window.turn_s) is not None:
        values = run.channels["moment"].between(turn_s - BEFORE_TURNING_S, turn_s).values
        if len(values) and np.isfinite(values).all():
            yield quantile(values) - first.moment.zero.value

"""How a lot's bearings spread: process capability, and the odd ones out."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean, median
from typing import NamedTuple

import numpy as np

from calibration.distributions import student_t
from experiments.points.grouping import alike, series
from experiments.verdicts.comparison import Comparison, Point

SAME_LOAD = 0.05  # measured loads of one step, on different bearings, lie within this share
MIN_FOR_CPK = 3
MIN_FOR_OUTLIERS = 5
MAX_OUTLIERS = 10
ALPHA = 0.05
_EQUAL = 1e-9


@dataclass(frozen=True)
class Capability:
    """The lot's bearings under one set of conditions: by deviation if there is a curve."""

    load_n: float
    speed_rpm: float | None
    count: int
    mean_deviation_pct: float | None
    sd_pct: float | None
    cpk: float
    cpk_low: float  # the 95 % interval
    cpk_high: float
    radial_n: float | None
    temperature_c: float | None
    mean_nmm: float
    sd_nmm: float


class _Step(NamedTuple):
    """The judged points that the bearings have under the same conditions."""

    points: list[Point]
    serials: list[str]

    def by_bearing(self, name: str) -> dict[str, float]:
        values = defaultdict(list)
        for serial, point in zip(self.serials, self.points, strict=True):
            values[serial].append(getattr(point, name))
        return {serial: fmean(own) for serial, own in values.items()}

    def mean(self, name: str) -> float | None:
        values = [getattr(point, name) for point in self.points]
        return None if None in values else fmean(values)


def cpk_interval(cpk: float, count: int) -> tuple[float, float]:
    """Bissell's approximate interval."""
    half = NormalDist().inv_cdf(1 - ALPHA / 2) * math.sqrt(
        1 / (9 * count) + cpk**2 / (2 * (count - 1))
    )
    return cpk - half, cpk + half


def capabilities(comparisons: Mapping[str, Comparison]) -> tuple[Capability, ...]:
    """One for each set of conditions under which enough bearings were measured, and differ."""
    found = []
    for step in _steps(comparisons):
        moments = list(step.by_bearing("measured_nmm").values())
        if len(moments) < MIN_FOR_CPK:
            continue
        has_curve = step.mean("deviation_pct") is not None
        values = list(step.by_bearing("deviation_pct").values()) if has_curve else moments
        mean, sd = fmean(values), float(np.std(values, ddof=1))
        judged = comparisons[step.serials[0]]
        cpk = _cpk(moments, *_fixed_limits(step, judged))
        if has_curve:
            cpk = min(cpk, _cpk(values, -judged.limit_pct, judged.limit_pct))
        if math.isinf(cpk):
            continue
        low_cpk, high_cpk = cpk_interval(cpk, len(values))
        found.append(
            Capability(
                load_n=step.mean("load_n") or 0.0,
                speed_rpm=step.mean("speed_rpm"),
                count=len(values),
                mean_deviation_pct=mean if has_curve else None,
                sd_pct=sd if has_curve else None,
                cpk=cpk,
                cpk_low=low_cpk,
                cpk_high=high_cpk,
                radial_n=step.mean("radial_n"),
                temperature_c=step.mean("temperature_c"),
                mean_nmm=fmean(moments),
                sd_nmm=float(np.std(moments, ddof=1)),
            )
        )
    return tuple(found)


def mean_offsets_pct(comparisons: Mapping[str, Comparison]) -> dict[str, float]:
    """Each bearing's mean deviation from the curve or, with no curve, from the lot's median."""
    offsets = defaultdict(list)
    for step in _steps(comparisons):
        if step.mean("deviation_pct") is not None:
            values = step.by_bearing("deviation_pct")
        else:
            moments = step.by_bearing("measured_nmm")
            usual = median(moments.values())
            values = {serial: 100 * (it / usual - 1) for serial, it in moments.items() if usual}
        for serial, value in values.items():
            offsets[serial].append(value)
    return {serial: fmean(own) for serial, own in offsets.items()}


def judged_deviations_pct(comparison: Comparison) -> list[float]:
    deviations = (point.deviation_pct for point in _judged(comparison))
    return [deviation for deviation in deviations if deviation is not None]


def outliers(values: Mapping[str, float]) -> tuple[str, ...]:
    """The names that Rosner's generalised ESD test singles out, most extreme first."""
    names, left = list(values), np.array(list(values.values()))
    removed: list[str] = []
    confirmed = 0
    while len(left) >= MIN_FOR_OUTLIERS and len(removed) < min(MAX_OUTLIERS, len(values) / 4):
        count, distance, sd = len(left), np.abs(left - left.mean()), left.std(ddof=1)
        if sd < _EQUAL:
            break
        quantile = student_t(1 - ALPHA / (2 * count), count - 2)
        critical = (count - 1) * quantile / math.sqrt((count - 2 + quantile**2) * count)
        worst = int(distance.argmax())
        removed.append(names.pop(worst))
        if distance[worst] / sd > critical:
            confirmed = len(removed)
        left = np.delete(left, worst)
    return tuple(removed[:confirmed])


def _cpk(values: Sequence[float], low: float, high: float) -> float:
    """Infinite where there is no limit, or no spread."""
    mean, sd = fmean(values), float(np.std(values, ddof=1))
    return min(mean - low, high - mean) / (3 * sd) if sd >= _EQUAL else math.inf


def _fixed_limits(step: _Step, judged: Comparison) -> tuple[float, float]:
    """A drawing's limits on the moment, as far as they are narrower than any curve's band."""
    low, high = step.mean("min_nmm") or -math.inf, step.mean("max_nmm") or math.inf
    if (theory := step.mean("theory_nmm")) is None:
        return low, high
    least, most = judged.bearing.acceptance.band(np.array(theory))
    slack = _EQUAL * theory
    return low if low > least + slack else -math.inf, high if high < most - slack else math.inf


def _judged(comparison: Comparison) -> list[Point]:
    return [point for point in comparison.points if point.verdict not in (None, "invalid")]


def _steps(comparisons: Mapping[str, Comparison]) -> list[_Step]:
    serials = {id(point): serial for serial, each in comparisons.items() for point in each.points}
    points = [point for each in comparisons.values() for point in _judged(each)]
    return [
        _Step(same, [serials[id(point)] for point in same])
        for line in series(points, "load_n")
        for same in alike(line, lambda point: point.load_n, SAME_LOAD)
    ]

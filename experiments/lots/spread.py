"""How a lot's bearings spread: process capability at each load, and the odd ones out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from calibration.budget import student_t
from experiments.verdicts.comparison import Comparison, Point

SAME_LOAD = 1.05  # measured loads of one step, on different bearings, lie within this ratio
MIN_FOR_CPK = 3
MIN_FOR_OUTLIERS = 5
MAX_OUTLIERS = 10
ALPHA = 0.05


@dataclass(frozen=True)
class Capability:
    """The deviations of the lot's bearings at one load, against the limit on either side."""

    load_n: float
    speed_rpm: float | None
    count: int
    mean_deviation_pct: float
    sd_pct: float
    cpk: float
    cpk_low: float  # the 95 % interval
    cpk_high: float


def cpk_interval(cpk: float, count: int) -> tuple[float, float]:
    """Bissell's approximate interval."""
    half = NormalDist().inv_cdf(1 - ALPHA / 2) * math.sqrt(
        1 / (9 * count) + cpk**2 / (2 * (count - 1))
    )
    return cpk - half, cpk + half


def capabilities(comparisons: Sequence[Comparison]) -> tuple[Capability, ...]:
    """One for each load and speed at which enough bearings were measured, and differ."""
    rows = [
        (index, point.load_n, point.speed_rpm or 0.0, deviation)
        for index, comparison in enumerate(comparisons)
        for point, deviation in _judged(comparison)
    ]
    if not rows:
        return ()
    bearing, load, speed, deviation = np.array(rows).T
    limit = comparisons[0].limit_pct
    found = []
    for at_speed in _clusters(np.abs(speed)):
        for members in (at_speed[cluster] for cluster in _clusters(load[at_speed])):
            _, owner = np.unique(bearing[members], return_inverse=True)
            values = np.bincount(owner, deviation[members]) / np.bincount(owner)
            if len(values) < MIN_FOR_CPK or (sd := float(values.std(ddof=1))) < 1e-9:
                continue
            mean = float(values.mean())
            cpk = (limit - abs(mean)) / (3 * sd)
            place = float(load[members].mean()), float(speed[members].mean()) or None
            interval = cpk_interval(cpk, len(values))
            found.append(Capability(*place, len(values), mean, sd, cpk, *interval))
    return tuple(found)


def judged_deviations_pct(comparison: Comparison) -> list[float]:
    return [deviation for _, deviation in _judged(comparison)]


def outliers(values: Mapping[str, float]) -> tuple[str, ...]:
    """The names that Rosner's generalised ESD test singles out, most extreme first."""
    names, left = list(values), np.array(list(values.values()))
    removed: list[str] = []
    confirmed = 0
    while len(left) >= MIN_FOR_OUTLIERS and len(removed) < min(MAX_OUTLIERS, len(values) / 4):
        count, distance, sd = len(left), np.abs(left - left.mean()), left.std(ddof=1)
        if sd < 1e-9:
            break
        quantile = student_t(1 - ALPHA / (2 * count), count - 2)
        critical = (count - 1) * quantile / math.sqrt((count - 2 + quantile**2) * count)
        worst = int(distance.argmax())
        removed.append(names.pop(worst))
        if distance[worst] / sd > critical:
            confirmed = len(removed)
        left = np.delete(left, worst)
    return tuple(removed[:confirmed])


def _judged(comparison: Comparison) -> list[tuple[Point, float]]:
    return [
        (point, point.deviation_pct)
        for point in comparison.points
        if point.deviation_pct is not None and point.verdict not in (None, "invalid")
    ]


def _clusters(values: np.ndarray) -> list[np.ndarray]:
    """Indices of the values in groups, each within `SAME_LOAD` of its smallest."""
    groups: list[list[int]] = []
    for index in np.argsort(values):
        if not groups or values[index] > SAME_LOAD * values[groups[-1][0]]:
            groups.append([])
        groups[-1].append(int(index))
    return [np.array(group) for group in groups]

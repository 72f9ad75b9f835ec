"""The theory at the measured points: its moment, its slope, and how well it is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from experiments.points.measurement import MeasuredPoint
from experiments.specification.bearing_file import Acceptance, BearingFile
from experiments.verdicts.comparison import Point
from models.arrays import Floats
from models.moment import coefficient_names, friction_moment

CURVE_POINTS = 61
_SLOPE_STEP = 1e-4


@dataclass(frozen=True)
class Theory:
    moment_nmm: float
    slope_nmm_per_n: float
    uncertainty_pct: float | None


def theory_at(points: Sequence[MeasuredPoint], bearing: BearingFile) -> list[Theory]:
    loads = np.array([point.load_n for point in points])
    speeds = [point.speed_rpm for point in points]
    step = _SLOPE_STEP * np.maximum(loads, 1)
    moments, above = np.split(moments_at(bearing, np.append(loads, loads + step), speeds * 2), 2)
    spread = _coefficient_uncertainty(bearing, loads, speeds, moments)
    return [
        Theory(moment, slope, 100 * u / moment if u and moment > 0 else None)
        for moment, slope, u in zip(
            moments.tolist(), ((above - moments) / step).tolist(), spread.tolist(), strict=True
        )
    ]


def moments_at(bearing: BearingFile, loads: Floats, speeds: Sequence[float | None]) -> Floats:
    """NaN where the load is not known, as in a window with no samples."""
    known = np.isfinite(loads)
    moments = np.full(len(loads), math.nan)
    speed = None if None in speeds else np.array(speeds, dtype=float)[known]
    moments[known] = friction_moment(bearing, loads[known], speed)
    return moments


def curve_through(bearing: BearingFile, points: Sequence[Point]) -> tuple[Floats, Floats]:
    """Loads and moments for drawing, from no load to past the last point, at the usual speed."""
    top = max((point.load_n for point in points if point.load_n > 0), default=1.0)
    speeds = [point.speed_rpm for point in points if point.speed_rpm]
    loads = np.linspace(0, 1.04 * top, CURVE_POINTS)
    return loads, moments_at(bearing, loads, [median(speeds) if speeds else None] * len(loads))


def band(moments: Floats, acceptance: Acceptance) -> tuple[Floats, Floats]:
    """The least and greatest measured moments that lie within the limit."""
    share = acceptance.limit_pct / 100
    if acceptance.relative_to == "theory":
        return moments * (1 - share), moments * (1 + share)
    return moments / (1 + share), moments / max(1 - share, 0.01)


def _coefficient_uncertainty(
    bearing: BearingFile, loads: Floats, speeds: Sequence[float | None], moments: Floats
) -> Floats:
    """Twice the standard uncertainty that fitted coefficients give the moment."""
    fit, friction = bearing.fit, bearing.friction
    if fit is None or friction is None:
        return np.zeros(len(loads))

    def effect(name: str, u: float) -> Floats:
        if not u or name not in coefficient_names(friction.model):
            return np.zeros(len(loads))
        raised = bearing.changed("friction", **{name: getattr(friction, name) + u})
        return moments_at(raised, loads, speeds) - moments

    rolling, sliding = effect("rolling_mm", fit.rolling_mm_u), effect("sliding", fit.sliding_u)
    variance = rolling**2 + sliding**2 + 2 * fit.correlation * rolling * sliding
    return np.asarray(2 * np.sqrt(np.maximum(variance, 0)))

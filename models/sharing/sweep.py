"""Life against the gap of a preloaded pair, and the gap at which it is longest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from models.bearing import Bearing
from models.contact.assembly import unmounted
from models.errors import ModelError
from models.preload import assembled, gap_for_preload, preload_for_gap
from models.sharing.life import endurance_life_mrev, rating_life_mrev
from models.sharing.loading import LoadCase, OverloadError, share_load

_GAPS, _ZOOMS = 25, 6
_TIE = 1e-6


@dataclass(frozen=True)
class GapPoint:
    """The stress and the lives are None at a gap where the load cannot be carried."""

    gap_mm: float
    preload_n: float
    peak_stress_mpa: float | None
    life_mrev: float | None
    l10r_mrev: float | None


@dataclass(frozen=True)
class GapSweep:
    points: tuple[GapPoint, ...]
    best: GapPoint
    best_by_l10r: GapPoint | None


def sweep_gap(bearing: Bearing, case: LoadCase, max_gap_mm: float | None = None) -> GapSweep:
    """From no preload up to `max_gap_mm`, which by default lies well past the best gap."""
    least = gap_for_preload(bearing, 0.0, case.speed_rpm).gap_mm
    if max_gap_mm is None:
        most = _widest_gap_mm(bearing, case)
    else:
        most = preload_for_gap(bearing, max_gap_mm, case.speed_rpm).gap_mm  # refuses a crushing one
    if most <= least:
        raise ModelError(
            f"there is nothing to sweep: preload begins at a gap of {least:.4g} mm, and there is "
            "no load or the sweep ends before that.",
            "max_gap_mm",
        )

    @cache
    def at(gap_mm: float) -> GapPoint:
        preload = preload_for_gap(bearing, gap_mm, case.speed_rpm).preload_n
        try:
            sharing = share_load(bearing, case, gap_mm)
        except OverloadError:
            return GapPoint(gap_mm, preload, None, None, None)
        lives = endurance_life_mrev(bearing, sharing), rating_life_mrev(bearing, sharing)
        return GapPoint(gap_mm, preload, sharing.peak_stress_mpa, *lives)

    points = [at(gap) for gap in np.linspace(least, most, _GAPS).tolist()]
    if all(point.life_mrev is None for point in points):
        raise OverloadError("this bearing cannot carry the load at any gap of the sweep.")
    rated = bearing.ratings.dynamic_n is not None
    return GapSweep(
        tuple(points),
        _best(points, at, lambda point: point.life_mrev),
        _best(points, at, lambda point: point.l10r_mrev) if rated else None,
    )


def _widest_gap_mm(bearing: Bearing, case: LoadCase) -> float:
    """A preload that keeps every ball pressed is already too much."""
    geometry = bearing.ball_set
    slope = max(math.tan(geometry.free_angle_rad), 0.2)
    thrust = abs(case.axial_n) + 2 * slope * abs(case.radial_n)
    thrust += 4 * abs(case.tilt_nmm) / geometry.pitch_diameter_mm
    preload = max(thrust, 2 * assembled(bearing, case.speed_rpm).preload_n)
    half_crushed = unmounted(bearing).clamp(unmounted(bearing).max_gap_mm / 2).preload_n
    return gap_for_preload(bearing, min(preload, half_crushed), case.speed_rpm).gap_mm


def _best(
    points: list[GapPoint],
    at: Callable[[float], GapPoint],
    life: Callable[[GapPoint], float | None],
) -> GapPoint:
    """Halve the spacing round the best point, since a stress threshold makes life jump."""
    for _ in range(_ZOOMS):
        index = _best_index(points, life)
        near = [point.gap_mm for point in points[max(index - 1, 0) : index + 2]]
        gaps = sorted({*near, *((gap + points[index].gap_mm) / 2 for gap in near)})
        points = [at(gap) for gap in gaps]
    return points[_best_index(points, life)]


def _best_index(points: list[GapPoint], life: Callable[[GapPoint], float | None]) -> int:
    """Of unlimited lives the least stressed wins; of equal ones, the stiffest."""
    merit = np.array([life(point) or 0.0 for point in points])
    if np.isinf(merit).any():
        stress = np.array([point.peak_stress_mpa or 0.0 for point in points])
        merit = np.where(np.isinf(merit), 1 / (1 + stress), 0.0)
    return int(np.flatnonzero(merit >= merit.max() * (1 - _TIE))[-1])

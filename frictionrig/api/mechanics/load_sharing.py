"""Each ball's share of a combined load, the life that follows, and the best preload."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.errors import InputError, Message, Remedy
from experiments.results import Result
from frictionrig.api.mechanics.common import (
    PARALLEL_RINGS,
    WIDER_SWEEP,
    bearing_from,
    denting_warnings,
)
from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.moment import missing_conditions
from models.preload import moment_at_gap
from models.sharing.life import endurance_life_mrev, hours, nominal_angle_rad, rating_life_mrev
from models.sharing.loading import LoadCase, LoadedRow, Sharing, share_load
from models.sharing.sweep import GapPoint, GapSweep, sweep_gap

_LARGE_TILT_RAD = 0.003  # about ten minutes of arc


@dataclass(frozen=True)
class Ball:
    """Angles and margins are None where a contact carries nothing or an edge is not given."""

    row: int
    position_deg: float
    inner_load_n: float
    inner_angle_deg: float | None
    inner_stress_mpa: float
    inner_shoulder_margin_deg: float | None
    inner_lock_margin_deg: float | None
    outer_load_n: float
    outer_angle_deg: float | None
    outer_stress_mpa: float
    outer_shoulder_margin_deg: float | None
    outer_lock_margin_deg: float | None

    @property
    def least_margin_deg(self) -> float | None:
        margins = (value for key, value in vars(self).items() if key.endswith("_margin_deg"))
        return min((margin for margin in margins if margin is not None), default=None)


@dataclass(frozen=True)
class GapRow:
    gap_mm: float
    preload_n: float
    carried: bool
    peak_stress_mpa: float | None
    life_mrev: float | None
    life_hours: float | None
    l10r_mrev: float | None
    moment_nmm: float | None  # as checked at assembly, under no outside load
    loaded_moment_nmm: float | None  # under the axial load alone


@dataclass(frozen=True)
class Sweep:
    best: GapRow
    best_by_l10r: GapRow | None
    points: tuple[GapRow, ...]


@dataclass(frozen=True)
class Loads(Result):
    bearing_name: str
    axial_n: float
    radial_n: float
    tilt_nmm: float | None
    speed_rpm: float
    axial_shift_um: float
    axial_travel_um: float
    radial_shift_um: float
    tilt_mrad: float
    centrifugal_n: float
    peak_stress_mpa: float
    life_mrev: float | None
    life_hours: float | None
    l10r_mrev: float | None
    l10r_hours: float | None
    balls: tuple[Ball, ...]
    sweep: Sweep | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    rows_field = "balls"


def loads(
    bearing: str | Path,
    *,
    axial_n: float = 0.0,
    radial_n: float = 0.0,
    tilt_nmm: float = 0.0,
    rpm: float = 0.0,
    parallel_rings: bool = False,
    sweep: bool = False,
    max_gap_mm: float | None = None,
    plot: str | Path | None = None,
) -> Loads:
    """Share a load among the balls. `sweep` adds life and moment against a pair's gap."""
    if max_gap_mm is not None and not sweep:
        raise InputError("a greatest gap is the end of a sweep.", Remedy("Ask for one", "sweep"))
    case = LoadCase(axial_n, radial_n, tilt_nmm, rpm, parallel_rings)
    with bearing_from(bearing) as described:
        gaps = sweep_gap(described, case, max_gap_mm) if sweep else None
        sharing = share_load(described, case)
        swept = _sweep(described, case, gaps) if gaps else None
    life, l10r = endurance_life_mrev(described, sharing), rating_life_mrev(described, sharing)
    balls = tuple(ball for pair in enumerate(sharing.rows, 1) for ball in _balls(*pair))
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.mechanics.sharing import sharing_figure

        moments = [point.moment_nmm for point in swept.points] if swept else None
        save_figure(sharing_figure(described.name, sharing, gaps, moments), Path(plot))
    return Loads(
        bearing_name=described.name,
        axial_n=axial_n,
        radial_n=radial_n,
        tilt_nmm=sharing.tilt_nmm,
        speed_rpm=rpm,
        axial_shift_um=1000 * sharing.axial_shift_mm,
        axial_travel_um=1000 * sharing.axial_travel_mm,
        radial_shift_um=1000 * sharing.radial_shift_mm,
        tilt_mrad=1000 * sharing.tilt_rad,
        centrifugal_n=sharing.rows[0].centrifugal_n,
        peak_stress_mpa=sharing.peak_stress_mpa,
        life_mrev=_finite(life),
        life_hours=_hours(life, rpm),
        l10r_mrev=_finite(l10r),
        l10r_hours=_hours(l10r, rpm),
        balls=balls,
        sweep=swept,
        warnings=(*denting_warnings(sharing.peak_stress_mpa), *_warnings(sharing, balls, gaps)),
        notes=tuple(_notes(described, case, balls, life)),
    )


def _balls(number: int, row: LoadedRow) -> Iterable[Ball]:
    columns: list[Floats] = [np.degrees(row.position_rad)]
    for track in (row.inner, row.outer):
        load = track.contact.load_n
        margins = track.edges.margins_rad(track.angle_rad, track.contact.a_mm)
        angle = np.where(load > 0, np.degrees(track.angle_rad), np.nan)
        columns += [load, angle, track.contact.stress_mpa, *np.degrees(margins)]
    table = np.array(columns).T
    return (
        Ball(number, *values)
        for values in np.where(np.isnan(table), np.array(None), table).tolist()
    )


def _sweep(bearing: Bearing, case: LoadCase, gaps: GapSweep) -> Sweep:
    speed = case.speed_rpm
    at = Conditions.of(0.0, speed_rpm=speed or None)
    has_moment = bearing.friction is not None and not missing_conditions(bearing, at)

    def row(point: GapPoint) -> GapRow:
        # The friction models load the first row; for alike rows the load's sign does not matter.
        idle, loaded = (
            moment_at_gap(bearing, point.gap_mm, load, speed) if has_moment else None
            for load in (0.0, abs(case.axial_n))
        )
        carried = point.life_mrev is not None
        lives = _finite(point.life_mrev), _hours(point.life_mrev, speed), _finite(point.l10r_mrev)
        return GapRow(
            point.gap_mm, point.preload_n, carried, point.peak_stress_mpa, *lives, idle, loaded
        )

    by_l10r = row(gaps.best_by_l10r) if gaps.best_by_l10r else None
    return Sweep(row(gaps.best), by_l10r, tuple(map(row, gaps.points)))


def _warnings(sharing: Sharing, balls: tuple[Ball, ...], gaps: GapSweep | None) -> Iterable[str]:
    for ring in ("inner", "outer"):
        for edge in ("shoulder", "lock"):
            margins = (getattr(ball, f"{ring}_{edge}_margin_deg") for ball in balls)
            if over := [margin for margin in margins if margin is not None and margin < 0]:
                yield (
                    f"The contact of {len(over)} of the balls runs over the {ring} ring's {edge}, "
                    f"by up to {-min(over):.1f}°. The true stress is higher, and the life shorter."
                )
    if abs(sharing.tilt_rad) > _LARGE_TILT_RAD:
        yield Message(f"The rings tilt by {abs(1000 * sharing.tilt_rad):.1f} mrad.", PARALLEL_RINGS)
    if gaps and gaps.best.gap_mm >= gaps.points[-1].gap_mm:
        yield Message("Life is best at the end of the sweep.", WIDER_SWEEP)


def _notes(bearing: Bearing, case: LoadCase, balls: tuple[Ball, ...], life: float) -> Iterable[str]:
    if bearing.arrangement == "opposed":
        yield "The figures are of one of the two bearings, carrying the whole load."
    if not any(ball.inner_load_n for ball in balls):
        yield "No ball presses the inner ring, so nothing fixes its place."
    if math.isinf(life):
        harmless = bearing.endurance.harmless_stress_mpa
        yield f"Life by contact endurance is unlimited: no stress passes {harmless:g} MPa."
    elif not case.speed_rpm:
        yield Message("Life in hours needs the speed.", Remedy("Give it", "rpm"))
    if bearing.ratings.dynamic_n is None:
        yield "L10r needs ratings.dynamic_n in the bearing file."
    elif bearing.geometry.radial_clearance_mm and not (bearing.type or bearing.designation):
        degrees = math.degrees(nominal_angle_rad(bearing, bearing.ball_set))
        yield f"L10r takes the nominal angle as {degrees:.3g}°. If it is not, give the file a type."
    keys = (f"{ring}_{edge}_mm" for ring in ("inner", "outer") for edge in ("shoulder", "lock"))
    if missing := [key for key in keys if getattr(bearing.geometry, key) is None]:
        yield f"Edges that [geometry] does not give are not checked: {', '.join(missing)}."


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _hours(life_mrev: float | None, speed_rpm: float) -> float | None:
    return None if life_mrev is None else _finite(hours(life_mrev, speed_rpm))

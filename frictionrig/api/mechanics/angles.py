"""The free contact angle: of one bearing, of a drawing, and of a table of bearings."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.errors import InputError, Remedy
from calibration.userfiles import refuse_existing
from experiments.results import Result
from experiments.tables.options import TableOptions
from frictionrig.api.mechanics.common import bearing_from
from models import angle as theory
from models.bearing import Bearing, angle_from_clearances
from models.errors import ModelError

if TYPE_CHECKING:
    from experiments.lots.angle_classes import AngleClass, SortedBearing

_GIVE_BEARING = Remedy("Give the bearing file", "bearing")
_GIVE_CLEARANCES = Remedy("Give them", "radial-um", "and --axial-um")
_CLEARANCE_MISMATCH = 0.25


@dataclass(frozen=True)
class Angle(Result):
    """What was not asked for is None, or empty."""

    contact_angle_deg: float | None = None
    relative_life: float | None = None
    radial_um: float | None = None
    axial_um: float | None = None
    min_angle_deg: float | None = None
    max_angle_deg: float | None = None
    wanted_min_radial_um: float | None = None
    wanted_max_radial_um: float | None = None
    classes: tuple["AngleClass", ...] = ()
    overall: "AngleClass | None" = None
    bearings: tuple["SortedBearing", ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def rows_field(self) -> str | None:  # type: ignore[override]
        return "bearings" if self.bearings else None


def angle(
    data: str | Path | None = None,
    *,
    radial_um: float | None = None,
    axial_um: float | None = None,
    angle_deg: float | None = None,
    bearing: str | Path | None = None,
    wanted_deg: tuple[float, float] | None = None,
    class_edges_deg: Sequence[float] = (),
    out: str | Path | None = None,
    plot: str | Path | None = None,
    table: TableOptions | None = None,
) -> Angle:
    """The angle from two clearances, its limits from a drawing, or a table sorted into classes."""
    single = (radial_um, axial_um, angle_deg, bearing, wanted_deg)
    if data is not None:
        if any(given is not None for given in single):
            raise InputError("a table is sorted by its own clearances. Give it or one bearing.")
        return _sorted_table(Path(data), table, class_edges_deg, out, plot)
    if class_edges_deg or out or plot:
        raise InputError("classes, their file and their plot need a table of bearings.")
    result = _given_angle(radial_um, axial_um, angle_deg)
    if bearing is not None:
        with bearing_from(bearing) as described:
            return _of_drawing(result, described, wanted_deg)
    if wanted_deg is not None:
        raise InputError("a wanted range needs the grooves and their tolerances.", _GIVE_BEARING)
    if result.contact_angle_deg is None:
        raise InputError("there is no bearing file, no table, and no clearances.", _GIVE_CLEARANCES)
    life = theory.relative_life(math.radians(result.contact_angle_deg))
    note = "Relative life is at a groove ratio of 0.525. Give --bearing for your own."
    return replace(result, relative_life=life, notes=(note,))


def _given_angle(radial_um: float | None, axial_um: float | None, angle_deg: float | None) -> Angle:
    if radial_um is None and axial_um is None:
        if angle_deg is not None:
            theory.checked_angle_rad(angle_deg)
        return Angle(angle_deg)
    if radial_um is None or axial_um is None or angle_deg is not None:
        raise InputError(
            "an angle is given alone, or follows from both clearances together.", _GIVE_CLEARANCES
        )
    measured = math.degrees(angle_from_clearances(radial_um, axial_um))
    return Angle(measured, radial_um=radial_um, axial_um=axial_um)


def _of_drawing(given: Angle, bearing: Bearing, wanted_deg: tuple[float, float] | None) -> Angle:
    geometry, degrees = bearing.ball_set, given.contact_angle_deg
    if geometry.is_thrust:
        raise ModelError("a thrust bearing's angle is 90° at any clearance.")
    degrees = math.degrees(geometry.free_angle_rad) if degrees is None else degrees
    radial, axial = (1000 * mm for mm in theory.clearances_mm(geometry, math.radians(degrees)))
    result, warnings = replace(given, radial_um=radial, axial_um=axial), []
    if given.axial_um is not None:
        result = given
        if abs(given.axial_um - axial) > _CLEARANCE_MISMATCH * axial:
            warnings.append(
                f"At this angle the drawing's grooves give {radial:.3g} and {axial:.3g} µm of "
                "clearance, far from those measured. Check the measurement and the bearing file."
            )
    if bearing.tolerances is not None:
        low, high = map(math.degrees, astuple(theory.angle_limits_rad(bearing)))
        result = replace(result, min_angle_deg=low, max_angle_deg=high)
        if not low - 1e-9 <= degrees <= high + 1e-9:
            warnings.append("The angle lies outside the range that the tolerances allow.")
    if wanted_deg is not None:
        wanted = theory.Extremes(*sorted(map(theory.checked_angle_rad, wanted_deg)))
        if (limits := theory.clearance_limits_mm(bearing, wanted)) is None:
            raise ModelError(
                "no clearance holds that range: the tolerances of the ball and the grooves alone "
                "spread the angle further. Widen the range, or tighten [tolerances]."
            )
        least, most = 1000 * limits.low, 1000 * limits.high
        result = replace(result, wanted_min_radial_um=least, wanted_max_radial_um=most)
    life = theory.relative_life(math.radians(degrees), geometry)
    return replace(result, contact_angle_deg=degrees, relative_life=life, warnings=tuple(warnings))


def _sorted_table(
    path: Path,
    options: TableOptions | None,
    edges_deg: Sequence[float],
    out: str | Path | None,
    plot: str | Path | None,
) -> Angle:
    from experiments.lots.angle_classes import SortedBearing, sort_by_angle
    from experiments.tables.reader import read_table
    from experiments.tables.writing import write_table

    if out:
        refuse_existing(Path(out))
    table = read_table(path, options)
    sorting = sort_by_angle(table, edges_deg)
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.mechanics.angles import classes_figure

        save_figure(classes_figure(sorting), Path(plot))
    if out:
        by_angle = sorted(sorting.bearings, key=lambda each: each.contact_angle_deg)
        write_table(Path(out), [key.name for key in fields(SortedBearing)], map(astuple, by_angle))
    return Angle(
        classes=sorting.classes,
        overall=sorting.overall,
        bearings=sorting.bearings,
        notes=table.notes,
    )

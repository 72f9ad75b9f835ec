"""Palmgren's model of a standard bearing's moment, with Schaeffler's factors.

M = 1e-7 f0 (νn)^(2/3) dm³ + f1 (P0/C0)^x P1 dm, in N·mm, with loads in N, sizes in mm, n in rpm
and ν in mm²/s. Under νn = 2000 the first part no longer falls. It stands as the rolling part, and
the second as the sliding part. The source stands in `models.catalogue.palmgren_constants`.
"""

import math

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.catalogue.palmgren_constants import PALMGREN
from models.catalogue.series import rows_of
from models.conditions import Conditions
from models.errors import ModelError
from models.friction.makers import CatalogueBearing, CatalogueModel
from models.friction.registry import register

# The static axial load factor Y0 of one row, by contact angle in degrees
_Y0 = {5: 0.52, 10: 0.5, 15: 0.46, 20: 0.42, 25: 0.38, 30: 0.33, 35: 0.29, 40: 0.26, 45: 0.22}
_DESIGN_ANGLES_DEG = {"AC": 25, "A": 30, "B": 40}
_RADIAL_ONLY = ("self-aligning-ball", "cylindrical-roller")


@register
class Palmgren(CatalogueModel):
    name = "palmgren"

    def bearing_parts(self, one: CatalogueBearing, at: Conditions) -> tuple[Floats, Floats]:
        greased, bathed, f1, power = one.constants(rows_of(PALMGREN, one.entry.type))
        lubrication = one.friction.need("lubrication")
        if not (f0 := {"grease": greased, "oil-bath": bathed}.get(lubrication)):
            raise ModelError(
                f"the palmgren model has no factor for series {one.entry.series} with "
                f"{lubrication}. Use the skf model."
            )
        wetting = at.viscosity_mm2_s * at.speed_rpm
        idle = 1e-7 * f0 * np.where(wetting >= 2000, wetting ** (2 / 3), 160.0) * one.mean_mm**3
        deciding, static = (np.maximum(load, at.radial_n) for load in _equivalent_loads(one, at))
        severity = (static / one.static_n) ** power if power else 1.0
        return idle, f1 * severity * deciding * one.mean_mm

    def loads(self, bearing: Bearing) -> set[str]:
        entry = bearing.catalogue_entry
        if entry.is_thrust:
            return {"load_n"}
        return {"radial_n"} if entry.type in _RADIAL_ONLY else {"load_n", "radial_n"}


def _equivalent_loads(one: CatalogueBearing, at: Conditions) -> tuple[Floats, Floats]:
    """P1 and P0, before either is raised to the radial load.

    The print's P1 = 1.4 Fa for a pair is used for a double-row series. In a pair of single rows,
    each has its own load. The print takes P0 as known: here it has the usual catalogue factors.
    """
    fr, fa = at.radial_n, at.load_n
    match one.entry.type:
        case "four-point-ball":
            return 1.5 * fa + 3.6 * fr, fr + 0.58 * fa
        case _ if not fa.any():
            return fr, fr
        case "deep-groove-ball":
            return 3.3 * fa - 0.1 * fr, 0.6 * fr + 0.5 * fa
        case "angular-contact-ball" if one.entry.has_two_rows:
            return 1.4 * fa - 0.1 * fr, fr + _angular_y0(one) * fa
        case "angular-contact-ball":
            return fa - 0.1 * fr, 0.5 * fr + _angular_y0(one) * fa
        case "tapered-roller":
            return 2 * one.rating("y") * fa, fr
        case "spherical-roller":
            thrust = fa / one.rating("e")
            mostly_radial = fr + 0.6 * thrust**3 / np.maximum(fr, 1e-30) ** 2
            return np.where(thrust > fr, 1.6 * thrust, mostly_radial), fr + one.rating("y0") * fa
        case _:
            return fa, fa


def _angular_y0(one: CatalogueBearing) -> float:
    """The file's own, or that of the contact angle, which the design's letter may give."""
    bearing, design = one.whole, (one.entry.series or "").partition(" ")[2]
    angle_deg = bearing.geometry.contact_angle_deg
    if angle_deg is None and bearing.has_ball_set:
        angle_deg = math.degrees(bearing.ball_set.free_angle_rad)
    if angle_deg is None:
        angle_deg = _DESIGN_ANGLES_DEG.get(design)
    if angle_deg is None or bearing.ratings.y0:
        return one.rating("y0")
    rows = 2 if one.entry.has_two_rows else 1
    return rows * float(np.interp(angle_deg, list(_Y0), list(_Y0.values())))

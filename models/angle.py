"""The free contact angle as a measure of quality: its spread, its clearances, and life.

After Sokolov, for unloaded balls in circular grooves and angles under 90°. A is the distance
between the grooves' centres and g the radial clearance, both in mm.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from models.bearing import Bearing
from models.contact.hertz import unit_contact
from models.errors import ModelError
from models.geometry import BallSet

_REFERENCE_ANGLE_RAD = math.radians(10)
_REFERENCE_GROOVE_RATIO = 0.525
_LIFE_EXPONENT = 10


@dataclass(frozen=True)
class Extremes:
    low: float
    high: float


def checked_angle_rad(angle_deg: float) -> float:
    if not 0 <= angle_deg < 90:
        raise ModelError(f"a contact angle must be from 0 to under 90°, not {angle_deg:g}.")
    return math.radians(angle_deg)


def clearances_mm(geometry: BallSet, angle_rad: float) -> tuple[float, float]:
    """Radial 2A (1 − cos α) and axial 2A sin α, for unloaded balls in circular grooves."""
    span = 2 * geometry.centre_distance_mm
    return span * (1 - math.cos(angle_rad)), span * math.sin(angle_rad)


def angle_limits_rad(bearing: Bearing) -> Extremes:
    """The worst case of the drawing's tolerances in α = acos(1 − g / 2A), after Sokolov."""
    distance = _centre_distance_limits_mm(bearing)
    nominal = clearances_mm(bearing.ball_set, bearing.ball_set.free_angle_rad)[0]
    stated = bearing.tolerances and bearing.tolerances.radial_clearance_mm
    least, most = stated or (nominal, nominal)
    if most >= 2 * distance.low:
        raise ModelError(
            f"within [tolerances], a radial clearance of {most:g} mm can open the contact angle "
            "to 90°. Are the limits in micrometres?"
        )
    return Extremes(
        math.acos(1 - least / (2 * distance.high)), math.acos(1 - most / (2 * distance.low))
    )


def clearance_limits_mm(bearing: Bearing, wanted_rad: Extremes) -> Extremes | None:
    """The radial clearances g = 2A (1 − cos α) that hold a range of angles at any tolerated A.

    None if the sizes of ball and groove alone spread the angle over more than the range.
    """
    distance = _centre_distance_limits_mm(bearing)
    least = 2 * distance.high * (1 - math.cos(wanted_rad.low))
    most = 2 * distance.low * (1 - math.cos(wanted_rad.high))
    return Extremes(least, most) if least <= most else None


def relative_life(angle_rad: float, geometry: BallSet | None = None) -> float:
    """Sokolov's (sin α / sin 10°)^(10/3), times the tenth power of the contact areas' ratio.

    It is for pure thrust, against 10° and a groove ratio of 0.525, which is the default geometry's.
    It knows nothing of the groove's edge.
    """
    life = (math.sin(angle_rad) / math.sin(_REFERENCE_ANGLE_RAD)) ** (_LIFE_EXPONENT / 3)
    if geometry is None:
        return float(life)
    ball = geometry.ball_diameter_mm
    # As in the paper, the curvatures do not follow the angle.
    gamma = ball * math.cos(_REFERENCE_ANGLE_RAD) / geometry.pitch_diameter_mm
    grooves = np.array([geometry.inner_groove_radius_mm, _REFERENCE_GROOVE_RATIO * ball])
    a, b, *_ = unit_contact(np.full(2, ball * (1 - gamma) / 2), 1 / (2 / ball - 1 / grooves), 1.0)
    return float(life * (a[0] * b[0] / (a[1] * b[1])) ** _LIFE_EXPONENT)


def _centre_distance_limits_mm(bearing: Bearing) -> Extremes:
    sizes = [
        getattr(bearing.tolerances, key, None) or [getattr(bearing.ball_set, key)]
        for key in ("inner_groove_radius_mm", "outer_groove_radius_mm", "ball_diameter_mm")
    ]
    corners = list(itertools.product(*sizes))
    if any(2 * min(inner, outer) <= ball for inner, outer, ball in corners):
        raise ModelError(
            "within [tolerances], a groove can be tighter than the ball. "
            "Give each limit as a size, not as a deviation."
        )
    distances = [inner + outer - ball for inner, outer, ball in corners]
    return Extremes(min(distances), max(distances))

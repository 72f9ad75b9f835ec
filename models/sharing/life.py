"""Fatigue life from the balls' loads, in millions of revolutions of the turning ring.

The loads are fixed in space. So the turning ring passes under every ball's load, while each place
on the fixed ring always bears the same one.
"""

import math

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.geometry import BallSet
from models.orders import ball_set_order
from models.sharing.loading import Sharing

_DEEP_GROOVE_RAD = math.radians(20)
_BASE_CYCLES = 1e7
_WEIBULL_SLOPE, _WEIBULL_ROOT = 1.11, 0.9


def endurance_life_mrev(bearing: Bearing, sharing: Sharing) -> float:
    """By contact endurance: a raceway lasts 1e7 (σ0/σ)^m cycles, and L = (Σ Li^−1.11)^−0.9.

    This is the method for double-row helicopter bearings. Its scan has lost m and the equivalent
    stresses, so σ^m is the usual one: the balls' mean on the turning ring, and their greatest on
    the fixed one. Each ring counts cycles at its own speed relative to the balls, where the print
    takes the inner ring's for both. The life is infinite where no stress is high enough to do harm.
    """
    curve, risk = bearing.endurance, 0.0
    # The print's two exponents are not quite reciprocal, so lives are combined in its unit: hours.
    unit_mrev = 60 * sharing.speed_rpm / 1e6 or 1.0
    for loaded in sharing.rows:
        row = loaded.row
        orbit = ball_set_order(row.gamma(row.free_angle_rad), bearing.turning_ring)
        for track in (loaded.inner, loaded.outer):
            stress = track.contact.stress_mpa
            harmful = np.where(stress > curve.harmless_stress_mpa, stress, 0.0)
            harm = (harmful / curve.base_stress_mpa) ** curve.exponent
            if track.ring == bearing.turning_ring:
                per_turn = row.balls * (1 - orbit) * harm.mean()
            else:
                per_turn = row.balls * orbit * harm.max()
            risk += (1e6 * unit_mrev * float(per_turn) / _BASE_CYCLES) ** _WEIBULL_SLOPE
    return unit_mrev * float(risk**-_WEIBULL_ROOT) if risk else math.inf


def rating_life_mrev(bearing: Bearing, sharing: Sharing) -> float | None:
    """L10r = (Σ (Qe/Qc)^(10/3))^−0.9 over the raceways, after ISO/TS 16281 for radial bearings.

    Qc is a ball's share of the dynamic rating, at the nominal angle, and Qe the mean of the balls'
    loads. There is no factor for lubrication or dirt. The life is infinite under no load.
    """
    if (rating := bearing.ratings.dynamic_n) is None:
        return None
    risk = 0.0
    for loaded in sharing.rows:
        geometry = loaded.geometry
        ball, cosine = geometry.ball_diameter_mm, math.cos(nominal_angle_rad(bearing, geometry))
        inner, outer = geometry.inner_groove_radius_mm, geometry.outer_groove_radius_mm
        gamma = ball * cosine / geometry.pitch_diameter_mm
        conformity = inner * (2 * outer - ball) / (outer * (2 * inner - ball))
        ratio = 1.044 * ((1 - gamma) / (1 + gamma)) ** 1.72 * conformity**0.41
        per_ball = rating / (geometry.balls * cosine * len(sharing.rows) ** 0.7)
        for track, capacity in (
            (loaded.inner, per_ball * (1 + ratio ** (10 / 3)) ** 0.3 / 0.407),
            (loaded.outer, per_ball * (1 + ratio ** (-10 / 3)) ** 0.3 / 0.389),
        ):
            power = 3 if track.ring == bearing.turning_ring else 10 / 3
            risk += (_power_mean(track.contact.load_n, power) / capacity) ** (10 / 3)
    return float(risk**-0.9) if risk else math.inf


def nominal_angle_rad(bearing: Bearing, balls: BallSet) -> float:
    """That of the design, to which the rating belongs: a deep groove's is zero at any clearance.

    A bearing with a clearance and no stated type counts as a deep groove up to a free angle of 20°.
    """
    if bearing.type or bearing.designation:
        is_radial = bearing.catalogue_entry.type == "deep-groove-ball"
    else:
        is_radial = balls.contact_angle_deg is None and balls.free_angle_rad < _DEEP_GROOVE_RAD
    return 0.0 if is_radial else balls.free_angle_rad


def hours(life_mrev: float, speed_rpm: float) -> float:
    """1e6 L / (60 n), for L in millions of revolutions and n in rpm."""
    return life_mrev * 1e6 / (60 * abs(speed_rpm)) if speed_rpm else math.inf


def _power_mean(values: Floats, power: float) -> float:
    return float(np.mean(values**power) ** (1 / power))

"""The `cageless` moment as one would first write it: a SciPy root-finder for each load.

It shares no code with `models`, so the tests use it as a reference too.
"""

import math

from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

from models.bearing import Bearing


def hertz(bearing: Bearing, ring: str, load_n: float, angle: float) -> tuple[float, ...]:
    """a, b, the approach, and the elliptic integral of the second kind."""
    geometry, material = bearing.ball_set, bearing.material
    ball = geometry.ball_diameter_mm
    gamma = ball * math.cos(angle) / geometry.pitch_diameter_mm
    rx = ball * (1 - gamma if ring == "inner" else 1 + gamma) / 2
    ry = 1 / (2 / ball - 1 / getattr(geometry, f"{ring}_groove_radius_mm"))
    modulus = material.youngs_modulus_mpa / (2 * (1 - material.poisson_ratio**2))

    def misfit(k: float) -> float:
        first, second = ellipk(1 - k**-2), ellipe(1 - k**-2)
        return (k * k * second - first) / (first - second) - ry / rx

    k = brentq(misfit, 1.01, 200)
    first, second = ellipk(1 - k**-2), ellipe(1 - k**-2)
    a = (3 * k * k * second * load_n / (math.pi * modulus * (1 / rx + 1 / ry))) ** (1 / 3)
    stress = 1.5 * load_n * k / (math.pi * a * a)
    return a, a / k, stress * a / k * first / modulus, second


def loaded_angle(bearing: Bearing, load_n: float) -> float:
    geometry = bearing.ball_set
    free = geometry.free_angle_rad

    def misfit(angle: float) -> float:
        ball_load = load_n / (geometry.balls * math.sin(angle))
        approach = sum(hertz(bearing, ring, ball_load, angle)[2] for ring in ("inner", "outer"))
        return approach - geometry.centre_distance_mm * (math.cos(free) / math.cos(angle) - 1)

    return brentq(misfit, max(free, 1e-6), 1.55, xtol=1e-14)


def cageless_moment(bearing: Bearing, load_n: float) -> float:
    """Of one row."""
    angle, friction = loaded_angle(bearing, load_n), bearing.friction
    ball_load = load_n / (bearing.ball_set.balls * math.sin(angle))
    contacts = (hertz(bearing, ring, ball_load, angle) for ring in ("inner", "outer"))
    spin = sum(0.375 * friction.sliding * load_n * a * second for a, _, _, second in contacts)
    return 2 * friction.rolling_mm * load_n / math.tan(angle) + spin * math.sin(angle)

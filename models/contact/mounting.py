"""How fits, temperatures and speed change a row: thick rings after Lamé, in plane stress.

Each ring is an elastic cylinder from its seat to its groove's bottom. Shoulders, roughness and the
clamp's own squeeze are left out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from models.bearing import REFERENCE_TEMPERATURE_C, Bearing, Material, Mounting
from models.contact.row import BallRow
from models.errors import ModelError
from models.geometry import BallSet


class Ring(NamedTuple):
    inside_mm: float  # radii
    outside_mm: float
    material: Material

    def spin_growth_mm(self, radius_mm: float, speed_rpm: float) -> float:
        a, b, nu = self.inside_mm, self.outside_mm, self.material.poisson_ratio
        inertia = self.material.density_kg_m3 * 1e-12 * (speed_rpm * math.pi / 30) ** 2
        shape = (3 + nu) * ((1 - nu) * (a * a + b * b) + (1 + nu) * (a * b / radius_mm) ** 2)
        shape -= (1 - nu * nu) * radius_mm**2
        return inertia * radius_mm * shape / (8 * self.material.youngs_modulus_mpa)

    def free_growth_mm(self, radius_mm: float, speed_rpm: float, warming_k: float) -> float:
        thermal = radius_mm * self.material.expansion_per_k * warming_k
        return thermal + self.spin_growth_mm(radius_mm, speed_rpm)

    def pressed_growth_mm(self, radius_mm: float, inside_mpa: float, outside_mpa: float) -> float:
        a2, b2, nu = self.inside_mm**2, self.outside_mm**2, self.material.poisson_ratio
        growth = (1 - nu) * (a2 * inside_mpa - b2 * outside_mpa) * radius_mm
        growth += (1 + nu) * a2 * b2 * (inside_mpa - outside_mpa) / radius_mm
        return growth / (self.material.youngs_modulus_mpa * (b2 - a2))


def fit_pressure_mpa(
    within: Ring, around: Ring, interference_um: float, speed_rpm: float, warming_k: float
) -> float:
    """Lamé's p = overlap / (both rings' radial growth per MPa); zero once the fit is loose."""
    radius = within.outside_mm
    overlap = (
        interference_um / 2000
        + within.free_growth_mm(radius, speed_rpm, warming_k)
        - around.free_growth_mm(radius, speed_rpm, warming_k)
    )
    per_mpa = around.pressed_growth_mm(radius, 1, 0) - within.pressed_growth_mm(radius, 0, 1)
    return max(overlap, 0.0) / per_mpa


def mounted_row(bearing: Bearing, geometry: BallSet, speed_rpm: float) -> BallRow:
    """The row once fits, heat and speed have changed its clearance. The rings stay elastic."""
    row, mounting = BallRow.of(geometry, bearing.material), bearing.mounting
    if mounting is None:
        return row
    inner_strain, outer_strain, ball_strain = thermal_strains(bearing)
    inner_radius = row.inner_centre_radius_mm
    radial_offset = (
        row.radial_offset_mm
        + inner_radius * inner_strain
        - (inner_radius - row.radial_offset_mm) * outer_strain
        + _inner_growth_mm(bearing, mounting, row, speed_rpm)
        - _outer_growth_mm(bearing, mounting, row, speed_rpm)
    )
    warm = replace(
        row,
        ball_mm=row.ball_mm * (1 + ball_strain),
        pitch_mm=row.pitch_mm * (1 + (inner_strain + outer_strain) / 2),
        inner_groove_mm=row.inner_groove_mm * (1 + inner_strain),
        outer_groove_mm=row.outer_groove_mm * (1 + outer_strain),
    )
    clearance_um = 2000 * (warm.centre_distance_mm - radial_offset)
    if clearance_um < -1e-6 or min(warm.inner_groove_mm, warm.outer_groove_mm) <= warm.ball_mm / 2:
        raise ModelError(
            f"the fits, temperatures and speed leave a radial clearance of {clearance_um:.1f} µm, "
            "so the balls are pinched. Ease the values in [mounting], or widen the clearance."
        )
    if radial_offset <= 0:
        raise ModelError("the values in [mounting] open the contact angle past 90°. Check them.")
    cosine = min(radial_offset / warm.centre_distance_mm, 1.0)
    return replace(warm, free_angle_rad=math.acos(cosine))


def thermal_strains(bearing: Bearing) -> tuple[float, float, float]:
    """ε = expansion × (t − 20 °C), of the inner ring, the outer ring and the balls.

    The balls' temperature lies midway by default.
    """
    mounting = bearing.mounting or Mounting()
    inner, outer = mounting.inner_temperature_c, mounting.outer_temperature_c
    ball = mounting.ball_temperature_c
    strains = [
        bearing.material.expansion_per_k * (temperature - REFERENCE_TEMPERATURE_C)
        for temperature in (inner, outer, (inner + outer) / 2 if ball is None else ball)
    ]
    return strains[0], strains[1], strains[2]


def _inner_growth_mm(bearing: Bearing, mounting: Mounting, row: BallRow, speed_rpm: float) -> float:
    assert bearing.geometry.bore_mm is not None
    speed = speed_rpm if bearing.turning_ring == "inner" else 0.0
    ring = Ring(bearing.geometry.bore_mm / 2, (row.pitch_mm - row.ball_mm) / 2, bearing.material)
    growth = ring.spin_growth_mm(ring.outside_mm, speed)
    if shaft := mounting.shaft:
        seat = Ring(shaft.bore_mm / 2, ring.inside_mm, shaft)
        warming = mounting.inner_temperature_c - REFERENCE_TEMPERATURE_C
        pressure = fit_pressure_mpa(seat, ring, shaft.interference_um, speed, warming)
        growth += ring.pressed_growth_mm(ring.outside_mm, pressure, 0)
    return growth


def _outer_growth_mm(bearing: Bearing, mounting: Mounting, row: BallRow, speed_rpm: float) -> float:
    assert bearing.geometry.outside_diameter_mm is not None
    speed = speed_rpm if bearing.turning_ring == "outer" else 0.0
    outside = bearing.geometry.outside_diameter_mm / 2
    ring = Ring((row.pitch_mm + row.ball_mm) / 2, outside, bearing.material)
    growth = ring.spin_growth_mm(ring.inside_mm, speed)
    if housing := mounting.housing:
        seat = Ring(outside, housing.outside_diameter_mm / 2, housing)
        warming = mounting.outer_temperature_c - REFERENCE_TEMPERATURE_C
        pressure = fit_pressure_mpa(ring, seat, housing.interference_um, speed, warming)
        growth += ring.pressed_growth_mm(ring.inside_mm, 0, pressure)
    return growth

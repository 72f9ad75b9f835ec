"""The lift of the oil wedge between a roller and the outer raceway, and the life that it adds.

After Marchukov, Nazarenko, Kuzmin and Bogdanov, for rigid surfaces and a constant viscosity μ.
Lengths are in mm, so pressures come in MPa. The lift in N is a sum over four strips of the contact.
R is the outer raceway's radius, r and l the roller's radius and length, and c its crown's drop. At
a distance x from the line of contact, the roller has curved away by h = x² (1/r − 1/R) / 2.
"""

import math
from dataclasses import dataclass

from models.oil.wedge_case import Deflector, Nozzle, WedgeCase

_STRIP_WIDTH_MM, _STRIPS = 0.1, 4


@dataclass(frozen=True)
class WedgeStrip:
    position_mm: float  # round the raceway, from the line of contact
    pressure_mpa: float


@dataclass(frozen=True)
class RingFlow:
    oil_speed_m_s: float
    strips: tuple[WedgeStrip, ...]
    lift_n: float
    life_gain_pct: float | None


@dataclass(frozen=True)
class AxialFlow:
    jet_speed_m_s: float
    acceleration_m_s2: float
    axial_speed_m_s: float
    strips: tuple[WedgeStrip, ...]
    lift_n: float
    life_gain_pct: float | None


@dataclass(frozen=True)
class DeflectorSizes:
    max_slope: float | None
    near_thickness_mm: float | None
    far_thickness_mm: float | None


def ring_flow(case: WedgeCase) -> RingFlow:
    """Oil that flows round the ring, into the wedge ahead of the roller.

    p = 0.075 μ V r R / ((R − r) (c/2 + h)²). The oil's speed V follows from the rings' relative
    speed, where the print has one shaft's.
    """
    bearing = case.bearing
    roller, raceway = bearing.roller_diameter_mm / 2, bearing.outer_raceway_diameter_mm / 2
    inner = bearing.inner_raceway_diameter_mm
    turns_per_s = abs(bearing.inner_speed_rad_s - bearing.outer_speed_rad_s) / math.tau
    speed = turns_per_s * math.pi * inner * raceway / (inner + 2 * roller)
    drive = 0.075 * _viscosity_mpa_s(case) * speed * roller * raceway / (raceway - roller)
    places = [0.025 * roller * number for number in range(1, _STRIPS + 1)]
    pressures = [drive / (_crown_mm(case) / 2 + _opening_mm(case, x)) ** 2 for x in places]
    lift = 0.05 * roller * bearing.roller_length_mm * (pressures[0] + 2 * sum(pressures[1:]))
    strips = tuple(map(WedgeStrip, places, pressures))
    return RingFlow(speed / 1000, strips, lift, life_gain_pct(case, lift))


def axial_flow(case: WedgeCase, nozzle: Nozzle, deflector: Deflector) -> AxialFlow:
    """Oil that a conical deflector leads along the roller, into the wedge under its crown.

    p = 3 μ V l H ((H − c/2)⁻² − H⁻²) / c, with H = c + h, at the speed V that the jet gains along
    the cone. The strips are 0.1 mm wide, which suits rollers near the published 8 mm. The print
    rounds the slope, and its jet speed is 1 % under what its own formula gives.
    """
    bearing, crown = case.bearing, _crown_mm(case)
    jet = _jet_speed_mm_s(case, nozzle)
    cone_radius = bearing.outer_raceway_diameter_mm / 2 - deflector.width_mm * deflector.slope / 2
    acceleration = jet**2 * deflector.slope / cone_radius
    speed = math.sqrt(2 * deflector.width_mm * acceleration)
    drive = 6 * _viscosity_mpa_s(case) * speed / (2 * crown / bearing.roller_length_mm)
    strips = []
    for number in range(_STRIPS):
        place = (number + 0.5) * _STRIP_WIDTH_MM
        inlet = crown + _opening_mm(case, place)
        strips.append(WedgeStrip(place, drive * inlet * ((inlet - crown / 2) ** -2 - inlet**-2)))
    area = _STRIP_WIDTH_MM * bearing.roller_length_mm / 2
    lift = 2 * area * sum(strip.pressure_mpa for strip in strips)
    speeds = (jet / 1000, acceleration / 1000, speed / 1000)
    return AxialFlow(*speeds, tuple(strips), lift, life_gain_pct(case, lift))


def deflector_sizes(deflector: Deflector) -> DeflectorSizes:
    """The cone's greatest slope and its ring's thicknesses in mm, where their sizes are given."""
    reach, gap, ring = (
        deflector.face_to_roller_mm,
        deflector.cage_gap_mm,
        deflector.ring_thickness_mm,
    )
    if reach is None:
        return DeflectorSizes(None, None, None)
    return DeflectorSizes(
        gap and gap / (reach - deflector.cage_chamfer_mm),
        ring and ring + reach * deflector.slope,
        ring and ring + (deflector.width_mm + reach) * deflector.slope,
    )


def roller_speed_m_s(case: WedgeCase) -> float:
    """The mean of the rings' angular speeds, times the outer raceway's radius."""
    return _orbit_rad_s(case) * case.bearing.outer_raceway_diameter_mm / 2000


def centrifugal_n(case: WedgeCase) -> float:
    """m ω² r of one solid roller that orbits without slip."""
    bearing = case.bearing
    volume = math.pi * bearing.roller_diameter_mm**2 / 4 * bearing.roller_length_mm
    radius = (bearing.outer_raceway_diameter_mm - bearing.roller_diameter_mm) / 2
    return bearing.density_kg_m3 * 1e-12 * volume * _orbit_rad_s(case) ** 2 * radius


def outer_load_n(case: WedgeCase) -> float | None:
    """Q = k Fr / z + m ω² r: on the outer raceway under the most loaded roller, before any lift."""
    if (life := case.life) is None:
        return None
    return life.peak_load_factor * life.radial_load_n / life.rollers + centrifugal_n(case)


def life_gain_pct(case: WedgeCase, lift_n: float) -> float | None:
    """100 ((Q / (Q − lift))^p − 1). None without a load, or if the lift would carry all of it.

    The paper prints no step from lift to life. Here the lift relieves the outer contact.
    """
    load = outer_load_n(case)
    if case.life is None or load is None or lift_n >= load:
        return None
    return float(100 * ((load / (load - lift_n)) ** case.life.exponent - 1))


def _jet_speed_mm_s(case: WedgeCase, nozzle: Nozzle) -> float:
    if nozzle.pressure_mpa and case.oil.density_kg_m3:
        return math.sqrt(2 * nozzle.pressure_mpa / (case.oil.density_kg_m3 * 1e-12))
    radius = case.bearing.outer_raceway_diameter_mm / 2 - (nozzle.inset_mm or 0.0)
    column = nozzle.oil_column_mm or 0.0
    return abs(case.bearing.inner_speed_rad_s) * (
        radius + math.sqrt(column * (2 * radius - column))
    )


def _opening_mm(case: WedgeCase, place_mm: float) -> float:
    """How far the roller has curved away from the raceway."""
    bearing = case.bearing
    return place_mm**2 * (1 / bearing.roller_diameter_mm - 1 / bearing.outer_raceway_diameter_mm)


def _orbit_rad_s(case: WedgeCase) -> float:
    return abs(case.bearing.inner_speed_rad_s + case.bearing.outer_speed_rad_s) / 2


def _crown_mm(case: WedgeCase) -> float:
    return case.bearing.crown_drop_um / 1000


def _viscosity_mpa_s(case: WedgeCase) -> float:
    return case.oil.viscosity_pa_s * 1e-6

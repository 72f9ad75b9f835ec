"""SKF's model of a standard bearing's moment, without the drag of an oil bath.

M = φish φrs Grr (νn)^0.6 + μsl Gsl, in N·mm, with loads in N, sizes in mm, n in rpm and ν in mm²/s.
Grr and Gsl are the rolling and sliding terms of the series and the load, and μsl is the sliding
friction. φish allows for the oil's heating at the inlet, and φrs for its starvation.

It is for steady load and speed, normal clearance and aligned rings, within `CatalogueModel.ranges`.
The sources stand in `models.catalogue.skf_constants`.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.catalogue.series import rows_of
from models.catalogue.skf_constants import SKF_2006, SKF_2018
from models.conditions import Conditions
from models.friction.makers import CatalogueBearing, CatalogueModel
from models.friction.registry import Caution, register

_STARTING_FRICTION = 0.15
_BOUNDARY_FRICTION = {"2006": 0.15, "2018": 0.12}
_FULL_FILM_BY_TYPE = {"cylindrical-roller": 0.02, "tapered-roller": 0.002}
_FULL_FILM_BY_OIL = {"mineral": 0.05, "synthetic": 0.04}
_ONLY_LOAD = {
    "toroidal-roller": "radial_n",
    "thrust-ball": "load_n",
    "cylindrical-roller-thrust": "load_n",
}
# Where SKF gives one row for every series of a type, or for all that have none of their own.
_ANY_SERIES = {
    "angular-contact-ball": (r"7\d\d?( \w+)?", "72"),
    "tapered-roller": (r"3\d\d( \w+)?", "other"),
    "thrust-ball": (r"5\d\d", "511"),
    "cylindrical-roller-thrust": (r"8\d\d", "811"),
}


@register
class Skf(CatalogueModel):
    name = "skf"

    def bearing_parts(self, one: CatalogueBearing, at: Conditions) -> tuple[Floats, Floats]:
        friction, mean, rpm, nu = one.friction, one.mean_mm, at.speed_rpm, at.viscosity_mm2_s
        kz, *constants = _constants(one)
        rolling, sliding = _load_terms(one, at, constants)
        heating = 1 / (1 + 1.84e-9 * (rpm * mean) ** 1.28 * nu**0.64)
        replenishment = 6e-8 if friction.need("lubrication") == "grease" else 3e-8
        size = 2 * mean * math.sqrt(kz / (2 * (one.outside_mm - one.bore_mm)))
        starvation = np.exp(-replenishment * nu * rpm * size)
        dry = np.exp(-2.6e-8 * (rpm * nu) ** 1.4 * mean)
        film = _FULL_FILM_BY_TYPE.get(one.entry.type) or _FULL_FILM_BY_OIL[friction.need("oil")]
        coefficient = dry * _BOUNDARY_FRICTION[friction.edition or "2006"] + (1 - dry) * film
        return heating * starvation * rolling * (nu * rpm) ** 0.6, coefficient * sliding

    def loads(self, bearing: Bearing) -> set[str]:
        only = _ONLY_LOAD.get(bearing.catalogue_entry.type)
        return {only} if only else {"load_n", "radial_n"}

    def starting_nmm(self, bearing: Bearing, at: Conditions) -> Floats:
        """0.15 Gsl and the seals, at 20 to 30 °C."""
        one, rest = CatalogueBearing.of(bearing), np.zeros_like(at.load_n)
        shares = one.shares(replace(at, speed_rpm=rest, viscosity_mm2_s=rest))
        sliding = sum(_load_terms(one, share, _constants(one)[1:])[1] for share in shares)
        return np.asarray(_STARTING_FRICTION * sliding + len(shares) * one.seal_nmm())

    def cautions(self, bearing: Bearing) -> Iterator[Caution]:
        yield from super().cautions(bearing)
        entry = bearing.catalogue_entry
        steep = entry.series in ("313", "322 B", "323 B")
        if times := 8 if entry.type == "spherical-roller-thrust" else 4 * steep:
            yield Caution(
                "hard-starting",
                f"Such a bearing can need {times} times the catalogue's starting torque.",
            )


def _constants(one: CatalogueBearing) -> list[float]:
    entry = one.entry
    rows = rows_of(SKF_2006, entry.type)
    if one.friction.edition == "2018":
        rows |= rows_of(SKF_2018, entry.type)
    pattern, stand_in = _ANY_SERIES.get(entry.type, ("", ""))
    return list(one.constants(rows, stand_in if re.fullmatch(pattern, entry.series or "") else ""))


def _load_terms(one: CatalogueBearing, at: Conditions, row: list[float]) -> tuple[Floats, Floats]:
    """Grr and Gsl."""
    dm, fr, fa, n = one.mean_mm, at.radial_n, at.load_n, at.speed_rpm
    match one.entry.type:
        case "deep-groove-ball":
            r1, r2, s1, s2 = row
            relative = np.where(fa > 0, fa / one.static_n, 1.0) if fa.any() else 1.0
            # Past 90° the sine would fall again, at loads that have long crushed the bearing.
            sine = np.sin(np.radians(np.minimum(24.6 * relative**0.24, 90)))
            thrust = s1 * dm**-0.145 * np.cbrt(fr**5 + s2 * dm**1.5 * fa**4 / sine)
            rolling = r1 * dm**1.96 * (fr + r2 * fa / sine) ** 0.54
            return rolling, np.where(fa > 0, thrust, s1 * dm**-0.26 * fr ** (5 / 3))
        case "angular-contact-ball" | "four-point-ball" | "self-aligning-ball":
            r1, r2, r3, s1, s2, s3 = row
            aligning = one.entry.type == "self-aligning-ball"
            roll, slide, spin = (2, -0.12, 3.5) if aligning else (1.97, 0.26, 4)
            whirl = dm**spin * n**2
            rolling = r1 * dm**roll * (fr + r3 * whirl + r2 * fa) ** 0.54
            return rolling, s1 * dm**slide * ((fr + s3 * whirl) ** (4 / 3) + s2 * fa ** (4 / 3))
        case "cylindrical-roller":
            r1, s1, s2 = row
            return r1 * dm**2.41 * fr**0.31, s1 * dm**0.9 * fa + s2 * dm * fr
        case "tapered-roller":
            r1, r2, s1, s2 = row
            thrust = fa * one.rating("y") if fa.any() else fa
            return r1 * dm**2.38 * (fr + r2 * thrust) ** 0.31, s1 * dm**0.82 * (fr + s2 * thrust)
        case "spherical-roller":
            r1, r2, r3, r4, s1, s2, s3, s4 = row
            rolling = np.minimum(
                r1 * dm**1.85 * (fr + r2 * fa) ** 0.54, r3 * dm**2.3 * (fr + r4 * fa) ** 0.31
            )
            return rolling, np.minimum(
                s1 * dm**0.25 * np.cbrt(fr**4 + s2 * fa**4),
                s3 * dm**0.94 * np.cbrt(fr**3 + s4 * fa**3),
            )
        case "toroidal-roller":
            r1, r2, s1, s2 = row
            light = fr < ((r2 / r1) ** 1.85 * dm**0.78) ** 2.35
            rolling = np.where(light, r1 * dm**1.97 * fr**0.54, r2 * dm**2.37 * fr**0.31)
            return rolling, np.minimum(s1 * dm**-0.19 * fr ** (5 / 3), s2 * dm**1.05 * fr)
        case "thrust-ball":
            r1, s1 = row
            return r1 * dm**1.83 * fa**0.54, s1 * dm**0.05 * fa ** (4 / 3)
        case "cylindrical-roller-thrust":
            r1, s1 = row
            return r1 * dm**2.38 * fa**0.31, s1 * dm**0.62 * fa
        case "spherical-roller-thrust":
            r1, r2, r3, r4, s1, s2, s3, s4, s5 = row
            rolling = np.minimum(
                r1 * dm**1.96 * (fr + r2 * fa) ** 0.54, r3 * dm**2.39 * (fr + r4 * fa) ** 0.31
            )
            raceway = np.minimum(
                s1 * dm**-0.35 * (fr ** (5 / 3) + s2 * fa ** (5 / 3)), s3 * dm**0.89 * (fr + fa)
            )
            dry = np.exp(-1e-6 * (n * at.viscosity_mm2_s) ** 1.4 * dm)
            return rolling, raceway + s4 * dm**0.76 * (fr + s5 * fa) * dry

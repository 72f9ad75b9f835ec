"""The makers' catalogue models for one angular contact bearing under thrust, without seals."""

import math

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing, Friction
from models.errors import ModelError

DOUBLE_ROW_SERIES = ("30", "32")

# R1, R2, R3, S1, S2, S3, Kz
_SKF_SINGLE = (5.03e-7, 1.97, 1.90e-12, 1.30e-2, 0.68, 1.91e-12, 4.4)
_SKF_DOUBLE = (6.34e-7, 1.41, 7.83e-13, 7.56e-3, 1.21, 7.83e-13, 3.1)
_SKF_FOUR_POINT = (4.78e-7, 2.42, 1.40e-12, 1.20e-2, 0.9, 1.40e-12, 3.1)
_SKF = {"30": _SKF_DOUBLE, "32": _SKF_DOUBLE, "QJ": _SKF_FOUR_POINT}

# f0 in grease and in an oil bath
_PALMGREN = {"70": (1.3, 2), "72": (1.3, 2), "73": (2, 3), "30": (2.3, 3.5), "32": (2.3, 3.5)}
# The static axial load factor Y0 of one row, by contact angle in degrees
_Y0 = {5: 0.52, 10: 0.5, 15: 0.46, 20: 0.42, 25: 0.38, 30: 0.33, 35: 0.29, 40: 0.26, 45: 0.22}


def skf(
    bearing: Bearing, friction: Friction, load_n: Floats, rpm: Floats | float
) -> tuple[Floats, Floats]:
    r1, r2, r3, s1, s2, s3, kz = _SKF.get(friction.need("series"), _SKF_SINGLE)
    bore, outside = _diameters_mm(bearing, friction)
    mean, viscosity = (bore + outside) / 2, friction.need("viscosity_mm2_s")
    heating = 1 / (1 + 1.84e-9 * (rpm * mean) ** 1.28 * viscosity**0.64)
    replenishment = 6e-8 if friction.need("lubrication") == "grease" else 3e-8
    size = (bore + outside) * math.sqrt(kz / (2 * (outside - bore)))
    starvation = np.exp(-replenishment * viscosity * rpm * size)
    boundary_share = np.exp(-2.6e-8 * (rpm * viscosity) ** 1.4 * mean)
    full_film = 0.05 if friction.need("oil") == "mineral" else 0.04
    sliding = boundary_share * 0.15 + (1 - boundary_share) * full_film
    whirl = mean**4 * rpm**2
    rolling_term = r1 * mean**1.97 * (r3 * whirl + r2 * load_n) ** 0.54
    sliding_term = s1 * mean**0.26 * ((s3 * whirl) ** (4 / 3) + s2 * load_n ** (4 / 3))
    return heating * starvation * rolling_term * (viscosity * rpm) ** 0.6, sliding * sliding_term


def palmgren(
    bearing: Bearing, friction: Friction, load_n: Floats, rpm: Floats | float
) -> tuple[Floats, Floats]:
    """The lubricant's part M0 stands as the rolling part, and the load's part as the other."""
    series, lubrication = friction.need("series"), friction.need("lubrication")
    if series not in _PALMGREN or lubrication == "oil-jet":
        raise ModelError(
            f"the palmgren model has no factor for series {series} with {lubrication}. It knows "
            f"series {', '.join(_PALMGREN)}, in grease or an oil-bath."
        )
    if (rating := bearing.ratings.static_n) is None:
        raise ModelError("the palmgren model needs ratings.static_n. Add it to the bearing file.")
    mean = sum(_diameters_mm(bearing, friction)) / 2
    wetting = friction.need("viscosity_mm2_s") * rpm
    viscous = np.where(wetting >= 2000, wetting ** (2 / 3), 160.0)
    idle = 1e-7 * _PALMGREN[series][lubrication == "oil-bath"] * viscous * mean**3
    angle_deg = math.degrees(bearing.geometry.free_angle_rad)
    static_load = np.interp(angle_deg, list(_Y0), list(_Y0.values())) * load_n
    double = series in DOUBLE_ROW_SERIES
    if double or bearing.arrangement == "preloaded":
        static_load = 2 * static_load  # the rating is of two rows
    loaded = 0.001 * (static_load / rating) ** 0.33 * (1.4 if double else 1.0) * load_n * mean
    return idle + np.zeros_like(loaded), loaded


def _diameters_mm(bearing: Bearing, friction: Friction) -> tuple[float, float]:
    bore, outside = bearing.geometry.bore_mm, bearing.geometry.outside_diameter_mm
    if bore is None or outside is None:
        raise ModelError(
            f"the {friction.model} model needs geometry.bore_mm and geometry.outside_diameter_mm. "
            "Add them to the bearing file."
        )
    return bore, outside

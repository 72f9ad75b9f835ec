"""An oil's viscosity at any temperature, from the two on its data sheet."""

import math

import numpy as np

from models.arrays import Floats

_KELVIN = 273.15
_THICKEST = 1.0  # of log log (ν + 0.7): 1e10 mm²/s, a solid for any purpose here


def walther_mm2_s(at_40_mm2_s: float, at_100_mm2_s: float, temperature_c: Floats) -> Floats:
    """Walther's law, as in ASTM D341: log log (ν + 0.7) is a straight line against log T.

    T is in kelvin and ν in mm²/s. It holds from 2 mm²/s up, and above the oil's cloud point.
    """
    cool, warm = (math.log10(math.log10(nu + 0.7)) for nu in (at_40_mm2_s, at_100_mm2_s))
    kelvin = np.maximum(temperature_c + _KELVIN, 1.0)
    along = np.log(kelvin / (40 + _KELVIN)) / math.log((100 + _KELVIN) / (40 + _KELVIN))
    return np.asarray(10 ** (10 ** np.minimum(cool + along * (warm - cool), _THICKEST)) - 0.7)

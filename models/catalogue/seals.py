"""The moment of rubbing seals, after SKF's catalogue."""

import math
from typing import Literal

from models.catalogue.series import BearingType
from models.errors import ModelError

SealName = Literal["RSL", "RSH", "RS1", "LS", "CS"]

_LARGE_RS1 = (
    (0, 62, 2.25, 0.023, 2),
    (62, 80, 2.25, 0.018, 20),
    (80, 100, 2.25, 0.018, 15),
    (100, math.inf, 2.25, 0.018, 0),
)
# The range of outside diameters in mm, then β, K1 and K2. The first row that fits applies.
_SEALS: dict[tuple[SealName, BearingType], tuple[tuple[float, ...], ...]] = {
    ("RSL", "deep-groove-ball"): ((0, 25, 0, 0, 0), (25, 52, 2.25, 0.0018, 0)),
    ("RSH", "deep-groove-ball"): ((0, 52, 2.25, 0.028, 2), *_LARGE_RS1),
    ("RS1", "deep-groove-ball"): _LARGE_RS1,
    ("RS1", "angular-contact-ball"): ((30, 120, 2, 0.014, 10),),
    ("RS1", "self-aligning-ball"): ((30, 125, 2, 0.014, 10),),
    ("LS", "cylindrical-roller"): ((42, 360, 2, 0.032, 50),),
    ("CS", "spherical-roller"): ((62, 300, 2, 0.057, 50),),
    ("CS", "toroidal-roller"): ((42, 340, 2, 0.057, 50),),
}


def seal_moment_nmm(
    bearing_type: BearingType, outside_mm: float, seal: SealName, lip_mm: float, count: int
) -> float:
    """Two seals give K1 ds^β + K2, where the lip rubs on ds mm. One gives half, except RSL.

    It holds for the outside diameters that the catalogue lists. RSH above 52 mm is in later prints
    only, and takes RS1's figures in both editions.
    """
    for least, greatest, power, factor, constant in _SEALS.get((seal, bearing_type), ()):
        if least <= outside_mm <= greatest:
            return float(factor * lip_mm**power + constant) * (1 if seal == "RSL" else count / 2)
    raise ModelError(
        f"the catalogue has no {seal} seal for a {bearing_type} bearing of {outside_mm:g} mm "
        "outside diameter. Check friction.seal, or give the seals' moment as friction.drag_nmm."
    )

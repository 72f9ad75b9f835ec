"""A master curve: the moment of known-good bearings, with no theory behind it.

It holds only where those bearings were measured, which `fit` writes as the file's conditions.
"""

from models.bearing import Bearing
from models.conditions import Conditions
from models.friction.registry import FrictionModel, Parts, register


@register
class Master(FrictionModel):
    name = "master"

    def parts(self, bearing: Bearing, at: Conditions, gap_mm: float | None) -> Parts:
        return {"master": bearing.need_friction().need("master").moment_nmm(at)}

    def needs(self, bearing: Bearing) -> set[str]:
        # A radial load that is not stated counts as none.
        return set(bearing.need_friction().need("master").conditions) - {"load_n", "radial_n"}

    def loads(self, bearing: Bearing) -> set[str]:
        return {"load_n", "radial_n"}

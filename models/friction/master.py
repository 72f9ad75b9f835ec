"""A master curve: the moment of known-good bearings, with no theory behind it.

It holds only where those bearings were measured, which `fit` writes as the file's conditions.
"""

from collections.abc import Iterator

from models.bearing import Bearing
from models.conditions import Conditions
from models.friction.registry import Caution, FrictionModel, Parts, register, unphysical

# Beyond these, a curve has followed something other than the condition that it names.
_PLAUSIBLE = {
    "load_power": (-0.2, 2.5),
    "speed_power": (-1.0, 3.0),
    "viscosity_power": (-1.0, 1.5),
    "per_kelvin": (-0.1, 0.05),
}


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

    def cautions(self, bearing: Bearing) -> Iterator[Caution]:
        for term in bearing.need_friction().need("master").terms:
            for key, (low, high) in _PLAUSIBLE.items():
                yield from unphysical(key, getattr(term, key), low, high)

"""A roller bearing and its oil feed, as a wedge file describes them."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from models.geometry import Count, Size
from models.section import ModelTable

_MAX_SPEED_RAD_S = 1e5


class RollerBearing(ModelTable):
    inner_raceway_diameter_mm: Size = Field(description="Of the inner ring's track.")
    outer_raceway_diameter_mm: Size = Field(description="Of the outer ring's track.")
    roller_diameter_mm: float = Field(
        ge=1, le=1000, description="It must fill the room between the tracks."
    )
    roller_length_mm: Size = Field(description="Of one roller.")
    crown_drop_um: float = Field(
        ge=0.1, le=1000, description="How far the roller's crown falls away."
    )
    inner_speed_rad_s: float = Field(
        ge=-_MAX_SPEED_RAD_S, le=_MAX_SPEED_RAD_S, description="Of the inner ring, with its sign."
    )
    outer_speed_rad_s: float = Field(
        default=0.0,
        ge=-_MAX_SPEED_RAD_S,
        le=_MAX_SPEED_RAD_S,
        description="Of the outer ring, with its sign.",
    )
    density_kg_m3: float = Field(default=7850.0, ge=500, le=25_000, description="Of the rollers.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        room = (self.outer_raceway_diameter_mm - self.inner_raceway_diameter_mm) / 2
        if abs(room - self.roller_diameter_mm) > 0.05 * self.roller_diameter_mm:
            raise ValueError(
                f"the raceways leave {room:g} mm for a roller of {self.roller_diameter_mm:g} mm. "
                "Give all three as diameters"
            )
        return self


class Oil(ModelTable):
    viscosity_pa_s: float = Field(gt=0, le=10, description="The dynamic viscosity.")
    density_kg_m3: float | None = Field(
        default=None, ge=500, le=2500, description="Needed for a fixed nozzle."
    )


class Nozzle(ModelTable):
    """A fixed nozzle has a pressure. One that turns with the inner shaft has an oil column."""

    kind: Literal["fixed", "rotating"] = Field(
        description="A rotating nozzle turns with the inner shaft."
    )
    pressure_mpa: float | None = Field(
        default=None, gt=0, le=100, description="The oil's pressure at a fixed nozzle."
    )
    inset_mm: float | None = Field(
        default=None, ge=0, description="Of a rotating nozzle, inwards from the outer raceway."
    )
    oil_column_mm: float | None = Field(
        default=None, ge=0, description="The radial height of the oil behind a rotating nozzle."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed = {"pressure_mpa"} if self.kind == "fixed" else {"inset_mm", "oil_column_mm"}
        if {key for key, value in self if value is not None} - {"kind"} != needed:
            raise ValueError(f"a {self.kind} nozzle takes just {' and '.join(sorted(needed))}")
        return self


class Deflector(ModelTable):
    width_mm: Size = Field(description="Along the axis.")
    slope: float = Field(gt=0, le=1, description="Of the cone, as rise over width.")
    cage_gap_mm: Size | None = Field(
        default=None, description="The radial gap between cage and ring, for the greatest slope."
    )
    face_to_roller_mm: Size | None = Field(
        default=None,
        description="From the ring's face to the roller, for the deflector's dimensions.",
    )
    cage_chamfer_mm: float = Field(
        default=0.0, ge=0, description="Of the cage's edge, for the greatest slope."
    )
    ring_thickness_mm: Size | None = Field(
        default=None, description="The thickness from which the deflector's own are worked out."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.face_to_roller_mm is None:
            if self.cage_gap_mm or self.ring_thickness_mm:
                raise ValueError("the deflector's dimensions need face_to_roller_mm too")
        elif self.cage_chamfer_mm >= self.face_to_roller_mm:
            raise ValueError("cage_chamfer_mm must be under face_to_roller_mm")
        return self


class Life(ModelTable):
    radial_load_n: float = Field(gt=0, le=1e9, description="On the whole bearing.")
    rollers: Count = Field(description="How many there are.")
    exponent: float = Field(ge=1, le=10, description="The power of the load with which life falls.")
    peak_load_factor: float = Field(
        default=4.6,
        ge=1,
        le=20,
        description="The most loaded roller carries this × the load / the rollers.",
    )


class WedgeCase(ModelTable):
    """Without a nozzle and a deflector, the oil only flows round the ring."""

    name: str = Field(default="Unnamed bearing", description="Shown with the result.")
    bearing: RollerBearing = Field(description="The roller bearing.")
    oil: Oil = Field(description="The oil.")
    nozzle: Nozzle | None = Field(
        default=None, description="What feeds the oil. It goes together with a deflector."
    )
    deflector: Deflector | None = Field(
        default=None, description="The cone that leads the oil along the roller."
    )
    life: Life | None = Field(default=None, description="What the gain in life is worked out from.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.nozzle is None) != (self.deflector is None):
            raise ValueError("give [nozzle] and [deflector] together, or neither")
        if self.nozzle and self.deflector:
            self._check_feed(self.nozzle, self.deflector)
        roller = self.bearing.roller_diameter_mm
        pitch = self.bearing.outer_raceway_diameter_mm - roller
        if self.life and pitch * math.sin(math.pi / self.life.rollers) < roller:
            raise ValueError(f"life.rollers: {self.life.rollers} do not fit this bearing")
        return self

    def _check_feed(self, nozzle: Nozzle, deflector: Deflector) -> None:
        radius = self.bearing.outer_raceway_diameter_mm / 2
        if nozzle.kind == "fixed" and self.oil.density_kg_m3 is None:
            raise ValueError("a fixed nozzle needs oil.density_kg_m3: add it")
        if (nozzle.inset_mm or 0) + (nozzle.oil_column_mm or 0) > radius:
            raise ValueError(
                f"nozzle.inset_mm and nozzle.oil_column_mm together must be under {radius:g}, "
                "the outer raceway's radius"
            )
        if deflector.width_mm * deflector.slope >= radius:
            raise ValueError("the deflector's cone reaches the axis: lessen its width or slope")

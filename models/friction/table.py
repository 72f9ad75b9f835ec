"""The `[friction]` table of a bearing file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from models.catalogue.seals import SealName
from models.errors import ModelError
from models.friction.registry import friction_model
from models.geometry import Size
from models.master_curve import MasterCurve
from models.section import ModelTable

Coefficient = Literal["drag_nmm", "scale", "sliding", "rolling_mm", "viscous_nmm"]
Viscosity = Annotated[float, Field(gt=0, le=1e6)]
SheetViscosity = Annotated[float, Field(ge=0.5, le=1e6)]


def as_text(value: Any) -> Any:
    """People leave the quotes off a name that is a number."""
    return str(value) if type(value) is int else value


class Friction(ModelTable):
    """The model and its coefficients. Those of other models may stand beside them."""

    model: str = Field(description="Which friction model judges the bearing.")
    rolling_mm: NonNegativeFloat | None = Field(
        default=None, description="The lever of rolling friction."
    )
    sliding: NonNegativeFloat | None = Field(
        default=None, description="The coefficient of sliding friction."
    )
    scale: NonNegativeFloat | None = Field(
        default=None, description="A fitted factor on a catalogue model."
    )
    drag_nmm: NonNegativeFloat | None = Field(
        default=None, description="A constant moment, as of seals."
    )
    viscous_nmm: NonNegativeFloat | None = Field(
        default=None, description="The oil's moment at 1000 rpm."
    )
    viscous_at_mm2_s: Viscosity | None = Field(
        default=None, description="The viscosity at which the oil's moment holds."
    )
    series: str | None = Field(
        default=None, max_length=40, description="Such as 62, if there is no designation."
    )
    edition: Literal["2006", "2018"] | None = Field(
        default=None, description="Of SKF's catalogue; 2006 by default."
    )
    viscosity_mm2_s: Viscosity | None = Field(
        default=None, description="At the working temperature, without a data sheet."
    )
    viscosity_40_mm2_s: SheetViscosity | None = Field(
        default=None, description="From the oil's data sheet, at 40 °C."
    )
    viscosity_100_mm2_s: SheetViscosity | None = Field(
        default=None, description="From the oil's data sheet, at 100 °C."
    )
    lubrication: Literal["grease", "oil-bath", "oil-jet"] | None = Field(
        default=None, description="How the bearing is lubricated."
    )
    oil: Literal["mineral", "synthetic"] | None = Field(
        default=None, description="The oil, or the grease's base oil."
    )
    seal: SealName | None = Field(default=None, description="The kind of rubbing seal.")
    seals: Literal[1, 2] | None = Field(default=None, description="How many seals rub.")
    seal_diameter_mm: Size | None = Field(default=None, description="Where the seal's lip rubs.")
    master: MasterCurve | None = Field(
        default=None, description="A master curve: a constant plus a few terms. Fitting writes it."
    )

    _as_text = field_validator("series", "edition", mode="before")(as_text)

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return friction_model(name).name

    @model_validator(mode="after")
    def _check(self) -> Self:
        cool, warm = self.viscosity_40_mm2_s, self.viscosity_100_mm2_s
        if (cool is None) != (warm is None):
            raise ValueError("give viscosity_40_mm2_s and viscosity_100_mm2_s together")
        if cool and warm and cool <= warm:
            raise ValueError("viscosity_40_mm2_s must be over viscosity_100_mm2_s. Swapped?")
        if cool and self.viscosity_mm2_s:
            raise ValueError("give viscosity_mm2_s or the two at 40 and 100 °C, not both")
        if cool and self.viscous_nmm is not None and self.viscous_at_mm2_s is None:
            raise ValueError("give viscous_at_mm2_s, the viscosity at which viscous_nmm holds")
        if self.seal is None and (self.seals or self.seal_diameter_mm):
            raise ValueError("seals and seal_diameter_mm need seal, the kind of seal: add it")
        return self

    def need(self, key: str) -> Any:
        if (value := getattr(self, key)) is None:
            raise ModelError(
                f"the {self.model} model needs friction.{key}, which has no default. "
                "Add it to the bearing file."
            )
        return value

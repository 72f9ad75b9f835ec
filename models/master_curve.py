"""The table that holds a master curve: a constant and a few products of powers."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from models.arrays import Floats
from models.conditions import CONDITION_NAMES, Conditions
from models.section import ModelTable

Power = Annotated[float, Field(ge=-20, le=20)]
_LEAST_RATIO = 1e-9  # keeps a negative power finite at no load or speed


class MasterCentre(ModelTable):
    """The conditions at which each term has the value that it states."""

    load_n: PositiveFloat | None = Field(default=None, description="The axial load.")
    radial_n: PositiveFloat | None = Field(default=None, description="The radial load.")
    speed_rpm: PositiveFloat | None = Field(default=None, description="The speed.")
    temperature_c: float | None = Field(default=None, description="The temperature.")
    viscosity_mm2_s: PositiveFloat | None = Field(default=None, description="The viscosity.")


class MasterTerm(ModelTable):
    moment_nmm: float = Field(description="The term's value at the stated conditions.")
    load_power: Power = Field(default=0.0, description="Its power of the axial load.")
    radial_power: Power = Field(default=0.0, description="Its power of the radial load.")
    speed_power: Power = Field(default=0.0, description="Its power of the speed.")
    per_kelvin: float = Field(
        default=0.0, ge=-1, le=1, description="It grows as exp(this × the rise in temperature)."
    )
    viscosity_power: Power = Field(default=0.0, description="Its power of the viscosity.")


# The key of a term that says how it follows each condition
EXPONENT_KEYS = dict(zip(CONDITION_NAMES, list(MasterTerm.model_fields)[1:], strict=True))
_FACTORS = {
    "load_n": "(F/{at:g})^{p:.3g}",
    "radial_n": "(Fr/{at:g})^{p:.3g}",
    "speed_rpm": "(n/{at:g})^{p:.3g}",
    "temperature_c": "exp({p:.3g} (t - {at:g}))",
    "viscosity_mm2_s": "(ν/{at:g})^{p:.3g}",
}


class MasterCurve(ModelTable):
    """M = constant + Σ m (F/F0)^a (Fr/Fr0)^b (n/n0)^c exp(d (t − t0)) (ν/ν0)^e, in N·mm."""

    constant_nmm: float = Field(default=0.0, description="The part that follows no condition.")
    at: MasterCentre = Field(
        default=MasterCentre(),
        description="The conditions at which each term has the value that it states.",
    )
    terms: tuple[MasterTerm, ...] = Field(
        default=(), max_length=10, description="Each term is added to the constant."
    )

    @property
    def conditions(self) -> tuple[str, ...]:
        """Those that the moment follows."""
        keys = EXPONENT_KEYS.items()
        return tuple(name for name, key in keys if any(getattr(t, key) for t in self.terms))

    @property
    def formula(self) -> str:
        parts = [f"{self.constant_nmm:.4g}"] * bool(self.constant_nmm or not self.terms)
        for term in self.terms:
            factors = (
                _FACTORS[name].format(at=getattr(self.at, name), p=getattr(term, key))
                for name, key in EXPONENT_KEYS.items()
                if getattr(term, key)
            )
            parts.append(" ".join([f"{term.moment_nmm:.4g}", *factors]))
        return " + ".join(parts).replace("+ -", "- ").replace("- -", "+ ") + " N·mm"

    def moment_nmm(self, at: Conditions) -> Floats:
        moment = np.full(at.load_n.shape, self.constant_nmm)
        away = {name: distance(name, at, getattr(self.at, name)) for name in self.conditions}
        for term in self.terms:
            exponent = sum(getattr(term, EXPONENT_KEYS[name]) * away[name] for name in away)
            moment += term.moment_nmm * np.exp(np.minimum(exponent, 100))
        return np.asarray(np.maximum(moment, 0.0))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if lacking := [name for name in self.conditions if getattr(self.at, name) is None]:
            raise ValueError(f"a term follows {lacking[0]}, so at.{lacking[0]} is needed: add it")
        return self


def distance(name: str, at: Conditions, centre: float) -> Floats:
    """What a term's exponent multiplies: a difference of temperature, else a ratio's logarithm."""
    values: Floats = getattr(at, name)
    if name == "temperature_c":
        return values - centre
    return np.asarray(np.log(np.maximum(values / centre, _LEAST_RATIO)))

"""The weights file: dead weights, an arm and local gravity, and the order in which to hang them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from calibration.userfiles import Section, parse_toml, read_text

# Weights are sold by conventional mass: that of 8000 kg/m³ in air of 1.2 kg/m³, which buoys them.
_BUOYANCY = 1 - 1.2 / 8000


@dataclass(frozen=True)
class Loading:
    """One point of a calibration."""

    mass_kg: float
    reference: float  # N or N*mm; negative in reverse
    falling: bool


class DeadWeights(Section):
    name: str = Field(min_length=1, description="The set of weights, for the certificate.")
    masses_kg: tuple[PositiveFloat, ...] = Field(
        min_length=2, max_length=50, description="The total that hangs at each point, rising."
    )
    mass_u_pct: NonNegativeFloat = Field(
        description="The masses' standard uncertainty: half of a U stated with k = 2."
    )
    gravity_m_s2: float = Field(
        ge=9.7, le=9.9, description="The acceleration of gravity at the rig."
    )
    gravity_u_m_s2: NonNegativeFloat = Field(description="Its standard uncertainty.")
    arm_mm: PositiveFloat | None = Field(
        default=None,
        description="The lever arm for a moment sensor. Leave it out for a load sensor.",
    )
    arm_u_mm: NonNegativeFloat | None = Field(
        default=None, description="The arm's standard uncertainty."
    )
    series: int = Field(default=2, ge=1, le=10, description="Times up and down, each way.")
    settle_s: float = Field(default=2.0, ge=0, le=600, description="The wait after each weight.")
    read_s: float = Field(default=2.0, gt=0, le=600, description="The time that is averaged.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if any(lighter >= heavier for lighter, heavier in pairwise(self.masses_kg)):
            raise ValueError("masses_kg must rise: give the total that hangs at each point")
        if (self.arm_mm is None) != (self.arm_u_mm is None):
            raise ValueError("arm_mm and arm_u_mm go together: give both or neither")
        return self

    @property
    def u_pct(self) -> float:
        """The standard uncertainty of each reference. One set of weights errs together."""
        of_arm = (self.arm_u_mm or 0.0) / (self.arm_mm or 1.0)
        of_gravity = self.gravity_u_m_s2 / self.gravity_m_s2
        return math.hypot(self.mass_u_pct, 100 * of_gravity, 100 * of_arm)

    @property
    def quantity(self) -> str:
        return "load" if self.arm_mm is None else "moment"

    @property
    def reference_per_kg(self) -> float:
        """In N, or with an arm in N*mm."""
        return self.gravity_m_s2 * _BUOYANCY * (self.arm_mm or 1.0)

    @property
    def description(self) -> str:
        arm = f", arm {self.arm_mm:g} mm (u {self.arm_u_mm:g})" if self.arm_mm else ""
        gravity = f"gravity {self.gravity_m_s2:g} m/s2 (u {self.gravity_u_m_s2:g})"
        return f"{self.name}: mass u {self.mass_u_pct:g} %, {gravity}{arm}"

    def loadings(self) -> list[Loading]:
        """From zero up and down again in each series, and for moment in each direction."""
        up = [(mass, False) for mass in self.masses_kg]
        down = [(mass, True) for mass in (*self.masses_kg[-2::-1], 0.0)]
        return [Loading(0.0, 0.0, falling=False)] + [
            Loading(mass, sign * mass * self.reference_per_kg if mass else 0.0, falling)
            for _ in range(self.series)
            for sign in ((1, -1) if self.quantity == "moment" else (1,))
            for mass, falling in up + down
        ]


def read_weights(path: Path) -> DeadWeights:
    return parse_toml(read_text(path), DeadWeights, str(path))

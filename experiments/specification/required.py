"""The `[conditions]` table: what a test must cover, and where the references hold."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, NonNegativeFloat

from calibration.userfiles import Section
from experiments.findings import specification as found
from experiments.findings.finding import Finding
from experiments.findings.wording import CONDITION_WORDS
from models.arrays import Floats
from models.conditions import Conditions

SAME_STEP = 0.05  # of a required load
_ROUNDING = 1e-9
_UNKNOWN = {
    "speed_rpm": found.SPEED_UNKNOWN,
    "temperature_c": found.TEMPERATURE_UNKNOWN,
    "viscosity_mm2_s": found.VISCOSITY_UNKNOWN,
}


def near(loads_n: Floats, wanted_n: float) -> NDArray[np.bool_]:
    return np.abs(loads_n - wanted_n) <= (SAME_STEP + _ROUNDING) * wanted_n


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("give the least value first")
    return pair


_Span = Annotated[tuple[float, float], AfterValidator(_in_order)]
_Sizes = Annotated[tuple[NonNegativeFloat, NonNegativeFloat], AfterValidator(_in_order)]


class RequiredConditions(Section):
    loads_n: tuple[NonNegativeFloat, ...] = Field(
        default=(), max_length=1000, description="Axial loads that each need a point within 5 %."
    )
    load_range_n: _Sizes | None = Field(default=None, description="Least and greatest axial load.")
    radial_range_n: _Sizes | None = Field(
        default=None, description="Least and greatest radial load."
    )
    speed_rpm: _Sizes | None = Field(default=None, description="Least and greatest speed.")
    temperature_c: _Span | None = Field(default=None, description="Least and greatest temperature.")
    viscosity_mm2_s: _Sizes | None = Field(
        default=None, description="Least and greatest viscosity at the working temperature."
    )
    directions: Literal["both", "one"] = Field(
        default="one", description="Whether each load must be turned both ways."
    )

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """By the name of the condition."""
        given = {
            "load_n": self.load_range_n,
            "radial_n": self.radial_range_n,
            "speed_rpm": self.speed_rpm,
            "temperature_c": self.temperature_c,
            "viscosity_mm2_s": self.viscosity_mm2_s,
        }
        return {name: span for name, span in given.items() if span}

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        """Each point that is not shown to lie inside the ranges, and why."""
        for name, (low, high) in self.ranges.items():
            values = at.radial_or_none_n if name == "radial_n" else getattr(at, name)
            words, unit = CONDITION_WORDS[name]
            slack = _ROUNDING * max(abs(low), abs(high))
            for place in np.flatnonzero((values < low - slack) | (values > high + slack)).tolist():
                value = float(values[place])
                yield (
                    place,
                    found.OUTSIDE_CONDITIONS(
                        condition=words, value=value, unit=unit, low=low, high=high
                    ),
                )
            if name in _UNKNOWN:
                unknown = _UNKNOWN[name](unit=unit, low=low, high=high)
                yield from ((place, unknown) for place in np.flatnonzero(np.isnan(values)).tolist())

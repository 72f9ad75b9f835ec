"""A bearing file's references, required conditions and decision rule, asked as one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from calibration.errors import InputError, Remedy
from experiments.findings import specification as found
from experiments.findings.finding import Finding
from experiments.findings.wording import CONDITION_WORDS
from experiments.specification.bearing_file import BearingFile
from experiments.specification.curve import ModelCurve
from experiments.specification.drawing import DrawingLimits
from experiments.specification.reference import Asked, Reference
from experiments.specification.required import near
from models.arrays import Floats
from models.conditions import Conditions
from models.moment import missing_conditions, viscosity_under

REMEDIES = {
    "speed_rpm": Remedy("Give the speed", "rpm"),
    "temperature_c": Remedy("Give the temperature", "temperature-c"),
}


class Specification(NamedTuple):
    bearing: BearingFile
    references: tuple[Reference, ...]

    @classmethod
    def of(cls, bearing: BearingFile) -> Self:
        curves = [ModelCurve(bearing)] if bearing.friction else []
        drawings = [DrawingLimits(bearing.limits)] if bearing.limits else []
        return cls(bearing, (*curves, *drawings))

    @property
    def required_loads_n(self) -> list[float]:
        of_references = (load for each in self.references for load in each.required_loads_n)
        return sorted({*self.bearing.conditions.loads_n, *of_references})

    def asked_nmm(self, at: Conditions) -> Asked:
        """The curve, and what every reference and the cap allow."""
        expected = low = high = np.full(at.load_n.shape, np.nan)
        if cap := self.bearing.acceptance.max_moment_nmm:
            low, high = np.full_like(low, -np.inf), np.full_like(high, cap)
        for reference in self.references:
            moment, least, most = reference.asked_nmm(at)
            expected, low, high = (
                np.fmax(expected, moment),
                np.fmax(low, least),
                np.fmin(high, most),
            )
        return Asked(expected, low, high)

    def expected_nmm(self, at: Conditions) -> Floats:
        """NaN where there is no curve, or where it needs a condition that is not stated."""
        return self.asked_nmm(at).expected

    def limits_nmm(self, at: Conditions) -> tuple[Floats, Floats]:
        return self.asked_nmm(at)[1:]

    def completed(self, at: Conditions) -> Conditions:
        """With the viscosity that follows from the oil and the temperature."""
        if not self.bearing.friction:
            return at
        return replace(at, viscosity_mm2_s=viscosity_under(self.bearing, at))

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        """Each point that is not shown to lie inside the `[conditions]`, and why."""
        return self.bearing.conditions.outside(self.completed(at))

    def unstated(self, at: Conditions) -> list[str]:
        """The conditions that the curve needs, and some point does not give."""
        if not self.bearing.friction:
            return []
        missing = missing_conditions(self.bearing, at[np.isfinite(at.load_n)])
        return [name for name, where in missing.items() if np.any(where)]

    def require_stated(self, at: Conditions) -> None:
        """A condition with a range is left to `outside`, which makes a finding of it."""
        for name in self.unstated(at):
            if name not in self.bearing.conditions.ranges:
                words, _ = CONDITION_WORDS[name]
                raise InputError(
                    f"the {self.bearing.model} model needs the {words}.", REMEDIES.get(name)
                )

    def uncovered(self, loads_n: Floats, directions: Floats) -> Iterator[Finding]:
        """What a test with readings at these loads, turning these ways, has left out."""
        if lacking := [load for load in self.required_loads_n if not near(loads_n, load).any()]:
            yield found.LOAD_NOT_COVERED(loads_n=lacking)
        if self.bearing.conditions.directions == "both" and (
            one_way := [
                load
                for load in sorted(set(loads_n.tolist()))
                if np.ptp(directions[near(loads_n, load)]) == 0
            ]
        ):
            yield found.DIRECTION_NOT_COVERED(loads_n=one_way)

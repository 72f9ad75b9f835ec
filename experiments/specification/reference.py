"""What every reference can say. Arrays have one value for each point of the conditions."""

from collections.abc import Iterator
from typing import Protocol

from experiments.findings.finding import Finding
from models.arrays import Floats
from models.conditions import Conditions


class Reference(Protocol):
    @property
    def required_loads_n(self) -> tuple[float, ...]:
        """The loads at which a test must have a point."""

    def expected_nmm(self, at: Conditions) -> Floats:
        """NaN where it expects no particular moment."""

    def limits_nmm(self, at: Conditions) -> tuple[Floats, Floats]:
        """The least and greatest moment: infinite if open, and NaN where it does not apply."""

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        """Each point at which it applies but does not hold, and why."""

    def notes(self, judged: Conditions) -> Iterator[Finding]:
        """What the reader of any verdict that rests on it should know."""

"""What every reference can say. Arrays have one value for each point of the conditions."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from experiments.findings.finding import Finding
from models.arrays import Floats
from models.conditions import Conditions


class Asked(NamedTuple):
    expected: Floats  # NaN where no particular moment is expected
    low: Floats  # infinite if open, and NaN where nothing applies
    high: Floats


class Reference(Protocol):
    @property
    def required_loads_n(self) -> tuple[float, ...]:
        """The loads at which a test must have a point."""

    def asked_nmm(self, at: Conditions) -> Asked:
        """A model may be slow, so one call gives all that it asks."""

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        """Each point at which it applies but does not hold, and why."""

    def notes(self, judged: Conditions) -> Iterator[Finding]:
        """What the reader of any verdict that rests on it should know."""

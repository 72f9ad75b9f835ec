"""A drawing's limits at stated loads: the `[[limits]]` rows of a bearing file."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from calibration.userfiles import Section
from experiments.findings.finding import Finding
from experiments.specification.reference import Asked
from experiments.specification.required import SAME_STEP, near
from models.conditions import Conditions


class LimitRow(Section):
    load_n: NonNegativeFloat = Field(description="The row applies within 5 % of this axial load.")
    min_nmm: NonNegativeFloat | None = Field(default=None, description="The least moment allowed.")
    max_nmm: PositiveFloat | None = Field(default=None, description="The greatest moment allowed.")

    @property
    def bounds_nmm(self) -> tuple[float, float]:
        return self.min_nmm or -np.inf, self.max_nmm or np.inf

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.min_nmm or self.max_nmm):
            raise ValueError("give max_nmm, a min_nmm above 0, or both")
        low, high = self.bounds_nmm
        if low >= high:
            raise ValueError(f"the limits cross: min_nmm {low:g} is not under max_nmm {high:g}")
        return self


def refuse_crossing(rows: tuple[LimitRow, ...]) -> tuple[LimitRow, ...]:
    """A point at either load of two near rows must meet both."""
    for one, other in combinations(rows, 2):
        lows, highs = zip(one.bounds_nmm, other.bounds_nmm, strict=True)
        close = abs(one.load_n - other.load_n) <= SAME_STEP * max(one.load_n, other.load_n)
        if close and max(lows) >= min(highs):
            raise ValueError(
                f"the limits at {one.load_n:g} N and {other.load_n:g} N cross, so no moment "
                "could meet both"
            )
    return rows


class DrawingLimits(NamedTuple):
    rows: tuple[LimitRow, ...]

    @property
    def required_loads_n(self) -> tuple[float, ...]:
        return tuple(row.load_n for row in self.rows)

    def asked_nmm(self, at: Conditions) -> Asked:
        expected = low = high = np.full(at.load_n.shape, np.nan)
        for row in self.rows:
            applies, (least, most) = near(at.load_n, row.load_n), row.bounds_nmm
            low = np.where(applies, np.fmax(low, least), low)
            high = np.where(applies, np.fmin(high, most), high)
        return Asked(expected, low, high)

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        return iter(())

    def notes(self, judged: Conditions) -> Iterator[Finding]:
        return iter(())

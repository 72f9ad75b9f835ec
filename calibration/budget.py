"""An uncertainty budget from named errors, and the probability of conformance."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from calibration.distributions import student_below, student_t
from calibration.uncertain import Uncertain

COVERAGE = 0.95


class Budget(NamedTuple):
    """Standard uncertainties, in the unit of the contributions."""

    terms: Mapping[str, float]  # largest first
    u: float
    dof: float

    @property
    def expanded(self) -> float:
        return self.u * student_t((1 + COVERAGE) / 2, self.dof)


def combine(contributions: Mapping[str, Uncertain]) -> Budget | None:
    """The budget of a sum, with Welch-Satterthwaite degrees of freedom; None of an empty one."""
    if not contributions:
        return None
    first, *others = contributions.values()
    total = sum(others, first)
    terms = sorted(((name, term.u) for name, term in contributions.items()), key=lambda t: -t[1])
    return Budget(dict(terms), total.u, total.df if total.u else math.inf)


def conformance_probability(
    value: float, u: float, low: float, high: float, dof: float = math.inf
) -> float:
    """The probability that the true value lies between the limits."""
    if u == 0:
        return float(low <= value <= high)
    return student_below((high - value) / u, dof) - student_below((low - value) / u, dof)

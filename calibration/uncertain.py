"""A value with the errors that it shares with others: linear propagation, as in the GUM."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Whatever one variance was estimated from."""

    dof: float


_Source = tuple[_Estimate, int]


@dataclass(frozen=True, eq=False)
class Uncertain:
    x: float
    shares: Mapping[_Source, float]  # what one standard deviation of each source adds to it

    @cached_property
    def v(self) -> float:
        return math.fsum(share * share for share in self.shares.values())

    @property
    def u(self) -> float:
        return math.sqrt(self.v)

    @cached_property
    def df(self) -> float:
        """The Welch-Satterthwaite degrees of freedom."""
        variances: dict[_Estimate, float] = defaultdict(float)
        for (estimate, _), share in self.shares.items():
            variances[estimate] += share * share
        if not self.v:
            return min((estimate.dof for estimate in variances), default=math.inf)
        inverse = sum((v / self.v) ** 2 / estimate.dof for estimate, v in variances.items())
        return 1 / inverse if inverse else math.inf

    def __add__(self, other: "Uncertain | float") -> "Uncertain":
        if not isinstance(other, Uncertain):
            return Uncertain(self.x + other, self.shares)
        shares = dict(self.shares)
        for source, share in other.shares.items():
            shares[source] = shares.get(source, 0.0) + share
        return Uncertain(self.x + other.x, shares)

    def __mul__(self, factor: float) -> "Uncertain":
        factor = float(factor)
        return Uncertain(self.x * factor, {key: v * factor for key, v in self.shares.items()})

    def __truediv__(self, divisor: float) -> "Uncertain":
        return self * (1 / divisor)

    def __sub__(self, other: "Uncertain | float") -> "Uncertain":
        return self + other * -1

    def __rsub__(self, other: float) -> "Uncertain":
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the arithmetic to us


def uncertain(x: float, u: float, dof: float = math.inf) -> Uncertain:
    """A value with an error of its own."""
    return Uncertain(float(x), {(_Estimate(dof), 0): float(u)})


def unit_errors(count: int, dof: float) -> list[Uncertain]:
    """Independent errors of unit size whose variances all rest on one sum of squares."""
    estimate = _Estimate(dof)
    return [Uncertain(0.0, {(estimate, place): 1.0}) for place in range(count)]

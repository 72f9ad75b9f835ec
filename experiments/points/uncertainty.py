"""The errors of a point's moment and load, as numbers that carry what readings share."""

import math
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean, variance
from typing import NamedTuple

from calibration.distributions import fisher_above
from calibration.uncertain import Uncertain, uncertain
from daq.storage.run import ChannelInfo
from experiments.points.readings import Value

_RECTANGULAR = math.sqrt(3)
_BEYOND_CHANCE = 0.99


class Scatter(NamedTuple):
    variance: float  # over the square of the mean
    dof: int


class SensorErrors:
    def __init__(self, info: ChannelInfo) -> None:
        self._info = info
        self._calibration = info.certificate.error_model() if info.certificate else None

    def of_mean(self, values: Sequence[Value], weights: Sequence[float]) -> dict[str, Uncertain]:
        """The named errors of a weighted sum of values. What is unknown is left out."""
        info = self._info
        if not all(math.isfinite(value.net) for value in values):
            return {}
        sources = {
            "scatter": [value.scatter for value in values],
            "zero drift": [value.zero.error for value in values],
            "calibration": [self._calibration_error(value) for value in values],
        }
        errors = {
            name: _total([w * e for w, e in zip(weights, each, strict=True) if e is not None])
            for name, each in sources.items()
            if any(error is not None for error in each)
        }
        if not self._calibration and info.accuracy_pct and info.capacity:
            # A stated accuracy may be all gain error, which reversing does not cancel.
            bound = info.accuracy_pct / 100 * info.capacity
            errors["stated accuracy"] = uncertain(0, bound / _RECTANGULAR)
        if info.resolution:
            # Repeats round alike, so only the other direction and the zero round afresh.
            ahead = sum(weight for weight in weights if weight > 0)
            back = sum(weight for weight in weights if weight < 0)
            of_zero = ahead + back if values[0].zero.taken else 0.0
            rounding = info.resolution / 2 / _RECTANGULAR
            errors["resolution"] = uncertain(0, rounding * math.hypot(ahead, back, of_zero))
        return errors

    def _calibration_error(self, value: Value) -> Uncertain | None:
        if self._calibration is None:
            return None
        error = self._calibration(value.read)
        return error - self._calibration(value.zero.value) if value.zero.taken else error


def repeat_scatter(
    moments: Sequence[float], within: Uncertain | None, pooled: Scatter | None = None
) -> Uncertain | None:
    """The scatter of the mean of repeats: their own, or that of their traces if it is larger."""
    if (own := _relative(moments)) is None:
        return within
    dof = pooled.dof if pooled else own.dof
    between = (pooled.variance * fmean(moments) ** 2 if pooled else variance(moments)) / len(
        moments
    )
    if within is None or not within.u:
        return uncertain(0, math.sqrt(between), dof)
    # Few repeats have a huge Student factor, which is due only if the traces cannot explain them.
    explained = fisher_above(between / within.v, dof, within.df) >= 1 - _BEYOND_CHANCE
    return uncertain(0, math.sqrt(max(between, within.v)), within.df if explained else dof)


def pooled_scatter(points: Sequence[Sequence[float]], digit: float) -> list[Scatter | None]:
    """The relative scatter that the repeats of these points share. None where a point has its own.

    The widest points leave the pool while chance cannot explain them. A point with repeats enough
    to prove a narrower scatter keeps that.
    """
    own = {place: each for place, moments in enumerate(points) if (each := _relative(moments))}
    pool = sorted(
        (place for place in own if fmean(points[place]) > 0), key=lambda p: own[p].variance
    )
    squares = [0.0, *accumulate(own[place].variance * own[place].dof for place in pool)]
    dofs = [0, *accumulate(own[place].dof for place in pool)]
    chance = (1 - _BEYOND_CHANCE) / max(len(pool), 1)

    def differs(wide: Scatter, narrow: Scatter, place: int) -> bool:
        rounding = (digit / fmean(points[place])) ** 2 / 12
        ratio = wide.variance / max(narrow.variance, rounding, 1e-30)
        return fisher_above(ratio, wide.dof, narrow.dof) < chance

    while len(pool) > 1:
        rest = Scatter(squares[len(pool) - 1] / dofs[len(pool) - 1], dofs[len(pool) - 1])
        if not differs(own[pool[-1]], rest, pool[-1]):
            break
        pool.pop()
    shared: list[Scatter | None] = [None] * len(points)
    for place in pool if len(pool) > 1 else ():
        pooled = Scatter(squares[len(pool)] / dofs[len(pool)], dofs[len(pool)])
        if own[place].dof == 1 or not differs(pooled, own[place], place):
            shared[place] = pooled
    return shared


def _relative(moments: Sequence[float]) -> Scatter | None:
    if len(moments) < 2 or not all(map(math.isfinite, moments)):
        return None
    return Scatter(variance(moments) / (fmean(moments) ** 2 or 1), len(moments) - 1)


def _total(errors: list[Uncertain]) -> Uncertain:
    return sum(errors[1:], errors[0])

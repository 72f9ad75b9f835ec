"""The `[fit]` table: where fitted coefficients came from, and how well they are known."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from calibration.userfiles import Section
from experiments.findings import fitting
from experiments.findings.finding import Finding
from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.friction.table import Coefficient
from models.moment import moment_under

BEYOND_FIT = 0.10
_ROUNDING = 1e-9


class FitSource(Section):
    serial: str
    file: str
    digest: str
    readings: str | None = None  # the digest of a table's loads and moments


class FitRecord(Section):
    rolling_mm_u: NonNegativeFloat = 0.0
    sliding_u: NonNegativeFloat = 0.0
    correlation: float = Field(default=0.0, ge=-1, le=1)
    # Where more than those two were fitted: all of them, by their keys in [friction].
    coefficients: tuple[Coefficient, ...] = ()
    covariance: tuple[tuple[float, ...], ...] = ()
    held_out_max_deviation_pct: NonNegativeFloat | None = None
    worst_deviation_pct: NonNegativeFloat | None = None  # in the fit or held out
    load_range_n: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    simulated: bool = False
    runs: tuple[FitSource, ...] = ()

    def findings(self, judged: Conditions, limit_pct: float) -> Iterator[Finding]:
        """What each verdict that rests on this fit must say."""
        worst = self.worst_deviation_pct or self.held_out_max_deviation_pct or 0.0
        if worst > limit_pct * (1 + _ROUNDING):
            yield fitting.LIMIT_MISSED(limit_pct=limit_pct, deviation_pct=worst)
        if self.worst_deviation_pct is not None and self.held_out_max_deviation_pct is None:
            yield fitting.UNTESTED()
        if self.load_range_n:
            low, high = self.load_range_n
            loads = judged.load_n
            if ((loads < low * (1 - BEYOND_FIT)) | (loads > high * (1 + BEYOND_FIT))).any():
                yield fitting.BEYOND_FITTED_LOADS(low_n=low, high_n=high)

    def uncertainty_nmm(self, bearing: Bearing, at: Conditions) -> Floats:
        """Twice the standard uncertainty that the coefficients give the moment."""
        friction, moments = bearing.need_friction(), moment_under(bearing, at)
        names, covariance = self.coefficients, np.array(self.covariance)
        if not names:
            names, u = ("rolling_mm", "sliding"), (self.rolling_mm_u, self.sliding_u)
            covariance = np.outer(u, u) * [[1, self.correlation], [self.correlation, 1]]

        def slope(name: str) -> Floats:
            if (value := getattr(friction, name)) is None:
                return np.zeros_like(moments)
            raised = friction.model_copy(update={name: value + 1})
            return moment_under(bearing.model_copy(update={"friction": raised}), at) - moments

        slopes = np.array([slope(name) for name in names])
        variance = np.einsum("i...,ij,j...->...", slopes, covariance, slopes)
        return np.asarray(2 * np.sqrt(np.maximum(variance, 0)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.coefficients)
        if [len(row) for row in self.covariance] != [size] * size:
            raise ValueError("covariance needs a row and a column for each of the coefficients")
        return self

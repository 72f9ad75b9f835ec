"""The `[fit]` table: where fitted coefficients came from, and how well they are known."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field, NonNegativeFloat

from calibration.userfiles import Section
from experiments.findings import fitting
from experiments.findings.finding import Finding
from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.moment import coefficient_names, moment_under

BEYOND_FIT = 0.10


class FitSource(Section):
    serial: str
    file: str
    digest: str
    readings: str | None = None  # the digest of a table's loads and moments


class FitRecord(Section):
    rolling_mm_u: NonNegativeFloat = 0.0
    sliding_u: NonNegativeFloat = 0.0
    correlation: float = Field(default=0.0, ge=-1, le=1)
    held_out_max_deviation_pct: NonNegativeFloat | None = None
    load_range_n: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    simulated: bool = False
    runs: tuple[FitSource, ...] = ()

    def findings(self, judged: Conditions) -> Iterator[Finding]:
        """What each verdict that rests on this fit must say."""
        if self.load_range_n:
            low, high = self.load_range_n
            loads = judged.load_n
            if ((loads < low * (1 - BEYOND_FIT)) | (loads > high * (1 + BEYOND_FIT))).any():
                yield fitting.BEYOND_FITTED_LOADS(low_n=low, high_n=high)

    def uncertainty_nmm(self, bearing: Bearing, at: Conditions) -> Floats:
        """Twice the standard uncertainty that the coefficients give the moment."""
        friction, moments = bearing.friction, moment_under(bearing, at)
        assert friction is not None

        def effect(name: str, u: float) -> Floats:
            if not u or name not in coefficient_names(friction.model):
                return np.zeros_like(moments)
            raised = friction.model_copy(update={name: getattr(friction, name) + u})
            return moment_under(bearing.model_copy(update={"friction": raised}), at) - moments

        rolling, sliding = (
            effect("rolling_mm", self.rolling_mm_u),
            effect("sliding", self.sliding_u),
        )
        variance = rolling**2 + sliding**2 + 2 * self.correlation * rolling * sliding
        return np.asarray(2 * np.sqrt(np.maximum(variance, 0)))

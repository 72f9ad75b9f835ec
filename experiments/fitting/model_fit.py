"""One friction model fitted to the reference bearings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calibration.curve import Floats
from calibration.errors import InputError
from experiments.fitting.estimate import Sample, Spread, held_out_theory_nmm, solve, spread
from experiments.fitting.references import References
from experiments.specification.bearing_file import BearingFile
from models.friction.table import Friction
from models.moment import coefficient_names, friction_moment

# The loads alone give this when the greatest is less than about twice the least.
INSEPARABLE_CORRELATION = 0.995
INSEPARABLE_SHARE = 0.2  # two standard uncertainties of the rolling part's share of the moment


@dataclass(frozen=True)
class ModelFit:
    bearing: BearingFile  # with this model and these coefficients
    model: str
    coefficients: dict[str, float]
    spread: Spread | None  # None for a model with no coefficient
    theory_nmm: Floats
    deviation_pct: Floats
    held_out_deviation_pct: Floats  # NaN where the other bearings do not settle the fit
    separable: bool | None  # None unless there are two coefficients

    def u(self, name: str) -> float | None:
        if self.spread is None or name not in self.coefficients:
            return None
        place = list(self.coefficients).index(name)
        return float(np.sqrt(self.spread.covariance[place, place]))

    @property
    def correlation(self) -> float | None:
        if self.spread is None or len(self.coefficients) != 2:
            return None
        # Points that lie exactly on the curve have no covariance; their loads still have theirs.
        exact = not np.diag(self.spread.covariance).all()
        return _correlation(self.spread.of_loads_alone if exact else self.spread.covariance)


def fit_model(references: References, bearing: BearingFile, model: str) -> ModelFit:
    names = coefficient_names(model)
    sample = _sample(references, bearing, model)
    _require_enough(sample, references, model)
    values = solve(sample)
    coefficients = dict(zip(names, values.tolist(), strict=True))
    known = spread(sample, values) if names else None
    relative_to = bearing.acceptance.relative_to
    return ModelFit(
        bearing=_with_friction(bearing, model, coefficients),
        model=model,
        coefficients=coefficients,
        spread=known,
        theory_nmm=sample.theory_nmm(values),
        deviation_pct=_deviation_pct(sample, sample.theory_nmm(values), relative_to),
        held_out_deviation_pct=_deviation_pct(sample, held_out_theory_nmm(sample), relative_to),
        separable=_is_separable(sample, values, known) if known and len(names) == 2 else None,
    )


def _sample(references: References, bearing: BearingFile, model: str) -> Sample:
    def moments(**coefficients: float) -> Floats:
        variant = _with_friction(bearing, model, dict.fromkeys(names, 0.0) | coefficients)
        return friction_moment(variant, references.load_n, references.speed_rpm)

    names, count = coefficient_names(model), len(references.load_n)
    fixed = np.zeros(count) if names else moments()
    basis = np.array([moments(**{name: 1.0}) for name in names]).reshape(len(names), count).T
    return Sample(references.bearing, references.moment_nmm, fixed, basis)


def _with_friction(bearing: BearingFile, model: str, coefficients: dict[str, float]) -> BearingFile:
    """Old coefficients go: beside newly fitted ones they would mean nothing."""
    kept: dict[str, Any] = {}
    if bearing.friction:
        kept = bearing.friction.model_dump(exclude={"model", "rolling_mm", "sliding"})
    friction = Friction.model_validate({"model": model} | kept | coefficients)
    return bearing.model_copy(update={"friction": friction, "fit": None})


def _require_enough(sample: Sample, references: References, model: str) -> None:
    points, size = sample.basis.shape
    idle = ~sample.basis.any(axis=1) & (sample.fixed_nmm == 0)
    if idle.any():
        raise InputError(
            f"the {model} model gives no moment at {references.load_n[idle][0]:g} N, where one "
            "was measured. Check the preload in the bearing file."
        )
    if not sample.determines_coefficients():
        raise InputError(
            f"the data cannot separate rolling_mm from sliding: every point is at about "
            f"{references.load_n.mean():.4g} N. Measure at a low load and at a high one."
        )
    if points <= size:
        raise InputError(
            f"too few points: the {model} model needs {size + 1} or more to show how well it "
            f"fits, and there {'is' if points == 1 else 'are'} {points}. Add loads or bearings."
        )


def _deviation_pct(sample: Sample, theory_nmm: Floats, relative_to: str) -> Floats:
    base = theory_nmm if relative_to == "theory" else sample.measured_nmm
    return 100 * (sample.measured_nmm - theory_nmm) / base


def _is_separable(sample: Sample, values: Floats, known: Spread) -> bool:
    """The loads must differ enough, and the scatter must leave the split between the parts known.

    The first test stands alone because a few points can lie on the curve by luck.
    """
    if abs(_correlation(known.of_loads_alone)) > INSEPARABLE_CORRELATION:
        return False
    rolling, sliding = (sample.basis / sample.theory_nmm(values)[:, np.newaxis]).mean(axis=0)
    gradient = rolling * sliding * np.array([values[1], -values[0]])
    return bool(4 * gradient @ known.covariance @ gradient <= INSEPARABLE_SHARE**2)


def _correlation(covariance: Floats) -> float:
    return float(np.clip(covariance[0, 1] / np.sqrt(np.diag(covariance)).prod(), -1, 1))

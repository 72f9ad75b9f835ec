"""One friction model fitted to known-good bearings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from calibration.errors import InputError
from experiments.fitting.estimate import FitSample, Spread, held_out_theory_nmm, solve, spread
from experiments.fitting.good_bearings import GoodBearings
from experiments.specification.bearing_file import BearingFile
from models.arrays import Floats
from models.conditions import Conditions
from models.friction.table import Coefficient, Friction
from models.moment import coefficient_names, moment_under, viscosity_under

TERMS = {"drag": "drag_nmm", "viscous": "viscous_nmm"}
_COEFFICIENTS = get_args(Coefficient)  # where the data cannot tell two apart, the earlier is kept
# The loads alone give this when the greatest is less than about twice the least.
INSEPARABLE_CORRELATION = 0.995
INSEPARABLE_SHARE = 0.2  # two standard uncertainties of one part's share of the moment


@dataclass(frozen=True)
class FormTried:
    form: str
    numbers: int
    held_out_max_deviation_pct: float | None
    held_out_rms_deviation_pct: float | None
    chosen: bool


@dataclass(frozen=True)
class ModelFit:
    bearing: BearingFile  # with this model and these coefficients
    model: str
    theory_nmm: Floats
    deviation_pct: Floats
    held_out_deviation_pct: Floats  # NaN where the other points do not settle the fit
    coefficients: dict[str, float] = field(default_factory=dict)
    unsettled: tuple[str, ...] = ()  # set to zero, since the others can stand for them
    spread: Spread | None = None
    separable: bool | None = None  # None unless there are two coefficients or more
    forms: tuple[FormTried, ...] = ()  # of a master curve

    def u(self, name: str) -> float | None:
        if self.spread is None or name not in self.coefficients:
            return None
        place = list(self.coefficients).index(name)
        return float(np.sqrt(self.spread.covariance[place, place]))

    @property
    def correlation(self) -> float | None:
        """Of `rolling_mm` with `sliding`."""
        if self.spread is None or not {"rolling_mm", "sliding"} <= self.coefficients.keys():
            return None
        # Points that lie exactly on the curve have no covariance; their loads still have theirs.
        exact = not np.diag(self.spread.covariance).all()
        covariance = self.spread.of_loads_alone if exact else self.spread.covariance
        return float(_correlations(covariance)[0, 1])


def fit_model(
    data: GoodBearings, bearing: BearingFile, model: str, terms: Collection[str] = ()
) -> ModelFit:
    wanted = [*coefficient_names(model), *(TERMS[term] for term in TERMS if term in terms)]
    if bearing.geometry.contact_angle_deg == 90 and "rolling_mm" in wanted:
        wanted.remove("rolling_mm")  # which has no effect there
    blank: dict[str, float] = dict.fromkeys(wanted, 0.0)
    viscosity = float(np.median(viscosity_under(bearing, data.at)))
    has_sheet = bearing.friction and bearing.friction.viscosity_40_mm2_s
    if "viscous" in terms and (viscosity > 0 or has_sheet):
        blank["viscous_at_mm2_s"] = float(f"{viscosity:.3g}") if viscosity > 0 else 1.0

    def sample(names: list[str], at: Conditions) -> FitSample:
        each = [moment_under(variant(bearing, model, **blank | {name: 1.0}), at) for name in names]
        return FitSample(data.bearing, data.moment_nmm, np.column_stack(each))

    names = wanted
    if terms:
        settled = sample(wanted, data.nominal).independent(
            sorted(range(len(wanted)), key=lambda place: _COEFFICIENTS.index(wanted[place]))
        )
        names = [wanted[place] for place in sorted(settled)]
    measured, nominal = sample(names, data.at), sample(names, data.nominal)
    _require_enough(nominal, data, model)
    values = solve(measured)
    coefficients = dict(zip(names, values.tolist(), strict=True))
    known, relative_to = spread(measured, values), bearing.acceptance.relative_to
    held_out = held_out_theory_nmm(measured, data.held_out_with, nominal)
    return ModelFit(
        bearing=variant(bearing, model, **blank | coefficients),
        model=model,
        theory_nmm=measured.theory_nmm(values),
        deviation_pct=deviation_pct(data.moment_nmm, measured.theory_nmm(values), relative_to),
        held_out_deviation_pct=deviation_pct(data.moment_nmm, held_out, relative_to),
        coefficients=coefficients,
        unsettled=tuple(name for name in wanted if name not in names),
        spread=known,
        separable=_is_separable(measured, values, known) if len(names) > 1 else None,
    )


def variant(bearing: BearingFile, model: str, **fitted: Any) -> BearingFile:
    """Old coefficients go: beside newly fitted ones they would mean nothing."""
    old = {"model", "master", "viscous_at_mm2_s", *_COEFFICIENTS}
    kept = bearing.friction.model_dump(exclude=old) if bearing.friction else {}
    friction = Friction.model_validate({"model": model} | kept | fitted)
    return bearing.model_copy(update={"friction": friction, "fit": None})


def deviation_pct(measured_nmm: Floats, theory_nmm: Floats, relative_to: str) -> Floats:
    base = theory_nmm if relative_to == "theory" else measured_nmm
    # A curve that falls to nothing has missed by very much, which is not the same as unknown.
    return 100 * (measured_nmm - theory_nmm) / np.maximum(base, 1e-3 * measured_nmm)


def largest(deviations: Floats) -> float | None:
    """None if any is unknown, since that one might be the largest."""
    return float(np.abs(deviations).max()) if np.isfinite(deviations).all() else None


def rms(deviations: Floats) -> float | None:
    return largest(np.sqrt(np.mean(deviations**2, keepdims=True)))


def _require_enough(sample: FitSample, data: GoodBearings, model: str) -> None:
    points, size = sample.basis.shape
    if (idle := ~sample.basis.any(axis=1)).any():
        raise InputError(
            f"the {model} model gives no moment at {data.at.load_n[idle][0]:g} N, where one "
            "was measured. Check the preload in the bearing file."
        )
    if not sample.determines_coefficients():
        raise InputError(
            f"the data cannot separate rolling_mm from sliding: every point is at about "
            f"{data.at.load_n.mean():.4g} N. Measure at a low load and at a high one, or fit a "
            "master curve."
        )
    if points <= size:
        raise InputError(
            f"too few points: the {model} model needs {size + 1} or more to show how well it "
            f"fits, and there {'is' if points == 1 else 'are'} {points}. Add loads or bearings."
        )


def _is_separable(sample: FitSample, values: Floats, known: Spread) -> bool:
    """The conditions must differ enough, and the scatter must leave each part's share known.

    The first test stands alone because a few points can lie on the curve by luck.
    """
    if np.abs(np.triu(_correlations(known.of_loads_alone), 1)).max() > INSEPARABLE_CORRELATION:
        return False
    per_unit = (sample.basis / sample.theory_nmm(values)[:, np.newaxis]).mean(axis=0)
    gradients = np.diag(per_unit) - np.outer(per_unit * values, per_unit)
    variances = np.diag(gradients @ known.covariance @ gradients.T)
    return bool(4 * variances.max() <= INSEPARABLE_SHARE**2)


def _correlations(covariance: Floats) -> Floats:
    sizes = np.sqrt(np.diag(covariance))
    return np.asarray(np.clip(covariance / np.outer(sizes, sizes), -1, 1))

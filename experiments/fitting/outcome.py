"""What a fit finds: the coefficients, each bearing's deviation, and the models in order."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from calibration.curve import Floats
from calibration.errors import InputError
from experiments.fitting.model_fit import ModelFit, fit_model
from experiments.fitting.references import References, Skipped
from experiments.results import HIDDEN, Result
from experiments.specification.bearing_file import BearingFile, FitRecord
from experiments.verdicts.decision import decide
from models.errors import ModelError
from models.friction.registry import model_names

FEW_BEARINGS = 5


@dataclass(frozen=True)
class BearingDeviation:
    """Magnitudes, at the bearing's worst point."""

    serial: str
    points: int
    max_deviation_pct: float
    held_out_max_deviation_pct: float | None


@dataclass(frozen=True)
class RankedModel:
    model: str
    rolling_mm: float | None = None
    sliding: float | None = None
    max_deviation_pct: float | None = None
    held_out_max_deviation_pct: float | None = None
    held_out_rms_deviation_pct: float | None = None
    not_ranked: str | None = None  # why


@dataclass(frozen=True)
class Fit(Result):
    model: str
    rolling_mm: float | None
    sliding: float | None
    rolling_mm_u: float | None  # standard
    sliding_u: float | None
    correlation: float | None
    dof: int | None
    separable: bool | None
    max_deviation_pct: float
    held_out_max_deviation_pct: float | None
    limit_pct: float
    limit_holds: bool | None
    bearings: tuple[BearingDeviation, ...]
    models: tuple[RankedModel, ...]  # best first
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    simulated: bool
    chosen: ModelFit = field(metadata=HIDDEN, repr=False)
    references: References = field(metadata=HIDDEN, repr=False)
    out: Path | None = None

    rows_field = "bearings"

    def bearing_text(self) -> str:
        """A bearing file with the fitted coefficients and the runs behind them."""
        if not self.chosen.coefficients:
            raise InputError(
                f"the {self.model} model has no coefficient to write. Choose another with --model."
            )
        record = FitRecord(
            rolling_mm_u=self.rolling_mm_u or 0.0,
            sliding_u=self.sliding_u or 0.0,
            correlation=self.correlation or 0.0,
            held_out_max_deviation_pct=self.held_out_max_deviation_pct,
            load_range_n=_load_range_n(self.references),
            simulated=self.simulated,
            runs=self.references.sources,
        )
        remarks = ["Written by `frictionrig fit`. [fit] lists the runs behind [friction]."]
        remarks += self.notes
        bearing = self.chosen.bearing.model_copy(update={"fit": record})
        return "".join(f"# {remark}\n" for remark in remarks) + bearing.to_toml()


def fit_references(references: References, bearing: BearingFile, model: str) -> Fit:
    chosen = fit_model(references, bearing, model)
    bearings = tuple(
        BearingDeviation(
            serial,
            int(own.sum()),
            float(np.abs(chosen.deviation_pct[own]).max()),
            _largest(chosen.held_out_deviation_pct[own]),
        )
        for place, serial in enumerate(references.serials)
        for own in [references.bearing == place]
    )
    ranking = [
        _ranked(chosen) if name == model else _rival(references, bearing, name)
        for name in model_names()
        if name != "master"
    ]
    return Fit(
        model=model,
        rolling_mm=chosen.coefficients.get("rolling_mm"),
        sliding=chosen.coefficients.get("sliding"),
        rolling_mm_u=chosen.u("rolling_mm"),
        sliding_u=chosen.u("sliding"),
        correlation=chosen.correlation,
        dof=chosen.spread.dof if chosen.spread else None,
        separable=chosen.separable,
        max_deviation_pct=max(each.max_deviation_pct for each in bearings),
        held_out_max_deviation_pct=_largest(chosen.held_out_deviation_pct),
        limit_pct=bearing.acceptance.limit_pct,
        limit_holds=_limit_holds(bearings, bearing.acceptance.limit_pct),
        bearings=bearings,
        models=tuple(sorted(ranking, key=_standing)),
        skipped=references.skipped,
        notes=tuple(_notes(chosen, references)),
        simulated=references.simulated,
        chosen=chosen,
        references=references,
    )


def _largest(deviations: Floats) -> float | None:
    """None if any is unknown, since that one might be the largest."""
    return float(np.abs(deviations).max()) if np.isfinite(deviations).all() else None


def _limit_holds(bearings: tuple[BearingDeviation, ...], limit_pct: float) -> bool | None:
    held_out = [each.held_out_max_deviation_pct for each in bearings]
    if any(worst is not None and decide(worst, limit_pct, 0) != "pass" for worst in held_out):
        return False
    return None if None in held_out else True


def _rival(references: References, bearing: BearingFile, model: str) -> RankedModel:
    try:
        return _ranked(fit_model(references, bearing, model))
    except (InputError, ModelError) as error:
        return RankedModel(model, not_ranked=str(error))


def _ranked(fitted: ModelFit) -> RankedModel:
    held_out = fitted.held_out_deviation_pct
    return RankedModel(
        fitted.model,
        rolling_mm=fitted.coefficients.get("rolling_mm"),
        sliding=fitted.coefficients.get("sliding"),
        max_deviation_pct=_largest(fitted.deviation_pct),
        held_out_max_deviation_pct=_largest(held_out),
        held_out_rms_deviation_pct=_largest(np.sqrt(np.mean(held_out**2, keepdims=True))),
    )


def _standing(ranked: RankedModel) -> tuple[float, ...]:
    figures = ranked.held_out_max_deviation_pct, ranked.max_deviation_pct
    return tuple(math.inf if figure is None else figure for figure in figures)


def _load_range_n(references: References) -> tuple[float, float]:
    return round(float(references.load_n.min()), 1), round(float(references.load_n.max()), 1)


def _notes(chosen: ModelFit, references: References) -> Iterator[str]:
    if references.simulated:
        yield "The coefficients come from SIMULATED data. Judge no real bearing by them."
    if chosen.separable is False:
        low, high = _load_range_n(references)
        yield (
            "The data cannot separate rolling_mm from sliding: they are too strongly correlated. "
            f"Use them only together and from {low:g} to {high:g} N, or add bearings and a wider "
            "range of loads."
        )
    for name, value in chosen.coefficients.items():
        if value == 0 and chosen.separable is not False:
            yield (
                f"{name} is held at zero, where the data would make it negative. "
                "Check the tare, the geometry and the choice of model."
            )
    if not chosen.coefficients:
        yield f"The {chosen.model} model has no coefficient to fit, so it is only compared."
    elif len(references.serials) == 1:
        yield (
            "With one bearing none can be held out, and the uncertainties leave out how bearings "
            "differ. Add reference bearings."
        )
    elif not np.isfinite(chosen.held_out_deviation_pct).all():
        yield "Without one bearing, the rest do not settle the fit. Test each at more loads."
    elif len(references.serials) < FEW_BEARINGS:
        yield f"{len(references.serials)} bearings say little of how far the next one may stray."

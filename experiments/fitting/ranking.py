"""Every model fitted to the same points, in the order of how well it predicts held-out ones."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from calibration.errors import InputError
from experiments.fitting.good_bearings import GoodBearings
from experiments.fitting.model_fit import ModelFit, fit_model, largest, rms
from experiments.specification.bearing_file import BearingFile
from models.errors import ModelError
from models.friction.registry import model_names
from models.moment import breaches, coefficient_names


@dataclass(frozen=True)
class RankedModel:
    model: str
    rolling_mm: float | None = None
    sliding: float | None = None
    scale: float | None = None
    max_deviation_pct: float | None = None
    held_out_max_deviation_pct: float | None = None
    held_out_rms_deviation_pct: float | None = None
    not_ranked: str | None = None  # why


def rank_models(
    chosen: ModelFit, data: GoodBearings, terms: Collection[str]
) -> tuple[RankedModel, ...]:
    """The chosen model, and each other one that has coefficients."""
    rivals = (name for name in model_names() if name != chosen.model and coefficient_names(name))
    ranking = [_ranked(chosen, data), *(_rival(data, chosen.bearing, n, terms) for n in rivals)]
    return tuple(sorted(ranking, key=_standing))


def _rival(
    data: GoodBearings, bearing: BearingFile, model: str, terms: Collection[str]
) -> RankedModel:
    try:
        return _ranked(fit_model(data, bearing, model, terms), data)
    except (InputError, ModelError) as error:
        return RankedModel(model, not_ranked=str(error))


def _ranked(fitted: ModelFit, data: GoodBearings) -> RankedModel:
    held_out, why_not = largest(fitted.held_out_deviation_pct), None
    if held_out is None:
        why_not = f"the {fitted.model} model could not be tested on held-out points."
    elif breaches(fitted.bearing, data.at):
        why_not = f"the {fitted.model} model does not hold under these conditions."
    return RankedModel(
        fitted.model,
        rolling_mm=fitted.coefficients.get("rolling_mm"),
        sliding=fitted.coefficients.get("sliding"),
        scale=fitted.coefficients.get("scale"),
        max_deviation_pct=largest(fitted.deviation_pct),
        held_out_max_deviation_pct=held_out,
        held_out_rms_deviation_pct=rms(fitted.held_out_deviation_pct),
        not_ranked=why_not,
    )


def _standing(ranked: RankedModel) -> float:
    return math.inf if ranked.not_ranked else ranked.held_out_max_deviation_pct or 0.0

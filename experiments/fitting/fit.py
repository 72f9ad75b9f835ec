"""What a fit finds: the fitted bearing file, each bearing's deviation, and what to beware of."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from calibration.errors import InputError, Remedy
from calibration.userfiles import validate
from experiments.findings import fitting as found
from experiments.findings.finding import Finding, notes_in
from experiments.findings.wording import CONDITION_WORDS
from experiments.fitting.coverage import confounded, partly_stated, ranges_with_margin
from experiments.fitting.good_bearings import GoodBearings, Skipped
from experiments.fitting.master_fit import fit_master
from experiments.fitting.model_fit import TERMS, FormTried, ModelFit, fit_model, largest
from experiments.fitting.ranking import RankedModel, rank_models
from experiments.results import HIDDEN, Result
from experiments.specification.bearing_file import BearingFile
from experiments.specification.fit_record import FitRecord
from models.moment import breaches, cautions

FEW_BEARINGS = 5
_RANGE_KEYS = {"load_n": "load_range_n", "radial_n": "radial_range_n"}


@dataclass(frozen=True)
class BearingDeviation:
    """Magnitudes, at the bearing's worst point."""

    serial: str
    points: int
    max_deviation_pct: float
    held_out_max_deviation_pct: float | None


@dataclass(frozen=True)
class Fit(Result):
    model: str
    rolling_mm: float | None
    sliding: float | None
    rolling_mm_u: float | None  # standard
    sliding_u: float | None
    coefficients: dict[str, float]  # every one, by its key in [friction]
    coefficients_u: dict[str, float | None]
    correlation: float | None
    dof: int | None
    separable: bool | None
    form: str | None  # of a master curve
    formula: str | None
    forms: tuple[FormTried, ...]
    conditions: dict[str, tuple[float, float]]  # the ranges in which the file will judge
    held_out_by: str  # "bearing" or "point"
    max_deviation_pct: float
    held_out_max_deviation_pct: float | None
    limit_pct: float
    limit_holds: bool | None
    bearings: tuple[BearingDeviation, ...]
    models: tuple[RankedModel, ...]  # best first
    skipped: tuple[Skipped, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    simulated: bool
    fitted: BearingFile = field(metadata=HIDDEN, repr=False)
    chosen: ModelFit = field(metadata=HIDDEN, repr=False)
    references: GoodBearings = field(metadata=HIDDEN, repr=False)
    out: Path | None = None

    rows_field = "bearings"

    def bearing_text(self) -> str:
        """A bearing file with what was fitted, where it holds, and the runs behind it."""
        remarks = ["Written by `frictionrig fit`. [fit] lists the runs behind [friction]."]
        remarks += (f"Warning: {note}" for note in self.notes)
        return "".join(f"# {remark}\n" for remark in remarks) + self.fitted.to_toml()


def fit_bearings(
    data: GoodBearings,
    bearing: BearingFile,
    model: str | None = None,
    terms: Collection[str] | None = None,
) -> Fit:
    """The model and terms default to the file's. Without any it is `cageless`, or else `master`."""
    model = model or bearing.model or ("cageless" if bearing.has_ball_set else "master")
    terms = _terms(bearing, model, terms)
    is_master = model == "master"
    chosen = fit_master(data, bearing) if is_master else fit_model(data, bearing, model, terms)
    fitted = _fitted_file(chosen, data, refitted=bearing.fit is not None)
    findings = tuple(_findings(chosen, data, fitted))
    held_out, limit_pct = np.abs(chosen.held_out_deviation_pct), bearing.acceptance.limit_pct
    misses = any(each.code == found.LIMIT_MISSED.code for each in findings)
    return Fit(
        model=model,
        rolling_mm=chosen.coefficients.get("rolling_mm"),
        sliding=chosen.coefficients.get("sliding"),
        rolling_mm_u=chosen.u("rolling_mm"),
        sliding_u=chosen.u("sliding"),
        coefficients=chosen.coefficients,
        coefficients_u={name: chosen.u(name) for name in chosen.coefficients},
        correlation=chosen.correlation,
        dof=chosen.spread.dof if chosen.spread else None,
        separable=chosen.separable,
        form=next((each.form for each in chosen.forms if each.chosen), None),
        formula=fitted.need_friction().need("master").formula if is_master else None,
        forms=chosen.forms,
        conditions={_RANGE_KEYS.get(n, n): span for n, span in fitted.conditions.ranges.items()},
        held_out_by="bearing" if len(data.serials) > 1 else "point",
        max_deviation_pct=float(np.abs(chosen.deviation_pct).max()),
        held_out_max_deviation_pct=largest(held_out),
        limit_pct=limit_pct,
        limit_holds=False if misses else None if np.isnan(held_out).any() else True,
        bearings=tuple(
            BearingDeviation(
                serial,
                int(own.sum()),
                float(np.abs(chosen.deviation_pct[own]).max()),
                largest(held_out[own]),
            )
            for place, serial in enumerate(data.serials)
            for own in [data.bearing == place]
        ),
        models=rank_models(chosen, data, terms),
        skipped=data.skipped,
        findings=findings,
        notes=notes_in(findings),
        simulated=data.simulated,
        fitted=fitted,
        chosen=chosen,
        references=data,
    )


def _terms(bearing: BearingFile, model: str, asked: Collection[str] | None) -> Collection[str]:
    if asked is None:
        own = [term for term, key in TERMS.items() if getattr(bearing.friction, key, None)]
        return () if model == "master" else own
    if unknown := sorted(set(asked) - TERMS.keys()):
        remedy = Remedy("Choose drag, viscous or both", "terms", "drag,viscous")
        raise InputError(f"there is no term named {unknown[0]!r}.", remedy)
    if asked and model == "master":
        raise InputError("a master curve chooses its own terms. Name none, or another model.")
    return asked


def _fitted_file(chosen: ModelFit, data: GoodBearings, *, refitted: bool) -> BearingFile:
    """A range that the user wrote is only narrowed. That of an earlier fit is replaced."""
    bearing, held_out = chosen.bearing, chosen.held_out_deviation_pct
    written = {} if refitted else bearing.conditions.ranges
    ranges = dict(written)
    for name, (low, high) in ranges_with_margin(data.at).items():
        least, most = written.get(name, (low, high))
        ranges[name] = max(low, least), min(high, most)
    deviations = np.abs(np.append(chosen.deviation_pct, held_out))
    record = FitRecord(
        rolling_mm_u=chosen.u("rolling_mm") or 0.0,
        sliding_u=chosen.u("sliding") or 0.0,
        correlation=chosen.correlation or 0.0,
        held_out_max_deviation_pct=largest(held_out),
        worst_deviation_pct=float(np.nanmax(deviations)),
        load_range_n=(float(data.at.load_n.min()), float(data.at.load_n.max())),
        simulated=data.simulated,
        runs=data.sources,
    )
    if chosen.spread and chosen.coefficients.keys() - {"rolling_mm", "sliding"}:
        covariance = tuple(map(tuple, chosen.spread.covariance.tolist()))
        more = {"coefficients": tuple(chosen.coefficients), "covariance": covariance}
        record = record.model_copy(update=more)
    conditions = bearing.conditions.model_dump(include={"loads_n", "directions"})
    conditions |= {_RANGE_KEYS.get(name, name): span for name, span in ranges.items()}
    tables = dict(bearing) | {"conditions": conditions, "fit": record}
    return validate(tables, BearingFile, "the data does not cover what the bearing file requires")


def _findings(chosen: ModelFit, data: GoodBearings, fitted: BearingFile) -> Iterator[Finding]:
    if data.simulated:
        yield found.FITTED_TO_SIMULATION()
    assert fitted.fit is not None
    yield from fitted.fit.findings(data.at, fitted.acceptance.limit_pct)
    yield from (found.of_caution(each) for each in cautions(fitted))
    for breach in breaches(fitted, data.at):
        count = int(breach.where.sum())
        yield found.FITTED_OUTSIDE_MODEL(count=count, quantity=breach.quantity, cause=breach.why)
    if chosen.separable is False:
        yield found.INSEPARABLE(coefficients=list(chosen.coefficients))
    else:
        at_zero = (name for name, value in chosen.coefficients.items() if value == 0)
        yield from (found.HELD_AT_ZERO(coefficient=name) for name in at_zero)
    yield from (found.UNSETTLED(coefficient=name) for name in chosen.unsettled)
    for one, other in confounded(data.at):
        yield found.CONFOUNDED(one=CONDITION_WORDS[one][0], other=CONDITION_WORDS[other][0])
    for name in partly_stated(data.at):
        yield found.PARTLY_STATED(condition=CONDITION_WORDS[name][0])
    if data.unloaded_points:
        yield found.UNLOADED_LEFT_OUT(count=data.unloaded_points)
    if len(data.serials) == 1:
        yield found.ONE_BEARING()
    elif len(data.serials) < FEW_BEARINGS:
        yield found.FEW_BEARINGS(count=len(data.serials))

"""Judging measured points against a specification."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibration.budget import Budget, combine, conformance_probability
from calibration.uncertain import Uncertain
from experiments.findings import specification as found
from experiments.findings.finding import Finding, reasons_in, verdict_of
from experiments.points.measurement import MeasuredPoint
from experiments.specification.bearing_file import Acceptance
from experiments.specification.curve import ModelCurve
from experiments.specification.reference import Reference
from experiments.specification.specification import Specification
from experiments.verdicts.comparison import Point, Term
from experiments.verdicts.decision import advice, decide
from models.conditions import Conditions

_SLOPE_STEP = 1e-4
# Of a drawing's greatest moment. A shaft that stands meets an upper limit too.
_NO_MOMENT = 0.01


class Expectation(NamedTuple):
    """What one reference asks of one point."""

    low_nmm: float
    high_nmm: float
    moment_nmm: float  # NaN if it has no curve
    slope_nmm_per_n: float
    outside: Sequence[Finding]  # why the reference does not hold there


def judge_points(points: Sequence[MeasuredPoint], specification: Specification) -> list[Point]:
    at = Conditions.at(points)
    specification.require_stated(at)
    asked = [_expectations(reference, at) for reference in specification.references]
    readings = [(place, each) for place, point in enumerate(points) for each in point.readings]
    outside: dict[int, dict[object, Finding]] = defaultdict(dict)
    for index, finding in specification.outside(Conditions.at([r.as_set for _, r in readings])):
        outside[readings[index][0]].setdefault(finding.params["unit"], finding)
    viscosity = specification.completed(at).viscosity_mm2_s
    spread = ModelCurve(specification.bearing).uncertainty_nmm(at)
    judged = []
    for place, measured in enumerate(points):
        expectations = [each[place] for each in asked]
        theory = float(np.fmax.reduce([each.moment_nmm for each in expectations], initial=np.nan))
        point = replace(
            _listed(measured),
            viscosity_mm2_s=_known(viscosity[place]),
            theory_nmm=_known(theory),
            theory_uncertainty_pct=(
                float(100 * spread[place] / theory) if spread[place] * theory > 0 else None
            ),
        )
        acceptance = specification.bearing.acceptance
        judged.append(
            _judged(point, measured, expectations, [*outside[place].values()], acceptance)
        )
    return judged


def deviation_pct(measured: float, theory: float, relative_to: str) -> float | None:
    base = theory if relative_to == "theory" else measured
    return (
        100 * (measured - theory) / base if base > 0 and math.isfinite(measured + theory) else None
    )


def _expectations(reference: Reference, at: Conditions) -> list[Expectation]:
    step = _SLOPE_STEP * np.maximum(at.load_n, 1)
    # With no axial load there may be no term for one, and no sensor's error to carry.
    raised = at.load_n + np.where(at.load_n > 0, step, 0)
    twice = np.tile(np.arange(len(step)), 2)
    asked = reference.asked_nmm(replace(at[twice], load_n=np.concatenate([at.load_n, raised])))
    (moments, higher), (low, _), (high, _) = np.reshape(asked, (3, 2, len(step)))
    slopes = np.where(at.load_n > 0, (higher - moments) / step, 0)
    outside: list[list[Finding]] = [[] for _ in moments]
    for place, finding in reference.outside(at):
        outside[place].append(finding)
    columns = (each.tolist() for each in (low, high, moments, slopes))
    return [Expectation(*row) for row in zip(*columns, outside, strict=True)]


def _listed(measured: MeasuredPoint) -> Point:
    steps = measured.steps
    return Point(
        load_n=measured.load_n,
        speed_rpm=measured.speed_rpm,
        radial_n=measured.radial_n,
        temperature_c=measured.temperature_c,
        measured_nmm=measured.moment_nmm,
        repeats=len(steps),
        low_nmm=min(step.moment_nmm for step in steps),
        high_nmm=max(step.moment_nmm for step in steps),
        tare_nmm=measured.tare_nmm,
        peak_nmm=_greatest(step.peak_nmm for step in steps),
        starting_nmm=_greatest(step.starting_nmm for step in steps),
        hash_nmm=_greatest(step.hash_nmm for step in steps),
        steps=steps,
    )


def _judged(
    point: Point,
    measured: MeasuredPoint,
    expectations: Sequence[Expectation],
    outside: Sequence[Finding],
    acceptance: Acceptance,
) -> Point:
    applying = [each for each in expectations if not math.isnan(each.low_nmm)]
    curve = next((each for each in applying if each.moment_nmm > 0), None)
    if curve:
        deviation = deviation_pct(point.measured_nmm, curve.moment_nmm, acceptance.relative_to)
        point = replace(point, deviation_pct=deviation)
    elif point.theory_nmm == 0 and not (applying or _has_caps(acceptance, point)):
        return point
    low = max((each.low_nmm for each in applying), default=-math.inf)
    high = min((each.high_nmm for each in applying), default=math.inf)
    point = replace(point, min_nmm=_known(low), max_nmm=_known(high))
    if measured.faults:
        return _with(point, measured.faults)

    of_moment = combine(_scaled(measured.moment_errors, "moment", 1))
    of_deviation = _deviation_budget(measured, curve, acceptance) if curve else None
    point = _with_uncertainty(point, of_deviation if curve else of_moment, acceptance)
    if outside:
        return _with(point, outside)
    if acceptance.rule == "simple":
        of_moment = of_deviation = None
    findings: list[Finding] = []
    for each in applying:
        if each.outside:
            findings += each.outside
        elif each is curve:
            findings += _against_curve(point, of_deviation, acceptance.limit_pct)
        else:
            findings += _against_limits(point.measured_nmm, each, low, of_moment)
    findings += _against_caps(point, of_moment, acceptance)
    return _with(point, findings) if applying or findings else point


def _with(point: Point, findings: Sequence[Finding]) -> Point:
    return replace(
        point, verdict=verdict_of(findings), reasons=reasons_in(findings), findings=tuple(findings)
    )


def _pct_per_nmm(measured: float, theory: float, relative_to: str) -> float:
    """Both ways of counting depend on measured / theory alone, so one factor serves every term."""
    return 100 / theory if relative_to == "theory" else 100 * theory / measured**2


def _deviation_budget(
    measured: MeasuredPoint, curve: Expectation, acceptance: Acceptance
) -> Budget | None:
    moment, theory = measured.moment_nmm, curve.moment_nmm
    if deviation_pct(moment, theory, acceptance.relative_to) is None:
        return None
    pct_per_nmm = _pct_per_nmm(moment, theory, acceptance.relative_to)
    nmm_per_n = -curve.slope_nmm_per_n * moment / theory
    return combine(
        _scaled(measured.moment_errors, "moment", pct_per_nmm)
        | _scaled(measured.load_errors, "load", pct_per_nmm * nmm_per_n)
    )


def _with_uncertainty(point: Point, budget: Budget | None, acceptance: Acceptance) -> Point:
    """The budget is of the deviation or, with no curve, of the moment itself."""
    moment = point.measured_nmm
    if budget is None or not (point.theory_nmm or moment > 0):
        return point
    if point.theory_nmm and point.deviation_pct is not None:
        to_pct, to_nmm = 1.0, 1 / _pct_per_nmm(moment, point.theory_nmm, acceptance.relative_to)
        value, low, high = point.deviation_pct, -acceptance.limit_pct, acceptance.limit_pct
    else:
        to_pct, to_nmm = 100 / moment, 1.0
        value, low, high = moment, point.min_nmm or -math.inf, point.max_nmm or math.inf
    bounded = math.isfinite(low) or math.isfinite(high)
    return replace(
        point,
        uncertainty_pct=budget.expanded * to_pct,
        uncertainty_nmm=budget.expanded * to_nmm,
        budget=tuple(Term(name, u * to_pct) for name, u in budget.terms.items()),
        conformance_probability=(
            conformance_probability(value, budget.u, low, high, budget.dof) if bounded else None
        ),
    )


def _against_curve(point: Point, budget: Budget | None, limit_pct: float) -> Iterator[Finding]:
    if point.deviation_pct is None:
        yield found.NO_MOMENT()
        return
    size, side = abs(point.deviation_pct), "above" if point.deviation_pct > 0 else "below"
    verdict = decide(size, limit_pct, budget.expanded if budget else 0.0)
    facts = {"deviation_pct": size, "side": side, "limit_pct": limit_pct}
    if verdict == "inconclusive" and budget:
        yield found.DEVIATION_NEAR_LIMIT(**facts, **advice(abs(limit_pct - size), budget, "%"))
    elif verdict != "pass":
        yield found.DEVIATION_BEYOND_LIMIT(**facts)


def _against_limits(
    moment: float, limits: Expectation, least_of_all: float, budget: Budget | None
) -> Iterator[Finding]:
    yield from _against_bound("moment", moment, limits.low_nmm, budget, upper=False)
    yield from _against_bound("moment", moment, limits.high_nmm, budget)
    floor = max(budget.expanded if budget else 0.0, _NO_MOMENT * limits.high_nmm)
    if least_of_all <= 0 and moment <= floor:
        yield found.TURNING_UNPROVEN(value_nmm=moment)


def _has_caps(acceptance: Acceptance, point: Point) -> bool:
    """Whether a cap can be held against a point that nothing else applies to."""
    of_shape = acceptance.max_peak_nmm or acceptance.max_starting_nmm or acceptance.max_hash_nmm
    return bool(acceptance.max_moment_nmm or (of_shape and point.peak_nmm is not None))


def _against_caps(point: Point, budget: Budget | None, acceptance: Acceptance) -> Iterator[Finding]:
    for quantity, value, cap in (
        ("moment", point.measured_nmm, acceptance.max_moment_nmm),
        ("peak", point.peak_nmm, acceptance.max_peak_nmm),
        ("starting torque", point.starting_nmm, acceptance.max_starting_nmm),
        ("hash width", point.hash_nmm, acceptance.max_hash_nmm),
    ):
        if cap is not None and value is None:
            yield found.NEEDS_TRACE(quantity=quantity)
        elif cap is not None and value is not None:
            yield from _against_bound(quantity, value, cap, budget)


def _against_bound(
    quantity: str, value: float, limit: float, budget: Budget | None, upper: bool = True
) -> Iterator[Finding]:
    if math.isinf(limit):
        return
    expanded = budget.expanded if budget else 0.0
    verdict = decide(value, limit, expanded) if upper else decide(limit, value, expanded)
    bound = "limit" if upper else "lower limit"
    facts = {"quantity": quantity, "value_nmm": value, "bound": bound, "limit_nmm": limit}
    if verdict == "inconclusive" and budget:
        yield found.MOMENT_NEAR_LIMIT(**facts, **advice(abs(limit - value), budget, "N·mm"))
    elif verdict != "pass":
        yield found.MOMENT_BEYOND_LIMIT(**facts)


def _scaled(errors: dict[str, Uncertain], channel: str, by: float) -> dict[str, Uncertain]:
    return {name if name == "tare" else f"{channel} {name}": e * by for name, e in errors.items()}


def _greatest(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

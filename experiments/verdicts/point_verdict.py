"""Judging one measured point against the theory and the bearing file's limits."""

import math
from collections.abc import Iterable
from dataclasses import replace

from GTC.lib import UncertainReal

from calibration.budget import Budget, combine, conformance_probability
from experiments.points.measurement import MeasuredPoint
from experiments.specification.bearing_file import Acceptance
from experiments.verdicts.comparison import Point, Term, Verdict
from experiments.verdicts.decision import decide, what_would_settle, worst
from experiments.verdicts.theory import Theory

Finding = tuple[Verdict, str]


def judge_point(measured: MeasuredPoint, theory: Theory, acceptance: Acceptance) -> Point:
    moment, steps = measured.moment_nmm, measured.steps
    point = Point(
        load_n=measured.load_n,
        speed_rpm=measured.speed_rpm,
        measured_nmm=moment,
        theory_nmm=theory.moment_nmm,
        deviation_pct=None,
        uncertainty_pct=None,
        verdict=None,
        reasons=(),
        repeats=len(steps),
        low_nmm=min(step.moment_nmm for step in steps),
        high_nmm=max(step.moment_nmm for step in steps),
        theory_uncertainty_pct=theory.uncertainty_pct,
        tare_nmm=measured.tare_nmm,
        peak_nmm=_greatest(step.peak_nmm for step in steps),
        starting_nmm=_greatest(step.starting_nmm for step in steps),
        hash_nmm=_greatest(step.hash_nmm for step in steps),
        steps=steps,
    )
    if theory.moment_nmm == 0:
        return point
    deviation = deviation_pct(moment, theory.moment_nmm, acceptance.relative_to)
    point = replace(point, deviation_pct=deviation)
    if measured.faults or not math.isfinite(moment + theory.moment_nmm):
        return replace(point, verdict="invalid", reasons=measured.faults or ("a value is missing",))
    if deviation is None:
        return replace(point, verdict="fail", reasons=("no moment was measured",))

    # Both ways of counting depend on measured / theory alone, so one factor serves every term.
    by_theory = acceptance.relative_to == "theory"
    pct_per_nmm = 100 / theory.moment_nmm if by_theory else 100 * theory.moment_nmm / moment**2
    nmm_per_n = -theory.slope_nmm_per_n * moment / theory.moment_nmm
    budget = combine(
        _scaled(measured.moment_errors, "moment", pct_per_nmm)
        | _scaled(measured.load_errors, "load", pct_per_nmm * nmm_per_n)
    )
    limit = acceptance.limit_pct
    if budget:
        point = replace(
            point,
            uncertainty_pct=budget.expanded,
            uncertainty_nmm=budget.expanded / pct_per_nmm,
            budget=tuple(Term(*term) for term in budget.terms.items()),
            conformance_probability=conformance_probability(
                deviation, budget.u, -limit, limit, budget.dof
            ),
        )
    guarded = acceptance.rule == "guarded"
    side = "above" if deviation > 0 else "below"
    findings = [
        _finding(abs(deviation), limit, budget if guarded else None, "%", f"{side} the theory"),
        *_cap_findings(point, measured, acceptance),
    ]
    return replace(
        point,
        verdict=worst(verdict for verdict, _ in findings),
        reasons=tuple(reason for verdict, reason in findings if verdict != "pass"),
    )


def deviation_pct(measured: float, theory: float, relative_to: str) -> float | None:
    base = theory if relative_to == "theory" else measured
    return (
        100 * (measured - theory) / base if base > 0 and math.isfinite(measured + theory) else None
    )


def _scaled(errors: dict[str, UncertainReal], channel: str, by: float) -> dict[str, UncertainReal]:
    return {name if name == "tare" else f"{channel} {name}": e * by for name, e in errors.items()}


def _cap_findings(point: Point, measured: MeasuredPoint, acceptance: Acceptance) -> list[Finding]:
    caps = [
        (name, value, cap)
        for name, value, cap in (
            ("moment", point.measured_nmm, acceptance.max_moment_nmm),
            ("peak", point.peak_nmm, acceptance.max_peak_nmm),
            ("starting torque", point.starting_nmm, acceptance.max_starting_nmm),
            ("hash width", point.hash_nmm, acceptance.max_hash_nmm),
        )
        if cap is not None
    ]
    guarded = caps and acceptance.rule == "guarded"
    budget = combine(_scaled(measured.moment_errors, "moment", 1)) if guarded else None
    return [
        ("inconclusive", f"the {name} is limited, and only a trace shows it. Test it on the rig")
        if value is None
        else _finding(value, cap, budget, "N·mm", f"of {name}")
        for name, value, cap in caps
    ]


def _finding(value: float, limit: float, budget: Budget | None, unit: str, what: str) -> Finding:
    verdict = decide(value, limit, budget.expanded if budget else 0.0)
    text = f"{value:.4g} {unit} {what}, against a limit of {limit:g} {unit}"
    if verdict == "inconclusive" and budget:
        text += f". {what_would_settle(abs(limit - value), budget, unit)}"
    return verdict, text


def _greatest(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)

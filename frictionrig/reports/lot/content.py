"""What every form of a lot's report says, worded once and for a reader with no command line."""

import re

from calibration.errors import without_flags
from experiments.findings.wording import listed
from experiments.lots.history import Attempt, LotBearing
from experiments.lots.sampling import Plan
from experiments.lots.spread import MIN_FOR_OUTLIERS
from experiments.lots.verdict import Lot
from frictionrig.reports.lot import tracing
from frictionrig.reports.lot.tracing import Facts

# XML, and so xlsx and SVG, cannot hold these; a scanner may well send one.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def title(lot: Lot) -> str:
    return f"Lot {lot.lot}" if lot.lot else "Lot"


def plan_facts(plan: Plan | None) -> Facts:
    if plan is None:
        return [("Plan", "None: every bearing given must pass")]
    sample = f"all {plan.lot_size}" if plan.whole_lot else f"{plan.sample_size} of {plan.lot_size}"
    letter = f" (code letter {plan.code_letter})" if plan.code_letter else ""
    most = f"at most {plan.accept}" if plan.accept else "none"
    rule = f"accept with {most} bad, reject with {plan.reject}"
    facts = [("Plan", plan.description + letter), ("Sample", f"Test {sample}; {rule}")]
    if plan.whole_lot:
        return facts
    if plan.producer_risk_pct is not None:
        risk = f"{plan.producer_risk_pct:.3g} % of lots that are {plan.aql:g} % bad are rejected"
        facts.append(("Producer's risk", risk))
    return [
        *facts,
        (
            "Consumer's risk",
            f"10 % of lots that are {plan.limiting_quality_pct:.3g} % bad are accepted "
            f"(for this one lot: {plan.limiting_bad_in_lot} bad bearings)",
        ),
    ]


def result_facts(lot: Lot) -> Facts:
    counts = f"{lot.passed} passed, {lot.failed} failed, {lot.undecided} undecided"
    facts = [("Bearings", counts)]
    if cleared := [
        bearing.serial
        for bearing in lot.bearings
        if bearing.verdict != "fail" and any(run.outcome == "fail" for run in bearing.history)
    ]:
        facts.append(("Retested", f"After a fail, with a recorded reason: {listed(cleared)}"))
    if lot.yield_pct is not None:
        first = f"{lot.first_pass_yield_pct:.1f} % with no fail before a retest"
        facts.append(("Yield", f"{lot.yield_pct:.1f} % of those decided; {first}"))
    if lot.cpk is None:
        facts.append(
            ("Cpk", "Needs three bearings that differ, measured under the same conditions")
        )
    else:
        interval = f"95 % interval {lot.cpk_low:.2f} to {lot.cpk_high:.2f}"
        facts.append(("Cpk", f"{lot.cpk:.2f} where it is least ({interval})"))
    sought = any(row.count >= MIN_FOR_OUTLIERS for row in lot.capability)
    otherwise = "None found" if sought else f"Needs {MIN_FOR_OUTLIERS} bearings that differ"
    return [*facts, ("Outliers", listed(lot.outliers) or otherwise)]


def facts(lot: Lot) -> Facts:
    return [
        *tracing.statement_facts(lot),
        *tracing.method_facts(lot),
        *plan_facts(lot.plan),
        *result_facts(lot),
        *(("Retest", tracing.retest_text(it)) for it in tracing.runs_of(lot) if it.retest_reason),
        *(("Correction", tracing.correction_text(each)) for each in lot.corrections),
        *tracing.chain_facts(lot),
    ]


def faults(lot: Lot) -> list[str]:
    return list(map(without_flags, lot.faults))


def reasons(bearing: LotBearing) -> list[str]:
    return list(map(without_flags, bearing.reasons))


def notes(lot: Lot) -> list[str]:
    """The lot's own notes, then those of its runs, each once."""
    serials_by_note: dict[str, list[str]] = {}
    for serial, comparison in lot.curves.items():
        for note in map(without_flags, comparison.notes):
            serials_by_note.setdefault(note, []).append(serial)
    return list(map(without_flags, lot.notes)) + [
        note if len(serials) == len(lot.curves) else f"{listed(serials)}: {note}"
        for note, serials in serials_by_note.items()
    ]


def standing(run: Attempt) -> str:
    """A run's part in its bearing's verdict."""
    parts: list[str] = [run.role]
    if run.status != "complete":
        parts.append(run.status)
    if run.retest_reason:
        by = f" ({run.retest_operator})" if run.retest_operator else ""
        parts.append(f"reason for a retest{by}: {run.retest_reason}")
    if not run.given:
        parts.append("from the records")
    if run.contact_angle_deg is not None:
        parts.append(f"judged at its measured angle, {run.contact_angle_deg:.1f}°")
    if run.used_in_fit:
        parts.append("used in the fit")
    if run.corrected:
        parts.append("corrected")
    parts += (without_flags(finding.message) for finding in run.objections)
    if run.issued_verdict not in (None, run.verdict):
        parts.append(f"recorded as {run.issued_verdict}")
    return "; ".join(parts)

"""What every form of a lot's report says, worded once."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from experiments.findings.wording import listed
from experiments.lots.history import Attempt
from experiments.lots.sampling import Plan
from experiments.lots.spread import MIN_FOR_OUTLIERS
from experiments.lots.verdict import Lot

Facts = list[tuple[str, str]]

# XML, and so xlsx and SVG, cannot hold these; a scanner may well send one.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Grid:
    title: str
    header: tuple[str, ...]
    kinds: tuple[str, ...]  # of each column: text, number, verdict or digest
    rows: list[tuple[str, ...]]
    caption: str = ""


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
        facts.append(("Cpk", "Needs three bearings that differ, measured at the same load"))
    else:
        interval = f"95 % interval {lot.cpk_low:.2f} to {lot.cpk_high:.2f}"
        facts.append(("Cpk", f"{lot.cpk:.2f} at the worst load ({interval})"))
    sought = any(row.count >= MIN_FOR_OUTLIERS for row in lot.capability)
    otherwise = "None found" if sought else f"Needs {MIN_FOR_OUTLIERS} bearings that differ"
    return [*facts, ("Outliers", listed(lot.outliers) or otherwise)]


def facts(lot: Lot) -> Facts:
    found = []
    runs = [attempt for bearing in lot.bearings for attempt in bearing.history]
    if judged := [run.comparison for run in runs if run.comparison]:
        first, rules = judged[0], " and ".join(sorted({it.rule for it in judged}))
        limit = f"±{first.limit_pct:g} % from the {first.model} model"
        found.append(("Bearing type", first.bearing.name))
        found.append(("Limit", f"{limit}, relative to {first.relative_to}; {rules} rule"))
    if times := sorted(run.started_utc for run in runs if run.started_utc):
        span = dict.fromkeys((when(times[0]), when(times[-1])))
        found.append(("Tested, UTC", " to ".join(span)))
    if operators := sorted({run.operator for run in runs if run.operator}):
        found.append(("Operators", listed(operators)))
    return found + plan_facts(lot.plan) + result_facts(lot)


def notes(lot: Lot) -> list[str]:
    """The lot's own notes, then those of its runs, each once."""
    serials_by_note: dict[str, list[str]] = {}
    for serial, comparison in lot.curves.items():
        for note in comparison.notes:
            serials_by_note.setdefault(note, []).append(serial)
    return list(lot.notes) + [
        note if len(serials) == len(lot.curves) else f"{listed(serials)}: {note}"
        for note, serials in serials_by_note.items()
    ]


def grids(lot: Lot) -> list[Grid]:
    bearings = Grid(
        "Bearings",
        ("Serial", "Verdict", "Largest deviation, %", "Runs", "Remarks"),
        ("text", "verdict", "number", "number", "text"),
        [
            (
                bearing.serial,
                bearing.verdict,
                "–" if bearing.max_deviation_pct is None else f"{bearing.max_deviation_pct:.1f}",
                str(len(bearing.history)),
                "; ".join([*bearing.reasons, *["outlier"] * (bearing.serial in lot.outliers)]),
            )
            for bearing in lot.bearings
        ],
    )
    capability = Grid(
        "Capability",
        ("Load, N", "Speed, rpm", "Bearings", "Mean, %", "SD, %", "Cpk", "95 % interval"),
        ("number",) * 7,
        [
            (
                f"{row.load_n:.0f}" if row.load_n >= 100 else f"{row.load_n:.3g}",
                "–" if row.speed_rpm is None else f"{row.speed_rpm:.4g}",
                str(row.count),
                f"{row.mean_deviation_pct:+.2f}",
                f"{row.sd_pct:.2f}",
                f"{row.cpk:.2f}",
                f"{row.cpk_low:.2f} to {row.cpk_high:.2f}",
            )
            for row in lot.capability
        ],
        "Of the deviation from theory. The interval is Bissell's, and assumes a normal spread.",
    )
    runs = Grid(
        "Runs",
        ("Serial", "Started, UTC", "Verdict", "Standing", "File and SHA-256 digest"),
        ("text", "text", "verdict", "text", "digest"),
        [
            (b.serial, when(run.started_utc), run.verdict, standing(run), _identity(run))
            for b in lot.bearings
            for run in b.history
        ],
    )
    return [grid for grid in (bearings, capability, runs) if grid.rows]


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
    if run.issued_verdict not in (None, run.verdict):
        parts.append(f"{run.issued_verdict} at the rig")
    return "; ".join(parts)


def when(time: datetime | None) -> str:
    return "–" if time is None else f"{time.astimezone(UTC):%Y-%m-%d %H:%M}"


def _identity(run: Attempt) -> str:
    return f"{run.file.name}\n{run.digest}"

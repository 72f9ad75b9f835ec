"""The part of a lot's report that says which instrument, which calibration, and who."""

from collections import defaultdict
from datetime import UTC, datetime

from calibration.errors import without_flags
from experiments.findings.wording import CONDITION_WORDS
from experiments.lots.history import Attempt
from experiments.lots.provenance import Provenance, SensorUsed
from experiments.lots.verdict import Correction, Lot
from experiments.specification.required import RequiredConditions

Facts = list[tuple[str, str]]
UNKNOWN = "Not recorded"

_RULES = {
    "guarded": "Guarded: a value passes only if it lies inside its limits by its 95 % uncertainty",
    "simple": "Simple: a value passes if it lies inside its limits, whatever its uncertainty",
}


def runs_of(lot: Lot) -> list[Attempt]:
    return [run for bearing in lot.bearings for run in bearing.history]


def setups(lot: Lot) -> dict[Provenance | None, str]:
    """A number for each distinct combination of rig, procedure, specification and sensors."""
    runs = sorted(runs_of(lot), key=lambda run: when(run.started_utc))
    distinct = dict.fromkeys(run.provenance for run in runs if run.provenance)
    return {None: "–"} | {each: str(number) for number, each in enumerate(distinct, start=1)}


def sensors(lot: Lot) -> dict[SensorUsed, str]:
    """Each sensor under each of its calibrations, with the set-ups that it was part of."""
    numbers = defaultdict(list)
    for setup, number in setups(lot).items():
        for sensor in setup.sensors if setup else ():
            numbers[sensor].append(number)
    return {sensor: ", ".join(each) for sensor, each in numbers.items()}


def statement_facts(lot: Lot) -> Facts:
    facts = [("Certificate", "Not issued"), ("Released", "Not released")]
    if issue := lot.certificate:
        by = f" by {issue.operator}" if issue.operator else ""
        facts[0] = "Certificate", f"{issue.number}, issued {when(issue.utc)} UTC{by}"
    if release := lot.release:
        note = f": {release.note}" if release.note else ""
        facts[1] = "Released", f"By {release.operator}, {when(release.utc)} UTC{note}"
    if issue and issue.replaces:
        why = f": {issue.reason}" if issue.reason else ""
        facts.insert(1, ("Replaces", f"Certificate {issue.replaces}{why}"))
    return facts


def method_facts(lot: Lot) -> Facts:
    runs = runs_of(lot)
    facts = []
    if judged := [run.comparison for run in runs if run.comparison]:
        first, bearing = judged[0], judged[0].bearing
        limits = []
        if first.model:
            curve = f"±{first.limit_pct:g} % from the {first.model} model"
            limits.append(f"{curve}, relative to {first.relative_to}")
        if bearing.limits:
            limits.append("the drawing's limits, as listed with each value")
        for key, cap in bearing.acceptance.model_dump(exclude_none=True).items():
            if key.startswith("max_"):
                limits.append(f"{key.split('_')[1]} at most {cap:g} N·mm")
        facts.append(
            (
                "Bearing type",
                ", ".join(dict.fromkeys(filter(None, (bearing.name, bearing.designation)))),
            )
        )
        facts.append(_file_fact(lot, "Specification", None, "specification_digest"))
        facts.append(("Limit", "; ".join(limits)))
        if required := _required_text(bearing.conditions):
            facts.append(("Required conditions", required))
        facts += [("Decision rule", _RULES[rule]) for rule in sorted({it.rule for it in judged})]
        facts.append(_file_fact(lot, "Procedure", "procedure", "procedure_digest"))
        facts.append(_file_fact(lot, "Rig", "rig", "rig_digest"))
        if any(run.provenance and run.provenance.tare_digest for run in runs):
            facts.append(_file_fact(lot, "Rig's tare", None, "tare_digest"))
        if not sensors(lot):
            facts.append(("Sensors", UNKNOWN))
    if times := sorted(run.started_utc for run in runs if run.started_utc):
        facts.append(("Tested, UTC", _span(when(times[0]), when(times[-1]))))
    operators = sorted({run.operator for run in runs if run.operator})
    degrees = [point["temperature_c"] for bearing in lot.bearings for point in bearing.points]
    known = [value for value in degrees if value is not None]
    span = f"{_span(f'{min(known):.1f}', f'{max(known):.1f}')} °C" if known else UNKNOWN
    partly = ", where it was recorded" if 0 < len(known) < len(degrees) else ""
    return [*facts, ("Operators", ", ".join(operators) or UNKNOWN), ("Temperature", span + partly)]


def chain_facts(lot: Lot) -> Facts:
    several = len(lot.records) > 1
    return [("Records' head", chain.head + f"\n{chain.file}" * several) for chain in lot.records]


def correction_text(it: Correction) -> str:
    pairs = (("serial number", it.old_serial, it.serial), ("lot", it.old_lot, it.lot))
    changes = (f"{what} {new} (was {old or 'none'})" for what, old, new in pairs if old != new)
    return f"{it.file}: {' and '.join(changes)}, by {it.operator}, {when(it.utc)} UTC: {it.reason}"


def retest_text(run: Attempt) -> str:
    """What the run showed that a retest may replace, and who allowed that."""
    day = f" on {when(run.started_utc)} UTC" if run.started_utc else ""
    shown = f" ({without_flags(run.reasons[0])})" if run.reasons else ""
    by = f", by {run.retest_operator}" if run.retest_operator else ""
    return f"{run.serial}: {run.outcome}{day}{shown}. Reason{by}: {run.retest_reason}"


def when(time: datetime | None) -> str:
    return "–" if time is None else f"{time.astimezone(UTC):%Y-%m-%d %H:%M}"


def _file_fact(lot: Lot, label: str, name: str | None, digest: str) -> tuple[str, str]:
    """One of the files that the runs hold, by the fields of `Provenance` that tell of it."""
    used = [setup for setup in setups(lot) if setup]
    names = dict.fromkeys(getattr(setup, name) for setup in used) if name else {}
    first, *others = dict.fromkeys(getattr(setup, digest) for setup in used)
    which = "Not the same file in all runs: see Set-ups" if others else first and f"SHA-256 {first}"
    return label, "\n".join(filter(None, (", ".join(filter(None, names)), which))) or UNKNOWN


def _required_text(required: RequiredConditions) -> str:
    loads = ", ".join(f"{load_n:g}" for load_n in required.loads_n)
    parts = [f"a point at {loads} N"] if loads else []
    for name, (low, high) in required.ranges.items():
        words, unit = CONDITION_WORDS[name]
        parts.append(f"{words} {_span(f'{low:g}', f'{high:g}')} {unit}")
    return "; ".join(parts + ["both directions"] * (required.directions == "both"))


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"

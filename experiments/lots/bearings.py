"""From a lot's evidence and the records to its bearings, each with all its runs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.eligibility import with_objections
from experiments.lots.evidence import Evidence
from experiments.lots.history import Attempt, LotBearing, may_be_withdrawn, settle
from experiments.lots.outside_fails import (
    failures_under_a_slip,
    lotless_fails,
    with_failures_elsewhere,
)
from experiments.lots.recorded import recorded_only, records_of, with_records
from experiments.records.kinds import LotRecord, WithdrawalRecord
from experiments.records.names import name_key, natural_order


def bearings_of(
    evidence: Evidence, name: str | None, opened: LotRecord | None
) -> tuple[list[LotBearing], list[Finding]]:
    """The lot's bearings in the order of their serial numbers, and what was found on the way."""
    findings: list[Finding] = []
    given = _once_each([*evidence.attempts, *lotless_fails(evidence, findings)], findings)
    if name and (nameless := [a.serial for a in given if a.serial and a.started_utc and not a.lot]):
        findings.append(found.NO_LOT_NAME(serials=nameless))
    attempts = [*given, *recorded_only(evidence, name, given, findings)]
    findings += (_without_serial(attempt) for attempt in attempts if not attempt.serial)
    attempts = with_records(evidence, [a for a in attempts if a.serial], findings)
    if name:
        attempts = with_failures_elsewhere(evidence, name, attempts, findings)
        findings += failures_under_a_slip(evidence, name, attempts)
    by_serial = defaultdict(list)
    for attempt in with_objections(attempts, opened, evidence.other_tables):
        by_serial[name_key(attempt.serial)].append(attempt)
    bearings = [
        replace(settle(by_serial[key]), lot=name) for key in sorted(by_serial, key=natural_order)
    ]
    # Leaving out a bearing that passed hides nothing.
    bearings = [b for b in bearings if any(a.given for a in b.history) or not _passed_then(b)]
    return _not_withdrawn(evidence, bearings, findings), findings


def _not_withdrawn(
    evidence: Evidence, bearings: Sequence[LotBearing], findings: list[Finding]
) -> list[LotBearing]:
    runs = (run for bearing in bearings for run in bearing.history)
    struck = {it.digest: it for it in records_of(evidence, WithdrawalRecord, runs)}
    kept = []
    for bearing in bearings:
        if may_be_withdrawn(bearing) and all(run.digest in struck for run in bearing.history):
            record = struck[bearing.digest]
            by = f" by {record.operator}" if record.operator else ""
            findings.append(found.WITHDRAWN(serial=bearing.serial, by=by, reason=record.reason))
        else:
            kept.append(bearing)
    return kept


def _once_each(attempts: Sequence[Attempt], findings: list[Finding]) -> list[Attempt]:
    kept: dict[tuple[str, str], Attempt] = {}
    for attempt in attempts:
        first = kept.setdefault((attempt.digest, name_key(attempt.serial)), attempt)
        if first.file != attempt.file:
            findings.append(found.SAME_RUN_TWICE(file=str(attempt.file), first=str(first.file)))
    return list(kept.values())


def _without_serial(attempt: Attempt) -> Finding:
    if attempt.outcome in ("fail", "inconclusive"):
        verdict = "a fail" if attempt.outcome == "fail" else attempt.outcome
        return found.NO_SERIAL_AND_NO_PASS(file=str(attempt.file), verdict=verdict)
    return found.NO_SERIAL(file=attempt.file.name)


def _passed_then(bearing: LotBearing) -> bool:
    return settle([replace(attempt, given=True) for attempt in bearing.history]).verdict == "pass"

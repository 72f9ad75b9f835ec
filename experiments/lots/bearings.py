"""From a lot's evidence and the records to its bearings, each with all its runs."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calibration.errors import InputError
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.eligibility import with_objections
from experiments.lots.evidence import Evidence
from experiments.lots.history import Attempt, LotBearing, may_be_withdrawn, settle
from experiments.lots.rulings import reason_for
from experiments.records.entries import IndexedRun
from experiments.records.kinds import LotRecord, R, RetestRecord, VerdictRecord, WithdrawalRecord
from experiments.records.names import look_alike, name_key, natural_order
from experiments.verdicts.comparison import Comparison
from models.errors import ModelError


def bearings_of(
    evidence: Evidence, name: str | None, opened: LotRecord | None
) -> tuple[list[LotBearing], list[Finding]]:
    """The lot's bearings in the order of their serial numbers, and what was found on the way."""
    findings: list[Finding] = []
    given = _once_each([*evidence.attempts, *_lotless_fails(evidence, findings)], findings)
    if name and (nameless := [a.serial for a in given if a.serial and a.started_utc and not a.lot]):
        findings.append(found.NO_LOT_NAME(serials=nameless))
    attempts = [*given, *_recorded_only(evidence, name, given, findings)]
    findings += (_without_serial(attempt) for attempt in attempts if not attempt.serial)
    attempts = _with_records(evidence, [a for a in attempts if a.serial], findings)
    if name:
        attempts = _with_failures_elsewhere(evidence, name, attempts, findings)
        findings += _failures_under_a_slip(evidence, name, attempts)
    by_serial = defaultdict(list)
    for attempt in with_objections(attempts, opened, evidence.other_tables):
        by_serial[name_key(attempt.serial)].append(attempt)
    bearings = [
        replace(settle(by_serial[key]), lot=name) for key in sorted(by_serial, key=natural_order)
    ]
    # Leaving out a bearing that passed hides nothing.
    bearings = [b for b in bearings if any(a.given for a in b.history) or not _passed_then(b)]
    struck = {it.digest: it for it in records_of(evidence, WithdrawalRecord, attempts)}
    kept = []
    for bearing in bearings:
        if may_be_withdrawn(bearing) and all(run.digest in struck for run in bearing.history):
            record = struck[bearing.digest]
            by = f" by {record.operator}" if record.operator else ""
            findings.append(found.WITHDRAWN(serial=bearing.serial, by=by, reason=record.reason))
        else:
            kept.append(bearing)
    return kept, findings


def records_of(evidence: Evidence, kind: type[R], runs: Iterable[Attempt | IndexedRun]) -> list[R]:
    digests = [run.digest for run in runs]
    return [record for index in evidence.indexes for record in index.records_of_runs(kind, digests)]


def _once_each(attempts: Sequence[Attempt], findings: list[Finding]) -> list[Attempt]:
    kept: dict[tuple[str, str], Attempt] = {}
    for attempt in attempts:
        first = kept.setdefault((attempt.digest, name_key(attempt.serial)), attempt)
        if first.file != attempt.file:
            findings.append(found.SAME_RUN_TWICE(file=str(attempt.file), first=str(first.file)))
    return list(kept.values())


def _lotless_fails(evidence: Evidence, findings: list[Finding]) -> list[Attempt]:
    """A fail counts against a bearing of the lot, though its run was given no lot's name."""
    serials = {name_key(attempt.serial) for attempt in evidence.attempts if attempt.serial}
    own_runs = [it.comparison for it in evidence.attempts if it.comparison and it.started_utc]
    fails, others = [], []
    for run in reversed(evidence.lotless):
        anyone_s = not run.serial and run.bearing and run.failed is not False
        if (anyone_s or name_key(run.serial) in serials) and (own := _fails_in(evidence, run)):
            fails += own
        else:
            others.append(run.serial or run.name)
            if not run.lot and _amid(run, own_runs) and _fails_in(evidence, run):
                findings.append(found.FAILED_WITH_NO_LOT(serial=run.serial, file=str(run.file)))
    for why, names in (("runs with no lot's name", others), ("other lots", evidence.other_lots)):
        if names:
            findings.append(found.LEFT_OUT(why=why, names=list(dict.fromkeys(names))))
    return fails


def _amid(run: IndexedRun, own: Sequence[Comparison]) -> bool:
    """Whether runs of the lot, of the same bearing type, were made both before it and after."""
    if run.failed is False or not (started := run.started_utc):
        return False
    kind = name_key(run.bearing), run.simulated
    times = [it.started_utc for it in own if (name_key(it.bearing_name), it.simulated) == kind]
    return {time < started for time in times if time} == {True, False}


def _fails_in(evidence: Evidence, run: IndexedRun) -> list[Attempt]:
    """A run from outside the lot. Where the lot's settings do not fit it, its record speaks."""
    with contextlib.suppress(InputError, ModelError):
        if fails := [it for it in evidence.judged(run) if it.counts_against_bearing]:
            return fails
    return [_from_records(evidence, run)] if run.failed else []


def _recorded_only(
    evidence: Evidence, name: str | None, given: Sequence[Attempt], findings: list[Finding]
) -> Iterator[Attempt]:
    """The runs that the records know, and that were deleted or not named."""
    serials = {"", *(name_key(attempt.serial) for attempt in given)}
    simulated = {attempt.comparison.simulated for attempt in given if attempt.comparison}
    at_hand = {attempt.digest for attempt in (*given, *evidence.other_tables)}
    at_hand |= {run.digest for run in evidence.lotless}
    recorded = {
        run.digest: run
        for index in evidence.indexes
        for run in (
            *(index.runs(lot=name, gone=True) if name else index.runs(serials=serials, gone=True)),
            *index.runs(lot="", gone=True),
        )
        if run.verdict
        and not run.check_standard
        and run.digest not in at_hand
        and (not simulated or run.simulated in simulated)
    }.values()
    if name is None:
        # A file that is merely not named was left out by choice. One that is gone may be hidden.
        serials |= {
            name_key(run.serial) for run in recorded if run.failed and not run.file.exists()
        }
    strangers = []
    for run in recorded:
        if (name and run.lot) or (name_key(run.serial) in serials and (run.serial or run.failed)):
            yield _from_records(evidence, run)
        elif run.failed and not name:
            strangers.append(run.serial)
    if strangers:
        findings.append(found.OTHER_FAILS(serials=list(dict.fromkeys(strangers))))


def _from_records(evidence: Evidence, run: IndexedRun) -> Attempt:
    records = records_of(evidence, VerdictRecord, [run])
    return Attempt(
        serial=run.serial or "",
        verdict=run.verdict or "fail",
        counts_against_bearing=bool(run.failed),
        max_deviation_pct=run.max_deviation_pct,
        started_utc=run.started_utc,
        file=run.file,
        digest=run.digest,
        status=run.status or "complete",
        lot=run.lot,
        reasons=records[0].reasons if records else (),
        given=False,
    )


def _without_serial(attempt: Attempt) -> Finding:
    if attempt.outcome in ("fail", "inconclusive"):
        verdict = "a fail" if attempt.outcome == "fail" else attempt.outcome
        return found.NO_SERIAL_AND_NO_PASS(file=str(attempt.file), verdict=verdict)
    return found.NO_SERIAL(file=attempt.file.name)


def _with_records(
    evidence: Evidence, attempts: Sequence[Attempt], findings: list[Finding]
) -> list[Attempt]:
    verdicts = reversed(records_of(evidence, VerdictRecord, attempts))
    issued = {record.digest: record.verdict for record in verdicts}
    retests = records_of(evidence, RetestRecord, attempts)
    reasons = {(it.digest, name_key(it.serial)): it for it in retests if it.for_lot is None}
    completed = []
    for attempt in attempts:
        attempt = replace(attempt, issued_verdict=issued.get(attempt.digest))
        if attempt.issued_verdict not in (None, attempt.verdict):
            findings.append(
                found.VERDICT_DIFFERS(
                    serial=attempt.serial,
                    file=attempt.file.name,
                    issued=attempt.issued_verdict,
                    verdict=attempt.verdict,
                )
            )
        if retest := reasons.get((attempt.digest, name_key(attempt.serial))):
            attempt = replace(
                attempt,
                retest_reason=retest.reason,
                retest_operator=retest.operator,
                known_at_reason=retest.known,
            )
        completed.append(attempt)
    return completed


def _with_failures_elsewhere(
    evidence: Evidence, name: str, attempts: Sequence[Attempt], findings: list[Finding]
) -> list[Attempt]:
    """It may be a namesake, or a rejected bearing that came back. Someone must say which."""
    failures = defaultdict(list)
    for run in _failures(evidence, name, {attempt.serial for attempt in attempts}):
        failures[name_key(run.serial)].append(run)
    retests = records_of(evidence, RetestRecord, (r for runs in failures.values() for r in runs))
    completed = []
    for attempt in attempts:
        unexplained, judged = [], attempt.comparison
        for run in failures[name_key(attempt.serial)]:
            if judged is None or (run.simulated and not judged.simulated):
                continue
            types = (judged.bearing_name, (attempt.recorded_as or judged.bearing).name)
            if run.bearing and name_key(run.bearing) not in map(name_key, types):
                why = f'It was of another type, "{run.bearing}".'
            elif record := reason_for(run, retests, name, attempt.started_utc):
                why = f"Reason{f' ({record.operator})' * bool(record.operator)}: {record.reason}"
            else:
                unexplained.append(run)
                continue
            findings.append(found.NAMESAKE_FAILED(serial=run.serial, lot=run.lot, why=why))
        completed.append(replace(attempt, failed_elsewhere=tuple(unexplained)))
    return completed


def _failures(evidence: Evidence, name: str, serials: set[str]) -> Iterator[IndexedRun]:
    for index in evidence.indexes:
        yield from index.failures(serials, outside=name)
        # One that holds no bearing file can be judged only by the lot's.
        bare = (run for run in index.runs(serials=serials) if run.failed is None and run.lot)
        others = (run for run in bare if name_key(run.lot) != name_key(name))
        yield from (run for run in others if _fails_in(evidence, run))
    for row in evidence.other_tables:
        if row.counts_against_bearing:
            yield IndexedRun(row.file.name, row.file, row.digest, row.serial, row.lot)


def _failures_under_a_slip(
    evidence: Evidence, name: str, attempts: Sequence[Attempt]
) -> Iterator[Finding]:
    """A fail is not lost to a slip in its lot's name. Once tested in this lot, it is a namesake."""
    here = {name_key(attempt.serial) for attempt in attempts}
    for lot in dict.fromkeys(evidence.other_lots):
        if look_alike(lot, name):
            runs = (run for index in evidence.indexes for run in index.runs(lot=lot, gone=True))
            fails = _failures(evidence, name, {run.serial for run in runs if run.serial})
            serials = {run.serial for run in fails if name_key(run.lot) == name_key(lot)}
            if lost := sorted(it for it in serials if it and name_key(it) not in here):
                yield found.FAILED_IN_LOOK_ALIKE_LOT(serials=lost, lot=lot)


def _passed_then(bearing: LotBearing) -> bool:
    return settle([replace(attempt, given=True) for attempt in bearing.history]).verdict == "pass"

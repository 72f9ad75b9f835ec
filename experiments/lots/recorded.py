"""What the records add to a lot's runs: those that are gone, verdicts, and reasons."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.evidence import Evidence
from experiments.lots.history import Attempt
from experiments.records.entries import IndexedRun
from experiments.records.kinds import R, RetestRecord, VerdictRecord
from experiments.records.names import name_key


def records_of(evidence: Evidence, kind: type[R], runs: Iterable[Attempt | IndexedRun]) -> list[R]:
    digests = [run.digest for run in runs]
    return [record for index in evidence.indexes for record in index.records_of_runs(kind, digests)]


def recorded_only(
    evidence: Evidence, name: str | None, given: Sequence[Attempt], findings: list[Finding]
) -> Iterator[Attempt]:
    """The runs that the records know, and that were deleted or not named."""
    serials = {"", *(name_key(attempt.serial) for attempt in given)}  # "" is a run without one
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
            yield from_records(evidence, run)
        elif run.failed and not name:
            strangers.append(run.serial)
    if strangers:
        findings.append(found.OTHER_FAILS(serials=list(dict.fromkeys(strangers))))


def from_records(evidence: Evidence, run: IndexedRun) -> Attempt:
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


def with_records(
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

"""From judged runs and the records beside them to a lot."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from experiments.findings.wording import listed
from experiments.lots.history import Attempt, LotBearing, may_be_withdrawn, name_key, settle
from experiments.lots.judging import Findings, JudgedRun
from experiments.lots.mixing import oddities
from experiments.lots.records import Records, VerdictRecord
from experiments.lots.sampling import Plan
from experiments.lots.verdict import Lot, decide


def assemble(
    name: str | None, findings: Findings, records: Mapping[Path, Records], plan: Plan | None
) -> Lot:
    """Decide a lot. `records` holds those of each folder that its data came from."""
    notes = list(findings.notes)
    given = _once_each(findings.runs, notes)
    if name and (nameless := [a.serial for a in given if a.started_utc and not a.lot]):
        notes.append(f"Counted, though recorded with no lot's name: {listed(nameless)}.")
    attempts = _with_records(name, given, records, notes)
    by_serial = defaultdict(list)
    for attempt in attempts:
        by_serial[name_key(attempt.serial)].append(attempt)
    bearings = [settle(by_serial[key]) for key in sorted(by_serial, key=_natural_order)]
    # Leaving out a bearing that passed hides nothing.
    bearings = [b for b in bearings if any(a.given for a in b.history) or not _passed_then(b)]
    bearings = [bearing for bearing in bearings if not _withdrawn(bearing, records, notes)]
    notes += oddities(bearings)
    faults = [
        message
        for path, message in findings.unreadable.items()
        if not _of_another_lot(path, name, records)
    ]
    faults += [fault for folder in records.values() for fault in folder.faults]
    return decide(name, bearings, plan, faults, list(dict.fromkeys(notes)))


def _withdrawn(bearing: LotBearing, records: Mapping[Path, Records], notes: list[str]) -> bool:
    if not may_be_withdrawn(bearing):
        return False
    struck = {record.digest: record for folder in records.values() for record in folder.withdrawals}
    if any(attempt.digest not in struck for attempt in bearing.history):
        return False
    record = struck[bearing.digest]
    by = f" by {record.operator}" if record.operator else ""
    notes.append(f"{bearing.serial} was withdrawn{by}, with no valid run: {record.reason}")
    return True


def _once_each(runs: Sequence[JudgedRun], notes: list[str]) -> list[Attempt]:
    kept: dict[str, Attempt] = {}
    for run in runs:
        first = kept.setdefault(run.attempt.digest, run.attempt)
        if first is not run.attempt:
            notes.append(f"{run.attempt.file} holds the same data as {first.file} and counts once.")
    return list(kept.values())


def _with_records(
    name: str | None, given: Sequence[Attempt], records: Mapping[Path, Records], notes: list[str]
) -> list[Attempt]:
    """The given runs with what was decided of them, and the recorded runs that were left out."""
    issued = {
        record.digest: (folder, record)
        for folder in records
        for record in reversed(records[folder].verdicts)
    }
    attempts = []
    for attempt in given:
        verdict = issued.pop(attempt.digest)[1].verdict if attempt.digest in issued else None
        if verdict and verdict != attempt.verdict:
            notes.append(
                f"{attempt.serial} ({attempt.file.name}) was given {verdict} at the rig, "
                f"and is {attempt.verdict} as judged now."
            )
        attempts.append(replace(attempt, issued_verdict=verdict))
    attempts += _left_out(name, given, list(issued.values()), notes)
    reasons = {
        (record.digest, name_key(record.serial)): record
        for folder in records.values()
        for record in folder.retests
    }
    for index, attempt in enumerate(attempts):
        if retest := reasons.get((attempt.digest, name_key(attempt.serial))):
            attempts[index] = replace(
                attempt,
                retest_reason=retest.reason,
                retest_operator=retest.operator,
                known_at_reason=retest.known,
            )
    return attempts


def _left_out(
    name: str | None,
    given: Sequence[Attempt],
    recorded: Sequence[tuple[Path, VerdictRecord]],
    notes: list[str],
) -> list[Attempt]:
    serials = {name_key(attempt.serial) for attempt in given}
    simulated = {attempt.comparison.simulated for attempt in given if attempt.comparison}
    if name is None:
        # A file that is merely not named was left out by choice. One that is gone may be hidden.
        serials |= {
            name_key(record.serial)
            for folder, record in recorded
            if record.serial and record.counts_against_bearing and not record.lot
            if not (folder / record.file).exists()
        }
    found, strangers = [], []
    for folder, record in recorded:
        if record.serial is None or (simulated and record.simulated not in simulated):
            continue
        same_serial = name_key(record.serial) in serials
        same_lot = name_key(record.lot) == name_key(name) if name and record.lot else None
        # Serial numbers start again in each lot, so another lot's run is another bearing's.
        if same_lot or (same_serial and same_lot is None):
            found.append(_recorded_attempt(folder, record, record.serial))
        elif record.counts_against_bearing and same_serial:
            notes.append(f"A bearing numbered {record.serial} failed in lot {record.lot}.")
        elif record.counts_against_bearing and not (name or record.lot):
            strangers.append(record.serial)
    if strangers:
        names = listed(list(dict.fromkeys(strangers)))
        notes.append(f"The records hold fails of bearings that are not among the data: {names}.")
    return found


def _recorded_attempt(folder: Path, record: VerdictRecord, serial: str) -> Attempt:
    return Attempt(
        serial=serial,
        verdict=record.verdict,
        counts_against_bearing=record.counts_against_bearing,
        max_deviation_pct=record.max_deviation_pct,
        started_utc=record.started_utc,
        file=folder / record.file,
        digest=record.digest,
        status=record.status,
        lot=record.lot,
        reasons=record.reasons,
        issued_verdict=record.verdict,
        given=False,
    )


def _passed_then(bearing: LotBearing) -> bool:
    return settle([replace(attempt, given=True) for attempt in bearing.history]).verdict == "pass"


def _of_another_lot(path: Path, name: str | None, records: Mapping[Path, Records]) -> bool:
    verdicts = records.get(path.parent, Records()).verdicts
    lots = [record.lot for record in verdicts if record.file == path.name]
    return bool(name and lots and all(lot and name_key(lot) != name_key(name) for lot in lots))


def _natural_order(serial: str) -> list[str]:
    """So that 9 comes before 10."""
    return [part.zfill(40) if part.isdigit() else part for part in re.split(r"(\d+)", serial)]

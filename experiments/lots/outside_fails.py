"""Fails that bear on a lot, though they carry no lot's name or another's."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from calibration.errors import InputError
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.evidence import Evidence
from experiments.lots.history import Attempt
from experiments.lots.recorded import from_records, records_of
from experiments.lots.rulings import reason_for
from experiments.records.entries import IndexedRun
from experiments.records.kinds import RetestRecord
from experiments.records.names import look_alike, name_key
from experiments.verdicts.comparison import Comparison
from models.errors import ModelError


def lotless_fails(evidence: Evidence, findings: list[Finding]) -> list[Attempt]:
    """A fail counts against a bearing of the lot, though its run was given no lot's name."""
    serials = {name_key(attempt.serial) for attempt in evidence.attempts if attempt.serial}
    own_runs = [it.comparison for it in evidence.attempts if it.comparison and it.started_utc]
    fails, others = [], []
    for run in reversed(evidence.lotless):
        may_be_any = not run.serial and run.bearing and run.failed is not False
        if (may_be_any or name_key(run.serial) in serials) and (own := _fails_in(evidence, run)):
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
    return [from_records(evidence, run)] if run.failed else []


def with_failures_elsewhere(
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
                by = f" ({record.operator})" if record.operator else ""
                why = f"Reason{by}: {record.reason}"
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


def failures_under_a_slip(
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

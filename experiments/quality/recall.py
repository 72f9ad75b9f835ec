"""Which runs and lots rest on a sensor's certificate, and what a new one would change."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from calibration.errors import InputError
from daq.storage.runfile import read_run
from experiments.findings.finding import Verdict
from experiments.records.entries import IndexedRun
from experiments.records.index import Index
from experiments.records.kinds import CertificateRecord, ReleaseRecord
from experiments.records.names import name_key
from experiments.results import Result
from experiments.verdicts.judge import compare_run
from experiments.verdicts.overrides import Overrides
from models.errors import ModelError


@dataclass(frozen=True)
class RecalledRun:
    file: Path
    serial: str | None
    lot: str | None
    started_utc: datetime | None
    channel: str
    verdict: Verdict | None  # as it was issued or, with no record, by the run's own settings
    max_deviation_pct: float | None
    new_verdict: Verdict | None = None
    new_max_deviation_pct: float | None = None
    changed: bool | None = None  # None without a new certificate, or if it cannot be judged
    why: str | None = None


@dataclass(frozen=True)
class RecalledLot:
    lot: str
    run_count: int
    released: bool
    certificates: tuple[str, ...]  # the numbers of those that were issued for it
    changed_serials: tuple[str, ...]
    no_longer_passing: tuple[str, ...]  # also those that cannot be judged under the new one


@dataclass(frozen=True)
class Recall(Result):
    certificate: str
    runs: tuple[RecalledRun, ...]  # oldest first
    lots: tuple[RecalledLot, ...]
    changed_count: int | None
    unreadable: tuple[Path, ...]  # damaged or gone: these may have used it too
    simulated: bool

    rows_field = "runs"


def recall_certificate(index: Index, certificate: str, new_text: str | None) -> Recall:
    """`certificate` is a `certificate_id`, and `new_text` the certificate that replaces it."""
    with index.current(thorough=True):
        used = [run for run in reversed(index.runs(certificate=certificate)) if run.status]
        runs = [_recalled(run, certificate, new_text) for run in used]
        by_lot: dict[str, list[RecalledRun]] = defaultdict(list)
        for run in runs:
            by_lot[name_key(run.lot)].append(run)
        lots = [_lot(index, members) for name, members in by_lot.items() if name]
        # The records do not say which certificate a run used, so one that is gone may have.
        gone = (run for run in index.runs(gone=True) if run.gone)
        unreadable = dict.fromkeys(run.file for run in (*index.unreadable_runs(), *gone))
    return Recall(
        certificate=certificate,
        runs=tuple(runs),
        lots=tuple(lots),
        changed_count=None if new_text is None else sum(bool(run.changed) for run in runs),
        unreadable=tuple(unreadable),
        simulated=any(run.simulated for run in used),
    )


def _recalled(known: IndexedRun, certificate: str, new_text: str | None) -> RecalledRun:
    channel = next(name for name, used in known.certificates.items() if used == certificate)
    names = known.file, known.serial, known.lot, known.started_utc
    row = RecalledRun(*names, channel, known.verdict, known.max_deviation_pct)
    if known.verdict and new_text is None:
        return row
    try:
        run = read_run(known.file)
        if known.verdict is None:
            old = compare_run(run)
            row = replace(row, verdict=old.verdict, max_deviation_pct=old.max_deviation_pct)
        if new_text is None:
            return row
        new = Overrides(certificates={channel: new_text}).judge(run)
    except (InputError, ModelError) as error:
        return replace(
            row, why=error.message.cause if isinstance(error, InputError) else str(error)
        )
    changed = new.verdict != row.verdict
    return replace(
        row,
        new_verdict=new.verdict,
        new_max_deviation_pct=new.max_deviation_pct,
        changed=changed,
        why=new.reasons[0] if changed and new.reasons else None,
    )


def _lot(index: Index, runs: Sequence[RecalledRun]) -> RecalledLot:
    name = str(runs[0].lot)
    lost = (run for run in runs if run.verdict == "pass" and (run.changed or run.why))
    return RecalledLot(
        lot=name,
        run_count=len(runs),
        released=bool(index.records_of_lot(ReleaseRecord, name)),
        certificates=tuple(each.number for each in index.records_of_lot(CertificateRecord, name)),
        changed_serials=tuple(dict.fromkeys(str(run.serial) for run in runs if run.changed)),
        no_longer_passing=tuple(dict.fromkeys(str(run.serial) for run in lost)),
    )

"""The work on each file of an archive. It is the same here, in a pool and on a cluster."""

import functools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME
from daq.storage.run import Header, Run
from daq.storage.runfile import RunHeader, read_header, read_run
from experiments.archive.changes import Previous, why_changed
from experiments.archive.selection import Selection
from experiments.findings.finding import Verdict
from experiments.records.chain import each_line
from experiments.records.kinds import CorrectionRecord, VerdictRecord
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import compare_run
from experiments.verdicts.overrides import Overrides
from models.errors import ModelError


@dataclass(frozen=True)
class SummaryRow:
    """One line of the summary. A file without a verdict has an `error`."""

    file: str  # within the archive
    serial: str | None = None
    lot: str | None = None
    started_utc: datetime | None = None
    status: str | None = None  # None if the file cannot be read
    simulated: bool | None = None
    verdict: Verdict | None = None
    previous_verdict: Verdict | None = None
    previous_from: Literal["issued", "own settings"] | None = None
    changed: bool | None = None
    max_deviation_pct: float | None = None
    previous_max_deviation_pct: float | None = None
    limit_pct: float | None = None
    bearing_name: str | None = None
    model: str | None = None
    rule: str | None = None
    used_in_fit: bool | None = None
    why_changed: str | None = None
    reasons: str | None = None
    notes: str | None = None
    error: str | None = None
    digest: str | None = None


@dataclass
class Batch:
    rows: list[SummaryRow] = field(default_factory=list)
    left_out: int = 0  # by the selection
    record_faults: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ArchiveTask:
    folder: Path  # absolute, since a worker has a current folder of its own
    overrides: Overrides
    selection: Selection

    def __call__(self, names: Sequence[str]) -> Batch:
        batch = Batch()
        for name in names:
            path = self.folder / name
            try:
                recorded = _recorded_beside(path)
                if self.selection.takes_all or self.selection.takes(
                    recorded.corrected(read_header(path))
                ):
                    batch.record_faults += recorded.faults
                    batch.rows.append(self._row(name, read_run(path), recorded))
                else:
                    batch.left_out += 1
            except (InputError, OSError) as error:
                batch.rows.append(SummaryRow(name, error=str(error)))
        return batch

    def _row(self, name: str, run: Run, recorded: "_Recorded") -> SummaryRow:
        header = recorded.corrected(run)
        row = SummaryRow(
            name, header.serial, header.lot, header.started_utc, run.status, header.simulated
        )
        row = replace(row, digest=run.digest)
        previous = recorded.verdicts.get(run.digest)
        try:
            now = self.overrides.judge(run)
            previous = previous or self._under_own_settings(run, now)
        except (InputError, ModelError) as error:
            return replace(_with_previous(row, previous), error=str(error))
        except Exception as error:  # one odd run must not cost the rest of the archive
            message = f"{run.source}: internal error ({type(error).__name__}: {error})."
            return replace(_with_previous(row, previous), error=message)
        changed = None if previous is None else previous.verdict != now.verdict
        why = why_changed(run, self.overrides, previous, now) if previous and changed else None
        return replace(
            _with_previous(row, previous),
            simulated=now.simulated,
            verdict=now.verdict,
            changed=changed,
            max_deviation_pct=now.max_deviation_pct,
            limit_pct=now.limit_pct if now.model else None,
            bearing_name=now.bearing.name,
            model=now.model,
            rule=now.rule,
            used_in_fit=now.used_in_fit,
            why_changed=why,
            reasons="; ".join(now.reasons) or None,
            notes=" ".join(now.notes) or None,
        )

    def _under_own_settings(self, run: Run, now: Comparison) -> Previous | None:
        try:
            own = now if self.overrides == Overrides() else compare_run(run)
        except (InputError, ModelError):
            return None  # such as a table imported without a bearing file
        return Previous(own.verdict, own.max_deviation_pct, None)


def _with_previous(row: SummaryRow, previous: Previous | None) -> SummaryRow:
    if previous is None:
        return row
    return replace(
        row,
        previous_verdict=previous.verdict,
        previous_max_deviation_pct=previous.max_deviation_pct,
        previous_from="issued" if previous.issued_by else "own settings",
    )


@dataclass
class _Recorded:
    """What a folder's records say of each run, by its digest."""

    verdicts: dict[str, Previous] = field(default_factory=dict)
    corrections: dict[str, CorrectionRecord] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def corrected(self, run: Run | RunHeader) -> Header:
        names = self.corrections.get(run.digest, run.header)
        return replace(run.header, serial=names.serial, lot=names.lot)


def _recorded_beside(run_path: Path) -> _Recorded:
    try:
        state = (run_path.parent / RECORDS_NAME).stat()
    except FileNotFoundError:
        return _Recorded()
    return _recorded(run_path.parent, (state.st_size, state.st_mtime_ns))


@functools.lru_cache(maxsize=2)
def _recorded(folder: Path, _state: tuple[int, int]) -> _Recorded:
    found = _Recorded()
    for line in each_line(folder):
        record = line.record
        if line.fault:
            found.faults.append(line.message(folder / RECORDS_NAME))
        if isinstance(record, VerdictRecord):
            version = sys.intern(record.software_version)
            previous = Previous(record.verdict, record.max_deviation_pct, version)
            found.verdicts.setdefault(record.digest, previous)
        elif isinstance(record, CorrectionRecord):
            found.corrections[record.digest] = record
    return found

"""The data folder, read as runs and lots. It keeps nothing that the files do not hold."""

import hashlib
import os
import threading
from collections import Counter, defaultdict
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from calibration.errors import InputError
from daq.storage.runfile import RUN_SUFFIXES, read_header, read_run
from experiments.lots.assembly import assemble
from experiments.lots.history import name_key
from experiments.lots.judging import Findings, Judge
from experiments.lots.mixing import refuse_mixed
from experiments.lots.records import RECORDS_NAME, LotRecord, Records, VerdictRecord, read_records
from experiments.lots.rulings import opening_of
from experiments.lots.sampling import Sampling
from experiments.procedure.resuming import require_resumable
from frictionrig.console.service.bands import setup_of
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.views import LotEntry, LotView, RunEntry, RunView
from frictionrig.reports.wording import verdict_summary

JUDGED_RUNS_KEPT = 2500  # more than the largest sample of any table plan
_NEVER = datetime.min.replace(tzinfo=UTC)

Stamp = tuple[int, int, int]


def lot_id(name: str) -> str:
    """Safe in a URL, whatever the name holds."""
    return hashlib.sha256(name_key(name).encode(errors="replace")).hexdigest()[:12]


class DataFolder:
    """Nothing here writes, and no name from a request is joined to a path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.in_progress: str | None = None  # a run that may be sealed, but has no verdict yet
        self.unsealed: dict[Path, str] = {}
        self._lock = threading.Lock()
        self._read_records = lru_cache(1)(lambda _stamp: read_records(path))
        self._read_entry = lru_cache(None)(lambda file, _stamp: _entry_from_header(file))
        self._judge = lru_cache(JUDGED_RUNS_KEPT)(lambda file, _stamp: _judged(file))

    def records(self) -> Records:
        records: Records = self._read_records(_stamp(self.path / RECORDS_NAME))
        return records

    def revision(self) -> str:
        stamps = _stamp(self.path / RECORDS_NAME), len(self.unsealed), self.in_progress
        return hashlib.sha256(repr(stamps).encode()).hexdigest()[:12]

    def runs(self, search: str = "") -> list[RunEntry]:
        """Newest first."""
        issued = {record.file: record for record in self.records().verdicts}
        entries = [
            _entry(issued[name]) if name in issued else self._read_entry(path, _stamp(path))
            for name, path in self._files().items()
        ]
        found = [it for it in entries if _matches(search, it.serial, it.lot, it.verdict, it.id)]
        return sorted(found, key=lambda it: (it.started_utc or _NEVER, it.id), reverse=True)

    def run_file(self, run_id: str) -> Path:
        if path := self._files().get(run_id):
            return path
        raise Refusal("not_found", f"There is no run {run_id} in the data folder.")

    def run(self, run_id: str) -> RunView:
        path = self.run_file(run_id)
        entry = next(it for it in self.runs() if it.id == run_id)
        findings = self._findings(path)
        comparison = findings.runs[0].attempt.comparison if findings.runs else None
        if comparison is None:
            error = " ".join(map(plain, [*findings.unreadable.values(), *findings.notes]))
            return RunView(**vars(entry), state="error", error=error)
        return RunView(
            **vars(entry),
            state="done",
            points=comparison.points,
            summary=verdict_summary(comparison),
            resumable=comparison.status != "complete" and _is_resumable(path),
            result=comparison,
        )

    def lots(self, search: str = "") -> list[LotEntry]:
        """The latest used first."""
        runs, openings = defaultdict(list), {}
        names: dict[str, str] = {}
        for record in self.records().lots:
            openings[lot_id(record.lot)] = record
            names.setdefault(lot_id(record.lot), record.lot)
        for run in self.runs():
            if run.lot:
                runs[lot_id(run.lot)].append(run)
                names.setdefault(lot_id(run.lot), run.lot)
        entries = [_lot_entry(name, openings.get(key), runs[key]) for key, name in names.items()]
        found = [
            entry
            for entry in entries
            if _matches(search, entry.lot, entry.bearing_file, *(r.serial for r in runs[entry.id]))
        ]
        return sorted(found, key=lambda entry: entry.latest_utc or _NEVER, reverse=True)

    def opening(self, wanted_id: str) -> LotRecord:
        for record in self.records().lots:
            if lot_id(record.lot) == wanted_id:
                return record
        raise Refusal("not_found", f"No lot with the id {wanted_id} was opened here.")

    def lot(self, wanted_id: str) -> LotView:
        name = next((entry.lot for entry in self.lots() if entry.id == wanted_id), None)
        if name is None:
            raise Refusal("not_found", f"There is no lot with the id {wanted_id}.")
        return self.lot_named(name, opening_of(name, [self.records()]))

    def lot_named(self, name: str, opened: LotRecord | None) -> LotView:
        # The records first: a run that ends meanwhile is then found as a file or not at all.
        records, findings = self.records(), Findings(unreadable=dict(self.unsealed))
        for entry in self.runs():
            # A file that cannot be read may be of any lot.
            if entry.status is None or (entry.lot and name_key(entry.lot) == name_key(name)):
                findings.add(self._findings(self.path / entry.id))
        findings.notes += refuse_mixed(findings.runs, opened)
        plan = Sampling(**opened.sampling).plan() if opened else None
        lot = assemble(name, findings, {self.path: records}, plan)
        return LotView(**vars(lot), id=lot_id(name), setup=setup_of(opened) if opened else None)

    def _files(self) -> dict[str, Path]:
        with os.scandir(self.path) as entries:
            return {
                entry.name: self.path / entry.name
                for entry in entries
                if entry.name.lower().endswith(RUN_SUFFIXES)
                and entry.is_file(follow_symlinks=False)
                and entry.name != self.in_progress
            }

    def _findings(self, path: Path) -> Findings:
        with self._lock:  # so that two requests do not both judge a long run
            findings: Findings = self._judge(path, _stamp(path))
            return findings


def _stamp(path: Path) -> Stamp | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _judged(path: Path) -> Findings:
    try:
        return Judge().file(path)
    except InputError as error:  # such as a plain recording, which holds no bearing file
        return Findings(unreadable={path: error.message})


def _is_resumable(path: Path) -> bool:
    try:
        require_resumable(read_run(path))
    except InputError:
        return False
    return True


def _entry(record: VerdictRecord) -> RunEntry:
    shared = RunEntry.__dataclass_fields__.keys() - {"id"}
    return RunEntry(record.file, **{name: getattr(record, name) for name in shared})


def _entry_from_header(path: Path) -> RunEntry:
    try:
        run = read_header(path)
    except InputError:
        return RunEntry(path.name)
    head = run.header
    return RunEntry(path.name, head.serial, head.lot, head.started_utc, head.simulated, run.status)


def _lot_entry(name: str, opened: LotRecord | None, runs: list[RunEntry]) -> LotEntry:
    times = [run.started_utc for run in runs if run.started_utc] + ([opened.utc] if opened else [])
    return LotEntry(
        id=lot_id(name),
        lot=name,
        bearing_file=opened.bearing_file if opened else None,
        simulated=any(run.simulated for run in runs) or bool(opened and opened.simulated),
        latest_utc=max(times, default=None),
        runs=dict(Counter(run.verdict or "not judged" for run in runs)),
    )


def _matches(search: str, *texts: str | None) -> bool:
    words = name_key(search).split()
    whole = name_key(" ".join(filter(None, texts))) if words else ""
    return all(word in whole for word in words)

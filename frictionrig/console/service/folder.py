"""The data folder, read as runs and lots through its index."""

import hashlib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME, stamp_of
from daq.storage.run import Run
from daq.storage.runfile import read_run
from experiments.diagnosis.diagnose import diagnose
from experiments.lots.folder import LotFolder
from experiments.lots.verdict import Lot
from experiments.procedure.resuming import require_resumable
from experiments.records.corrections import renamed
from experiments.records.entries import IndexedRun
from experiments.records.kinds import LotRecord
from experiments.records.names import name_key
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import compare_run
from frictionrig.console.service.bands import bands_of, setup_of
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.views import LotEntry, LotView, RunEntry, RunView
from frictionrig.reports.wording import verdict_summary
from models.errors import ModelError

BELOW = ":"  # stands for the slash in the id of a run in a subfolder


def lot_id(name: str) -> str:
    """Safe in a URL, whatever the name holds."""
    return hashlib.sha256(name_key(name).encode(errors="replace")).hexdigest()[:12]


class DataFolder:
    """Nothing here writes a record, and no name from a request is joined to a path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.in_progress: str | None = None  # a run that may be sealed, but has no verdict yet
        self._lots = LotFolder(path)
        self.index = self._lots.index
        self._names: dict[str, str] = {}  # of the lots, by id

    def revision(self) -> str:
        """It leaves the index alone, which is busy while a large lot is first judged."""
        stamps = stamp_of(self.path / RECORDS_NAME), self.in_progress
        return hashlib.sha256(repr(stamps).encode()).hexdigest()[:12]

    def runs(
        self, search: str = "", limit: int | None = None, lot: str | None = None
    ) -> list[RunEntry]:
        """Newest first."""
        asked = limit
        while True:
            found = self.index.runs(search=search, lot=lot, limit=asked)
            shown = [self._entry(run) for run in found if self._is_shown(run)]
            if limit is None or asked is None or len(shown) >= limit or len(found) < asked:
                return shown[:limit]
            asked *= 2

    def run_file(self, run_id: str) -> Path:
        return self.indexed(run_id).file

    def run(self, run_id: str) -> RunView:
        found = self.indexed(run_id)
        try:
            run = renamed(read_run(found.file), found.serial, found.lot)
            return run_view(self._entry(found), run, diagnose(run, compare_run(run)))
        except (InputError, ModelError) as error:  # such as a recording with no bearing file
            return RunView(**vars(self._entry(found)), state="error", error=plain(error))

    def lots(self, search: str = "", limit: int | None = None) -> list[LotEntry]:
        """The latest used first."""
        return [
            LotEntry(
                self.id_of(it.lot), it.lot, it.bearing_file, it.simulated, it.latest_utc, it.runs
            )
            for it in self.index.lots(search, limit)
        ]

    def id_of(self, name: str) -> str:
        self._names.setdefault(lot_id(name), name)
        return lot_id(name)

    def opening(self, wanted_id: str) -> LotRecord:
        if opened := self.index.opening(self._name(wanted_id)):
            return opened
        raise Refusal("not_found", f"No lot with the id {wanted_id} was opened here.")

    def lot(self, wanted_id: str, *, thorough: bool = False) -> LotView:
        """`thorough` looks at every file's time first, as a statement about the lot must."""
        name = self._name(wanted_id)
        return self.lot_named(name, self.index.opening(name), thorough=thorough)

    def lot_named(self, name: str, opened: LotRecord | None, *, thorough: bool = False) -> LotView:
        without = self.path / running if (running := self.in_progress) else None
        lot: Lot = self._lots.lot(name, opened, thorough, without)
        runs = (run for bearing in lot.bearings for run in bearing.history if run.given)
        return LotView(
            **vars(lot),
            id=lot_id(name),
            setup=setup_of(opened) if opened else None,
            run_ids={run.digest: self._run_id(run.file) for run in runs},
        )

    def _name(self, wanted_id: str) -> str:
        if wanted_id not in self._names:
            self.lots()
        if wanted_id not in self._names:
            raise Refusal("not_found", f"There is no lot with the id {wanted_id}.")
        return self._names[wanted_id]

    def indexed(self, run_id: str) -> IndexedRun:
        found = self.index.run(run_id) or self.index.run(run_id.replace(BELOW, "/"))
        if found and self._is_shown(found):
            return found
        raise Refusal("not_found", f"There is no run {run_id} in the data folder.")

    def _is_shown(self, run: IndexedRun) -> bool:
        """A link may lead out of the folder, and is not followed."""
        return run.name != self.in_progress and run.file.resolve() == self.path.resolve() / run.name

    def _run_id(self, file: Path) -> str:
        return (
            BELOW.join(file.relative_to(self.path).parts)
            if file.is_relative_to(self.path)
            else file.name
        )

    def _entry(self, run: IndexedRun) -> RunEntry:
        return RunEntry(self._run_id(run.file), **_shared_with_an_entry(run))


def run_view(entry: RunEntry | str, run: Run, judged: Comparison) -> RunView:
    """With an id for its entry, the run is as it was just judged at the rig."""
    kept = {field.name: getattr(judged, field.name) for field in fields(Comparison)}
    result = replace(Comparison(**kept), measurement=None)
    if isinstance(entry, str):
        entry = RunEntry(entry, **_shared_with_an_entry(result))
    return RunView(
        **vars(entry),
        state="done",
        points=result.points,
        summary=verdict_summary(result),
        resumable=result.status != "complete" and _is_resumable(run),
        result=result,
        bands=bands_of(result.bearing, result.points),
    )


def _shared_with_an_entry(run: IndexedRun | Comparison) -> dict[str, Any]:
    return {field.name: getattr(run, field.name) for field in fields(RunEntry)[1:]}


def _is_resumable(run: Run) -> bool:
    try:
        require_resumable(run)
    except InputError:
        return False
    return True

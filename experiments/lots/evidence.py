"""All that bears on a lot. Each file is counted, or named with its reason."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calibration.errors import InputError, Message
from daq.storage.folders import Listing
from daq.storage.recovery import is_abandoned
from daq.storage.runfile import DamagedRunError
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.inputs.file_kinds import holds_bearings, is_tools_folder
from experiments.lots.attempts import Names
from experiments.lots.history import Attempt
from experiments.lots.settings_files import is_settings_file
from experiments.records.entries import IndexedRun
from experiments.records.index import Index
from experiments.records.names import name_key
from models.errors import ModelError

MOST_NAMED = 200
_HARMLESS = {"own": "this program's reports", "document": "pictures or text with no readings"}

JudgeFile = Callable[[Path, Names | None], list[Attempt]]


@dataclass
class Evidence:
    """It is gathered from one index after another. `lot` leaves out the runs of other lots."""

    judge: JudgeFile
    lot: str | None
    aside: Collection[Path] = ()  # resolved: files and folders that are accounted for elsewhere
    indexes: list[Index] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    other_tables: list[Attempt] = field(default_factory=list)  # rows of other lots
    lotless: list[IndexedRun] = field(default_factory=list)  # the rig's, with no lot's name
    other_lots: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    errors: list[Exception] = field(default_factory=list)  # of the files that were not judged
    files: set[Path] = field(default_factory=set)  # resolved: all that was taken for data

    def add(self, index: Index, named: bool = False) -> None:
        """A `named` file that cannot be judged is the user's to mend, and raises its error."""
        with index.current() as listing:
            self.indexes.append(index)
            runs = self._candidates(index)
            unreadable = index.unreadable_runs()
            has_runs = any(run.status for run in index.runs(limit=len(unreadable) + 1))
            self._account_for_the_rest(index, listing)
            settings = [it for it in index.files("toml") if is_settings_file(index.folder / it)]
            exports = index.exports() if has_runs else []
            self._not_data("this program's settings", settings)
            self._not_data("exported channels", exports)
            tables = index.files("data") | index.files("export") | index.files("toml")
            for name in (*settings, *exports):
                del tables[name]
            if has_runs and not named:
                self._beside_runs(index, tables)
                tables = {}
        for run in runs:
            self._run(run, named)
        for run in unreadable:
            self._unreadable(index, run)
        for name in tables:
            self._table(index.folder / name, named)

    def judged(self, run: IndexedRun) -> list[Attempt]:
        """A correction does not take a run that fails away from the names it was sealed with."""
        names, sealed = (run.serial, run.lot), (run.sealed_serial, run.sealed_lot)
        if names == sealed:
            return self.judge(run.file, None)
        (attempt,) = self.judge(run.file, names)
        moved = any(old and old != new for old, new in zip(sealed, names, strict=True))
        if moved and attempt.counts_against_bearing and run.verdict is None:
            return [attempt, *self.judge(run.file, None)]
        return [replace(attempt, corrected=True)]

    def _candidates(self, index: Index) -> list[IndexedRun]:
        # Without a lot every run is asked for, and with one those that name none.
        loose = [run for run in index.runs(lot="" if self.lot else None) if run.status]
        self._left_out("runs of the check standard", [it.name for it in loose if it.check_standard])
        loose = [run for run in loose if not run.check_standard]
        if self.lot is None:
            return loose[::-1]
        wanted = name_key(self.lot)
        self.other_lots += (it.lot for it in index.lots() if it.runs and name_key(it.lot) != wanted)
        self.lotless += (run for run in loose if run.started_utc)
        runs = [*index.runs(lot=self.lot), *(run for run in loose if not run.started_utc)]
        for run in index.corrected_runs():
            if name_key(run.sealed_lot) == wanted:
                runs.append(run)
            elif (
                not run.sealed_lot
                and run.failed is not False
                and name_key(run.lot) not in ("", wanted)
            ):
                self.lotless.append(run)  # giving a fail a lot takes it out of no other
        return [run for run in reversed(runs) if not run.gone]

    def _run(self, run: IndexedRun, named: bool) -> None:
        if self._is_new(run.file):
            try:
                self._take(self.judged(run))
            except DamagedRunError as error:
                self.findings.append(found.DAMAGED_RUN(file=str(run.file), cause=str(error)))
            except (InputError, ModelError) as error:
                self._not_judged(run.file, error, named and bool(run.serial))

    def _unreadable(self, index: Index, run: IndexedRun) -> None:
        if not self._is_new(run.file):
            return
        try:
            self._take(self.judge(run.file, None))  # for its message, or it was only in use
        except (InputError, ModelError) as error:
            lots = [name_key(each.lot) for each in index.recorded_as(run.name)]
            if self.lot and lots and all(lots) and name_key(self.lot) not in lots:
                self._left_out("damaged, and of another lot by the records", [run.name])
            else:
                self.findings.append(found.DAMAGED_RUN(file=str(run.file), cause=str(error)))

    def _table(self, path: Path, named: bool) -> None:
        if self._is_new(path):
            try:
                self._take(self.judge(path, None))
            except (InputError, ModelError) as error:
                self._not_judged(path, error, named)

    def _take(self, attempts: Iterable[Attempt]) -> None:
        """A table that names no lot is taken to be of the one asked for."""
        for attempt in attempts:
            if self.lot and attempt.lot and name_key(attempt.lot) != name_key(self.lot):
                self.other_lots.append(attempt.lot)
                self.other_tables.append(attempt)
            else:
                self.attempts.append(attempt)

    def _not_judged(self, path: Path, error: Exception, named: bool) -> None:
        if named:
            raise error
        self.errors.append(error)
        why = error.message if isinstance(error, InputError) else Message(str(error))
        kind = replace(found.FILE_NOT_JUDGED, remedy=why.remedy)
        self.findings.append(kind(file=str(path), cause=why.cause))

    def _beside_runs(self, index: Index, tables: Mapping[str, Any]) -> None:
        """Runs and tables do not mix unasked."""
        imported = index.imported_tables() if tables else set()
        done = [name for name, about in tables.items() if about.get("sha256") in imported]
        self._left_out("tables that were imported as runs", done)
        rest = [
            name
            for name, about in tables.items()
            if about.get("sha256") not in imported and self._is_new(index.folder / name)
        ]
        if readable := [name for name in rest if holds_bearings(index.folder / name)]:
            self.findings.append(found.TABLES_BESIDE_RUNS(folder=str(index.folder), files=readable))
        for name in rest:
            if name not in readable:
                error = InputError(
                    "It is no run, and no table of load and moment that can be read."
                )
                self._not_judged(index.folder / name, error, False)

    def _account_for_the_rest(self, index: Index, listing: Listing) -> None:
        for kind, what in _HARMLESS.items():
            self._not_data(what, list(index.files(kind, MOST_NAMED)), index.count(kind))
        for name in index.files("journal"):
            if is_abandoned(path := index.folder / name):
                self.findings.append(found.UNSEALED_RUN(file=str(path), folder=str(path.parent)))
            else:
                self._left_out("a test that is still running", [name])
        for name in sorted(listing.not_entered):
            folder = index.folder / name
            target = folder.resolve()
            within = folder.is_symlink() and str(target) in map(os.path.realpath, listing.watched)
            if not (is_tools_folder(name) or within or target in self.aside):
                self.findings.append(found.FOLDER_NOT_ENTERED(folder=str(folder)))
        self.findings += (found.UNLISTED_FOLDER(cause=it.message) for it in listing.unreadable)
        for chain, faults in index.chains():
            self.findings += (
                found.UNTRUSTED_RECORDS(file=str(chain.file), cause=f) for f in faults
            )

    def _left_out(self, why: str, names: Sequence[str]) -> None:
        if names:
            self.findings.append(found.LEFT_OUT(why=why, names=list(names)))

    def _not_data(self, what: str, names: Sequence[str], count: int = 0) -> None:
        if count > len(names):
            self.findings.append(found.MANY_NOT_DATA(what=what, count=count, first=names[0]))
        elif names:
            self.findings.append(found.NOT_DATA(what=what, names=list(names)))

    def _is_new(self, path: Path) -> bool:
        """One file may be reached by several of the paths given."""
        real = Path(os.path.realpath(path))
        new = real not in self.files and real not in self.aside
        self.files.add(real)
        return new

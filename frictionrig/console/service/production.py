"""Testing lots at the station: opening them, and starting and resuming their runs."""

import tempfile
import threading
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from calibration.errors import InputError
from daq.storage.naming import run_path
from daq.storage.run import Header
from experiments.lots.records import LotRecord, append_record
from experiments.lots.rulings import find_bearing, opening_of, record_retest, record_withdrawal
from experiments.lots.sampling import Sampling
from experiments.procedure.file import parse_procedure
from experiments.specification.bearing_file import parse_bearing
from frictionrig.api import running
from frictionrig.console.service.admission import admit_lot, admit_resume, admit_run
from frictionrig.console.service.folder import lot_id
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Ending, Station
from frictionrig.console.service.views import LotView, RunView
from frictionrig.console.service.watch import Watch


class Production:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._folder = station.folder
        self._show_unfinished_run()

    def open_lot(self, name: str, bearing: str, procedure: str, sampling: Sampling) -> LotView:
        self._station.require_rig()
        record = LotRecord(
            lot=name,
            simulated=self._station.simulated,
            bearing_file=bearing,
            bearing_text=self._station.library.text(bearing),
            procedure_file=procedure,
            procedure_text=self._station.library.text(procedure),
            sampling={key: value for key, value in asdict(sampling).items() if value is not None},
        )
        with self._station.claimed():
            opened = admit_lot(record, opening_of(name, [self._folder.records()]))
            return self._turn_to(opened)

    def continue_lot(self, wanted_id: str) -> LotView:
        with self._station.claimed():
            return self._turn_to(self._folder.opening(wanted_id))

    def withdraw(self, wanted_id: str, serial: str, reason: str, operator: str | None) -> LotView:
        with self._station.claimed():
            bearing = find_bearing(self._folder.lot(wanted_id), serial)
            if bearing is None:
                raise Refusal("not_found", f"The lot has no serial number {serial}.")
            record_withdrawal(bearing, reason, operator)
            self._show_unfinished_run()
            return self._folder.lot(wanted_id)

    def start(self, wanted_id: str, labels: Header, retest_reason: str | None) -> RunView:
        with self._station.claimed(keep=True):
            opened = self._folder.opening(wanted_id)
            lot = self._turn_to(opened)
            if failed := admit_run(lot, labels.serial or "", retest_reason):
                record_retest(failed, retest_reason or "", labels.operator)
            return self._launch(opened, replace(labels, lot=opened.lot), None)

    def resume(self, run_id: str, operator: str | None) -> RunView:
        with self._station.claimed(keep=True):
            old = self._folder.run(run_id)
            opened = self._folder.opening(lot_id(old.lot or ""))
            admit_resume(self._turn_to(opened), old)
            labels = Header(serial=old.serial, lot=old.lot, operator=operator)
            return self._launch(opened, labels, self._folder.run_file(run_id))

    def _turn_to(self, opened: LotRecord) -> LotView:
        """Make it the rig's lot, which is the one that the records name last."""
        self._station.require_rig()
        lot = self._folder.lot_named(opened.lot, opened)
        simulated = lot.simulated if lot.curves else opened.simulated
        if simulated != self._station.simulated:
            kinds = ("real", "simulated") if self._station.simulated else ("simulated", "real")
            message = "Lot {} is {}, and this rig is {}. They are never mixed: open another lot."
            raise Refusal("conflict", message.format(opened.lot, *kinds))
        if self._station.state().lot_id != lot.id:
            again = LotRecord(**opened.model_dump(exclude={"utc", "software_version"}))
            append_record(self._folder.path, again)
            self._show_unfinished_run()
        return lot

    def _show_unfinished_run(self) -> None:
        """The lot's latest run, if it was cut short. An old pass could be taken for a new one."""
        current = self._station.state().lot_id
        struck = {record.digest for record in self._folder.records().withdrawals}
        runs = (run for run in self._folder.runs() if run.lot and lot_id(run.lot) == current)
        latest = next(runs, None)
        view = self._folder.run(latest.id) if latest and latest.status != "complete" else None
        shown = view and not (view.result and view.result.digest in struck)
        self._station.run = Watch(view, self._station.trace) if view and shown else None

    def _launch(self, opened: LotRecord, labels: Header, resume: Path | None) -> RunView:
        path = run_path(self._folder.path, labels.serial)
        view = RunView(path.name, labels.serial, labels.lot, simulated=self._station.simulated)
        watch = self._station.run = Watch(view, self._station.trace)
        self._station.launch(watch, partial(self._conduct, watch, opened, labels, path, resume))
        return view

    def _conduct(
        self,
        watch: Watch[RunView],
        opened: LotRecord,
        labels: Header,
        path: Path,
        resume: Path | None,
        stop: threading.Event,
    ) -> Ending[RunView]:
        self._folder.in_progress = path.name
        self._station.bench.mount(
            parse_bearing(opened.bearing_text, opened.bearing_file),
            parse_procedure(opened.procedure_text, opened.procedure_file),
            labels.serial or "",
        )
        # The lot's own copies, so that an edit to a file cannot change a lot half way.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            bearing, procedure = Path(scratch, "bearing.toml"), Path(scratch, "procedure.toml")
            bearing.write_text(opened.bearing_text, encoding="utf-8")
            procedure.write_text(opened.procedure_text, encoding="utf-8")
            try:
                result = running.run(
                    rig=self._station.bench.rig,
                    bearing=bearing,
                    procedure=procedure,
                    serial=labels.serial,
                    out=path,
                    lot=labels.lot,
                    operator=labels.operator,
                    note=labels.note,
                    resume=resume,
                    observer=watch,
                    stop=stop,
                )
            except InputError as error:
                message = error.message.plain.replace(str(bearing), opened.bearing_file)
                raise InputError(message.replace(str(procedure), opened.procedure_file)) from error
            finally:
                self._folder.in_progress = None
        return self._folder.run(path.name), result.warnings

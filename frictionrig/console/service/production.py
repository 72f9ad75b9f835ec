"""Testing lots at the station: opening them, and starting and resuming their runs."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from daq.rigfile import read_rig
from daq.storage.naming import run_path
from daq.storage.run import Header, Run
from experiments.lots.release import certify_lot, release_lot
from experiments.lots.rulings import (
    explain_failures,
    find_bearing,
    record_correction,
    record_retest,
    record_withdrawal,
    unexplained_failures,
)
from experiments.lots.sampling import Sampling
from experiments.procedure.file import parse_procedure
from experiments.procedure.job import job_of, resumed_job
from experiments.records.chain import append_record
from experiments.records.kinds import LotRecord, WithdrawalRecord
from experiments.specification.bearing_file import parse_bearing
from frictionrig.api import running
from frictionrig.api.quality import check_standard_job
from frictionrig.console.service.admission import admit_lot, admit_resume, admit_run
from frictionrig.console.service.folder import lot_id, run_view
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Ending, Station, drawing
from frictionrig.console.service.views import JobView, LotView, RunView
from frictionrig.console.service.watch import Watch

HEAD_START_S = 0.5  # for the verdict to reach the screen before the report takes the processor


class Production:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._statement = threading.Lock()
        self._folder = station.folder
        if latest := self._folder.index.latest_opening():
            station.lot_id = self._folder.id_of(latest.lot)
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
            opened = admit_lot(record, self._folder.index.opening(name))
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

    def correct(
        self, run_id: str, serial: str | None, lot: str | None, reason: str, operator: str | None
    ) -> RunView:
        with self._station.claimed():
            path = self._folder.run_file(run_id)
            record_correction(path, serial=serial, lot=lot, operator=operator or "", reason=reason)
            self._station.forget(run_id)
            return self._folder.run(run_id)

    def release(self, wanted_id: str, operator: str | None, note: str | None) -> LotView:
        with self._stating(wanted_id) as lot:
            release_lot(lot, operator, note)
            return self._folder.lot(wanted_id)

    def certify(self, wanted_id: str, operator: str | None, reason: str | None) -> LotView:
        with self._stating(wanted_id) as lot:
            certify_lot(lot, operator, reason)
            return self._folder.lot(wanted_id)

    def check_standard(self, operator: str | None) -> JobView:
        def work(watch: Watch[JobView], stop: threading.Event) -> RunView:
            job, path = check_standard_job(read_rig(self._station.bench.rig), operator)
            run, result = running.judge_bearing(job, path, watch, stop)
            return run_view(path.name, run, running.with_report(run, result))

        self._station.require_rig()
        return self._station.lend("Testing the check standard", "test", work)

    def start(self, wanted_id: str, labels: Header, retest_reason: str | None) -> RunView:
        with self._station.claimed(keep=True):
            opened = self._folder.opening(wanted_id)
            lot = self._turn_to(opened)
            serial, reason = labels.serial or "", retest_reason or ""
            elsewhere = unexplained_failures(self._folder.index, opened.lot, serial)
            admit_run(lot, serial, elsewhere, reason)
            if (bearing := find_bearing(lot, serial)) and bearing.needs_retest_reason:
                record_retest(bearing, reason, labels.operator)
                elsewhere = unexplained_failures(self._folder.index, opened.lot, serial)
            explain_failures(elsewhere, opened.lot, reason, labels.operator)
            return self._launch(opened, replace(labels, lot=opened.lot), None)

    def resume(self, run_id: str, operator: str | None) -> RunView:
        with self._station.claimed(keep=True):
            old = self._folder.run(run_id)
            opened = self._folder.opening(lot_id(old.lot or ""))
            admit_resume(self._turn_to(opened), old)
            labels = Header(serial=old.serial, lot=old.lot, operator=operator)
            return self._launch(opened, labels, self._folder.run_file(run_id))

    @contextmanager
    def _stating(self, wanted_id: str) -> Iterator[LotView]:
        """The rig may go on with another lot, but no run of this one may be under way."""
        with self._statement:
            run = self._station.run
            if run and not run.is_over and lot_id(run.view.lot or "") == wanted_id:
                raise Refusal(
                    "busy", "A bearing of this lot is being tested. Wait for its verdict."
                )
            yield self._folder.lot(wanted_id, thorough=True)

    def _turn_to(self, opened: LotRecord) -> LotView:
        """Make it the rig's lot, which is the one that the records name last."""
        self._station.require_rig()
        lot = self._folder.lot_named(opened.lot, opened)
        simulated = lot.simulated if lot.curves else opened.simulated
        if simulated != self._station.simulated:
            kinds = ("real", "simulated") if self._station.simulated else ("simulated", "real")
            message = "Lot {} is {}, and this rig is {}. They are never mixed: open another lot."
            raise Refusal("conflict", message.format(opened.lot, *kinds))
        if self._station.lot_id != lot.id:
            again = LotRecord(**opened.model_dump(exclude={"utc", "software_version"}))
            append_record(self._folder.path, again)
            self._station.lot_id = self._folder.id_of(opened.lot)
            self._show_unfinished_run()
        return lot

    def _show_unfinished_run(self) -> None:
        """The lot's latest run, if it was cut short. An old pass could be taken for a new one."""
        folder, current = self._folder, self._station.lot_id
        runs = folder.runs(lot=folder.opening(current).lot, limit=1) if current else []
        view = folder.run(runs[0].id) if runs and runs[0].status != "complete" else None
        digests = [view.result.digest] if view and view.result else []
        struck = folder.index.records_of_runs(WithdrawalRecord, digests)
        self._station.run = Watch(view, self._station.trace) if view and not struck else None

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
        bench = self._station.bench
        bench.mount(
            parse_bearing(opened.bearing_text, opened.bearing_file),
            parse_procedure(opened.procedure_text, opened.procedure_file),
            labels.serial or "",
        )
        if resume:
            job = resumed_job(bench.rig, resume, None, None, labels)
        else:
            # The lot's own copies, so that an edit to a file cannot change a lot half way.
            texts = {"bearing": opened.bearing_text, "procedure": opened.procedure_text}
            names = opened.bearing_file, opened.procedure_file
            job = job_of(read_rig(bench.rig), replace(labels, files=texts), *names)
        self._folder.in_progress = path.name
        try:
            run, result = running.judge_bearing(job, path, watch, stop)
            self._station.later(partial(_report, watch, run, result))
            return run_view(path.name, run, result), result.warnings
        finally:
            self._folder.in_progress = None


def _report(watch: Watch[RunView], run: Run, result: running.RunResult) -> None:
    time.sleep(HEAD_START_S)
    try:
        with drawing:
            watch.warn_late(running.with_report(run, result).warnings)
    except Exception as error:  # on a thread of its own, where nobody else would see it
        watch.warn_late((f"No report was written: {plain(error)}",))

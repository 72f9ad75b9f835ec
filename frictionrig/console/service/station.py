"""The one owner of the rig. It opens lots, and starts, follows and stops their runs."""

import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from calibration.errors import InputError
from daq.errors import RigError
from daq.live.locks import lock_rig
from daq.storage.naming import run_path
from daq.storage.run import Header
from experiments.lots.judging import unsealed_runs
from experiments.lots.records import LotRecord, append_record
from experiments.lots.rulings import find_bearing, opening_of, record_retest, record_withdrawal
from experiments.lots.sampling import Sampling
from frictionrig.api import running
from frictionrig.console.service.admission import admit_lot, admit_resume, admit_run
from frictionrig.console.service.folder import DataFolder, lot_id
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.restart import pick_up
from frictionrig.console.service.shelf import Shelf
from frictionrig.console.service.standby import Standby
from frictionrig.console.service.trace import Trace
from frictionrig.console.service.views import LotView, RunView, State
from frictionrig.console.service.watch import Watch
from models.errors import ModelError

RECENT_RUNS = 50


@dataclass(frozen=True)
class Bench:
    """The rig, and where its files are. `mount` stands in for the operator of a simulated one."""

    rig: Path
    files: Path
    mount: Callable[[LotRecord, str], None] = lambda lot, serial: None
    hint: str | None = None


class Station:
    def __init__(self, bench: Bench, data: Path) -> None:
        self.folder = DataFolder(data)
        self.shelf = Shelf(data, bench.files)
        self.trace = Trace()
        self._bench = bench
        self._standby = Standby(bench.rig, self.trace)
        self._busy = threading.Lock()  # held from a start's request until its verdict is stored
        self._stop = threading.Event()
        self._closing = False
        self._recent: OrderedDict[str, Watch] = OrderedDict()
        self._watch: Watch | None = None
        self._told: list[str] = []

    def open(self) -> None:
        with lock_rig(self._standby.rig):
            pass  # refuse at once a rig that another process has
        self._told = pick_up(self._standby.rig, self.folder)
        self.folder.unsealed = unsealed_runs([self.folder.path])
        self._standby.hold()
        self._show_unfinished_run()

    def close(self) -> None:
        """Stop any run, and wait until it is safe and saved."""
        self._closing = True
        self.stop()
        with self._busy:
            self._standby.let_go()

    def state(self) -> State:
        standby, watch, lots = self._standby, self._watch, self.folder.records().lots
        testing = watch is not None and not watch.is_over
        problem = None if testing else standby.problem
        return State(
            rig=standby.rig.name,
            simulated=standby.simulated,
            hint=self._bench.hint,
            instruments=standby.instruments(watch.states if watch and testing else {}),
            calibrations=standby.calibrations(),
            problems=(*self._told, *([problem] if problem else [])),
            lot_id=lot_id(lots[-1].lot) if lots else None,
            run=watch.view if watch else None,
            revision=self.folder.revision(),
        )

    def followed(self, run_id: str) -> Watch | None:
        return self._recent.get(run_id)

    def open_lot(self, name: str, bearing: str, procedure: str, sampling: Sampling) -> LotView:
        record = LotRecord(
            lot=name,
            simulated=self._standby.simulated,
            bearing_file=bearing,
            bearing_text=self.shelf.text(bearing),
            procedure_file=procedure,
            procedure_text=self.shelf.text(procedure),
            sampling={key: value for key, value in asdict(sampling).items() if value is not None},
        )
        with self._claimed():
            opened = admit_lot(record, opening_of(name, [self.folder.records()]))
            return self._turn_to(opened)

    def continue_lot(self, wanted_id: str) -> LotView:
        with self._claimed():
            return self._turn_to(self.folder.opening(wanted_id))

    def withdraw(self, wanted_id: str, serial: str, reason: str, operator: str | None) -> LotView:
        with self._claimed():
            bearing = find_bearing(self.folder.lot(wanted_id), serial)
            if bearing is None:
                raise Refusal("not_found", f"The lot has no serial number {serial}.")
            record_withdrawal(bearing, reason, operator)
            self._show_unfinished_run()
            return self.folder.lot(wanted_id)

    def start(self, wanted_id: str, labels: Header, retest_reason: str | None) -> RunView:
        with self._claimed(keep=True):
            opened = self.folder.opening(wanted_id)
            lot = self._turn_to(opened)
            if failed := admit_run(lot, labels.serial or "", retest_reason):
                record_retest(failed, retest_reason or "", labels.operator)
            return self._launch(opened, replace(labels, lot=opened.lot), None)

    def resume(self, run_id: str, operator: str | None) -> RunView:
        with self._claimed(keep=True):
            old = self.folder.run(run_id)
            opened = self.folder.opening(lot_id(old.lot or ""))
            admit_resume(self._turn_to(opened), old)
            labels = Header(serial=old.serial, lot=old.lot, operator=operator)
            return self._launch(opened, labels, self.folder.run_file(run_id))

    def stop(self) -> None:
        """It takes no lock, and also cancels a start that is still being checked."""
        self._stop.set()

    @contextmanager
    def _claimed(self, *, keep: bool = False) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise Refusal("busy", "A test is running. Wait for its verdict, or stop it.")
        try:
            self._stop.clear()
            if self._closing:
                raise Refusal("busy", "The service is shutting down.")
            yield
        except BaseException:
            keep = False
            raise
        finally:
            if not keep:
                self._busy.release()

    def _turn_to(self, opened: LotRecord) -> LotView:
        """Make it the lot on the screen, which is the one that the records name last."""
        lot = self.folder.lot_named(opened.lot, opened)
        simulated = lot.simulated if lot.curves else opened.simulated
        if simulated != self._standby.simulated:
            kinds = ("real", "simulated") if self._standby.simulated else ("simulated", "real")
            message = "Lot {} is {}, and this rig is {}. They are never mixed: open another lot."
            raise Refusal("conflict", message.format(opened.lot, *kinds))
        if self.state().lot_id != lot.id:
            again = LotRecord(**opened.model_dump(exclude={"utc", "software_version"}))
            append_record(self.folder.path, again)
            self._show_unfinished_run()
        return lot

    def _show_unfinished_run(self) -> None:
        """The lot's latest run, if it was cut short. An old pass could be taken for a new one."""
        current = self.state().lot_id
        struck = {record.digest for record in self.folder.records().withdrawals}
        runs = (run for run in self.folder.runs() if run.lot and lot_id(run.lot) == current)
        latest = next(runs, None)
        view = self.folder.run(latest.id) if latest and latest.status != "complete" else None
        shown = view and not (view.result and view.result.digest in struck)
        self._watch = Watch(view, self.trace) if view and shown else None

    def _launch(self, opened: LotRecord, labels: Header, resume: Path | None) -> RunView:
        path = run_path(self.folder.path, labels.serial)
        view = RunView(path.name, labels.serial, labels.lot, simulated=self._standby.simulated)
        watch = Watch(view, self.trace)
        self._watch = self._recent[path.name] = watch
        self.folder.in_progress, self._told = path.name, []
        while len(self._recent) > RECENT_RUNS:
            self._recent.popitem(last=False)
        work = (watch, opened, labels, path, resume)
        threading.Thread(target=self._conduct, args=work, name="rig test").start()
        return view

    def _conduct(
        self, watch: Watch, opened: LotRecord, labels: Header, path: Path, resume: Path | None
    ) -> None:
        warnings: tuple[str, ...] = ()
        try:
            try:
                self._standby.let_go()
                warnings = self._test(watch, opened, labels, path, resume).warnings
            finally:
                self._standby.hold()
                self.folder.in_progress = None
                self.folder.unsealed = unsealed_runs([self.folder.path])
            view = self.folder.run(path.name)
        except Exception as error:
            known = isinstance(error, InputError | ModelError | RigError | OSError)
            message = str(error) if known else f"internal error ({type(error).__name__}: {error})"
            view = replace(watch.view, state="error", error=message, prompt=None, points=())
        # In this order, so that whoever sees the verdict may start the next run.
        self._busy.release()
        watch.end(view, warnings)

    def _test(
        self, watch: Watch, opened: LotRecord, labels: Header, path: Path, resume: Path | None
    ) -> running.RunResult:
        self._bench.mount(opened, labels.serial or "")
        # The lot's own copies, so that an edit to a file cannot change a lot half way.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            bearing, procedure = Path(scratch, "bearing.toml"), Path(scratch, "procedure.toml")
            bearing.write_text(opened.bearing_text, encoding="utf-8")
            procedure.write_text(opened.procedure_text, encoding="utf-8")
            try:
                return running.run(
                    rig=self._bench.rig,
                    bearing=bearing,
                    procedure=procedure,
                    serial=labels.serial,
                    out=path,
                    lot=labels.lot,
                    operator=labels.operator,
                    note=labels.note,
                    resume=resume,
                    observer=watch,
                    stop=self._stop,
                )
            except InputError as error:
                message = str(error).replace(str(bearing), opened.bearing_file)
                raise InputError(message.replace(str(procedure), opened.procedure_file)) from error

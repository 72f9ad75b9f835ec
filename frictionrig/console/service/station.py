"""The one owner of the rig. It reads the sensors while idle, and lends the rig to one job."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from daq.errors import Alarm
from daq.live.locks import lock_rig
from experiments.procedure.file import Procedure
from experiments.specification.bearing_file import BearingFile
from frictionrig.console.service.folder import DataFolder
from frictionrig.console.service.library import Library
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.restart import pick_up
from frictionrig.console.service.standby import Standby
from frictionrig.console.service.trace import Trace
from frictionrig.console.service.views import JobView, RunView, State
from frictionrig.console.service.watch import View, Watch

RECENT = 50  # runs and jobs that can still be followed

drawing = threading.Lock()  # one report at a time bounds the memory, and spares the rig's threads

Work = Callable[[Watch[JobView], threading.Event], object]
Ending = tuple[View, tuple[str, ...]]  # the last view, and the warnings that came with it


@dataclass(frozen=True)
class Bench:
    """The rig, and where its files are. `mount` stands in for the operator of a simulated one."""

    rig: Path
    files: Path
    mount: Callable[[BearingFile | None, Procedure, str], None] = lambda *_: None
    hint: str | None = None
    built_in: bool = False  # the service's own simulator, whose files cannot be changed


class Station:
    def __init__(self, bench: Bench, data: Path) -> None:
        self.bench = bench
        self.folder = DataFolder(data)
        self.library = Library(data, bench.files, lab_is_fixed=bench.built_in)
        self.trace = Trace()
        self.run: Watch[RunView] | None = None  # the one on the operator's screen
        self.lot_id: str | None = None  # the lot that the records name last
        self._job: Watch[JobView] | None = None
        self._standby = Standby(bench.rig, self.trace)
        self._busy = threading.Lock()  # held from a job's request until its result is stored
        self._stop = threading.Event()
        self._closing = False
        self._recent: OrderedDict[str, Watch[Any]] = OrderedDict()
        self._told: list[str] = []
        self._later = ThreadPoolExecutor(1, "reports")

    @property
    def simulated(self) -> bool:
        return self._standby.simulated

    def open(self) -> None:
        self._standby.reload()
        if rig := self._standby.rig:
            with lock_rig(rig):
                pass  # refuse at once a rig that another process has
        self._told = pick_up(rig, self.folder)
        self._standby.hold()

    def close(self) -> None:
        """Stop any job, and wait until the rig is safe and the run is saved."""
        self._closing = True
        self.stop()
        with self._busy:
            self._standby.let_go()
        self._later.shutdown()

    def later(self, work: Callable[[], object]) -> None:
        """Work that must not hold up a verdict. The next job waits for it, and so does the end."""
        self._later.submit(work)

    def stop(self) -> None:
        """It takes no lock, and also cancels a start that is still being checked."""
        self._stop.set()

    def state(self) -> State:
        standby, run, job = self._standby, self.run, self._job
        working = self._working()
        problems = (*self._told, *([standby.problem] if standby.problem and not working else []))
        return State(
            rig=standby.rig.name if standby.rig else None,
            simulated=standby.simulated,
            hint=self.bench.hint,
            instruments=standby.instruments(working.states if working else {}),
            calibrations=standby.calibrations(),
            problems=problems,
            lot_id=self.lot_id,
            run=run.view if run else None,
            revision=self.folder.revision(),
            alarms=tuple(problem for problem in problems if isinstance(problem, Alarm)),
            job=job.view if job else None,
            check_standard=standby.check,
        )

    def followed(self, wanted_id: str) -> Watch[Any] | None:
        return self._recent.get(wanted_id)

    def forget(self, run_id: str) -> None:
        """Take a run off the screen, once what was shown of it no longer holds."""
        if self._recent.pop(run_id, None) is self.run:
            self.run = None

    def require_rig(self) -> None:
        if self._standby.rig is None:
            raise Refusal("conflict", self._standby.problem or "Set up the rig first.")

    def require_changeable(self) -> None:
        if self.bench.built_in:
            raise Refusal("conflict", "This simulated rig is built in, and cannot be changed.")

    def lend(self, title: str, page: str, work: Work) -> JobView:
        """Start `work(observer, stop)` on a thread of its own, with every port free for it.

        It must return once `stop` is set. What it returns is the job's result.
        """

        def conduct(stop: threading.Event) -> Ending[JobView]:
            result = work(watch, stop)
            return replace(watch.view, state="done", prompt=None, result=result), ()

        with self.claimed(keep=True):
            watch = Watch(JobView(secrets.token_hex(6), title, page), self.trace)
            view, self._job = watch.view, watch
            self.launch(watch, conduct)
        return view

    @contextmanager
    def released(self) -> Iterator[None]:
        """Every port is free inside the block, and the rig file is read afresh after it."""
        with self.claimed(), self._ports_free():
            yield

    @contextmanager
    def claimed(self, *, keep: bool = False) -> Iterator[None]:
        """Nothing else starts inside the block. With `keep` it must end by calling `launch`."""
        if not self._busy.acquire(blocking=False):
            job = self._job
            if job and not job.is_over:
                raise Refusal("busy", f"The rig is in use: {job.view.title}. Wait, or stop it.")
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

    def launch(
        self, watch: Watch[View], conduct: Callable[[threading.Event], Ending[View]]
    ) -> None:
        self._recent[watch.view.id], self._told = watch, []
        if watch is not self._job:
            self._job = None
        while len(self._recent) > RECENT:
            self._recent.popitem(last=False)
        threading.Thread(target=self._conduct, args=(watch, conduct), name="rig job").start()

    def _conduct(
        self, watch: Watch[View], conduct: Callable[[threading.Event], Ending[View]]
    ) -> None:
        try:
            self._later.submit(lambda: None).result()  # no drawing competes with the rig's threads
            with self._ports_free():
                view, warnings = conduct(self._stop)
        except Exception as error:
            view = replace(watch.view, state="error", error=plain(error), prompt=None, points=())
            warnings = ()
        # In this order, so that whoever sees the result may start the next job.
        self._busy.release()
        watch.end(view, warnings)

    @contextmanager
    def _ports_free(self) -> Iterator[None]:
        self._standby.let_go()
        try:
            yield
        finally:
            self._standby.reload()
            self._standby.hold()

    def _working(self) -> Watch[Any] | None:
        watches: tuple[Watch[Any] | None, ...] = (self.run, self._job)
        return next((watch for watch in watches if watch and not watch.is_over), None)

"""Holding the rig between tests: its sensors are read and shown, and nothing can move."""

import threading
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calibration.certificate import parse_certificate
from calibration.errors import InputError
from calibration.tare import parse_tare
from calibration.userfiles import read_text
from daq.drivers.registry import MANUAL
from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.live.state import InstrumentState, Listener
from daq.rigfile import RigFile, read_rig
from daq.storage.run import ChannelInfo
from experiments.quality.check_standard import CheckStatus, check_status
from frictionrig.console.service.refusal import plain
from frictionrig.console.service.trace import Trace
from frictionrig.console.service.views import Connection, DueDate

LOOK_S, RETRY_S = 0.2, 2.0


class Standby:
    """It reads the rig file afresh each time, so a mended file or cable needs no restart."""

    def __init__(self, rig: Path, trace: Trace) -> None:
        self.rig: RigFile | None = None
        self.simulated = False
        self.problem: str | None = None
        self.check: CheckStatus | None = None
        self._path = rig
        self._due: dict[str, date | None] = {}
        self._sensors: dict[str, Connection] = {}
        self._trace = trace
        self._leave = threading.Event()
        self._thread: threading.Thread | None = None

    def reload(self) -> None:
        """Take the file as it is now. A folder that has none yet is no problem."""
        try:
            rig = read_rig(self._path) if self._path.exists() else None
        except InputError as error:
            self.rig, self.problem = None, plain(error)
            return
        if rig is None or rig != self.rig:
            self.rig, self.simulated = rig, bool(rig and rig.simulated)
            self.problem, self._sensors = None, {}
        try:  # a rig whose certificate is lost can still be stopped, and calibrated again
            self._due = _due_dates(rig) if rig else {}
            self.check = check_status(rig, datetime.now(UTC)) if rig else None
        except (InputError, RigError) as error:
            self._due, self.problem = {}, plain(error)

    def hold(self) -> None:
        self._leave.clear()
        self._thread = threading.Thread(target=self._keep, name="rig standby", daemon=True)
        self._thread.start()

    def let_go(self) -> None:
        self._leave.set()
        if self._thread:
            self._thread.join()

    def instruments(self, in_test: Mapping[str, InstrumentState]) -> tuple[Connection, ...]:
        if (rig := self.rig) is None:
            return ()
        used = dict.fromkeys(channel.instrument for channel in rig.channels.values())
        found = {name: self._sensors.get(name, Connection(name, "closed", "")) for name in used}
        for name, device in (("drive", rig.drive), ("loader", rig.loader)):
            if device and device.driver != MANUAL:
                found[name] = Connection(name, "idle", "opened for each test")
            else:
                found[name] = Connection(name, "manual", "worked by hand")
        found |= {name: Connection(name, it.state, it.detail) for name, it in in_test.items()}
        return tuple(found.values())

    def calibrations(self) -> tuple[DueDate, ...]:
        today = datetime.now(UTC).date()
        return tuple(
            DueDate(channel, due, (due - today).days if due else None)
            for channel, due in self._due.items()
        )

    def _keep(self) -> None:
        while not self._leave.is_set():
            try:
                self.reload()
                if self.rig:
                    self._read(self.rig)
            except Exception as error:  # whatever it is, the operator must see it
                self.problem = plain(error)
            self._leave.wait(RETRY_S)

    def _read(self, rig: RigFile) -> None:
        live = LiveRig(rig)
        try:
            with live, live.listening(_Feed(self._trace, live.infos)):
                self.simulated, self.problem = live.simulated or _is_made_up(live), None
                while True:
                    self._look(live, unopened="closed")
                    live.halt.wait()
                    if self._check_fell_due():
                        self.check = check_status(rig, datetime.now(UTC))
                    if self._leave.wait(LOOK_S):
                        return
        except RigError:
            self._look(live, unopened="failed")
            raise

    def _check_fell_due(self) -> bool:
        check = self.check
        return bool(
            check and not check.waiting and check.due_utc and check.due_utc < datetime.now(UTC)
        )

    def _look(self, live: LiveRig, unopened: str) -> None:
        sensors = {}
        for worker in live.workers:
            state: str = unopened if worker.state.state == "closed" else worker.state.state
            if state == "connected" and worker.silent_s() > live.file.limits.stale_s:
                state = "silent"
            sensors[worker.name] = Connection(worker.name, state, worker.state.detail)
        self._sensors = sensors


class _Feed(Listener):
    def __init__(self, trace: Trace, infos: Mapping[str, ChannelInfo]) -> None:
        self._trace = trace
        self._infos = infos

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        self._trace.add(channel, time_s, self._infos[channel].convert(raw))


def _is_made_up(live: LiveRig) -> bool:
    """A simulated certificate or tare makes a simulated verdict, even of real readings."""
    path = live.file.tare
    tare = parse_tare(read_text(path), str(path)) if path else None
    sources = [tare, *(info.certificate for info in live.infos.values())]
    return any(source.simulated for source in sources if source)


def _due_dates(rig: RigFile) -> dict[str, date | None]:
    paths = {name: channel.certificate for name, channel in rig.channels.items()}
    return {
        name: parse_certificate(read_text(path), str(path)).due if path else None
        for name, path in paths.items()
        if path or name in ("moment", "load")
    }

"""A simulated rig with its files in a folder, for tests that work it."""

import os
import threading
import tomllib
from functools import partial

import tomli_w

from daq.sim.rig import SimulatedRig
from daq.storage.run import Header
from daq.storage.runfile import read_run
from experiments.procedure.job import new_job
from experiments.procedure.observer import Observer
from experiments.procedure.session import conduct_test
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.starting import EXAMPLES
from tests.waiting import eventually

BEARING = EXAMPLES / "cageless-pair.toml"
# A busy machine may pause a test, which the rig then rightly takes for a gap.
BRIEF = {
    "loads_n": [1000],
    "speed_rpm": 900,
    "revolutions": 8,
    "directions": "forward",
    "zero_s": 0.1,
    "load_tolerance_pct": 5,
    "retries": 10,
}


wait_for = partial(eventually, patience_s=60, pause_s=0.005)


class Bench(SimulatedRig):
    def __init__(self, folder, bearing=BEARING, limits=None, **options):
        fitted = simulated_bearing(read_bearing(bearing))
        patient = {"limits": {"stale_s": 20} | (limits or {}), "watchdog_s": 20}
        # pyserial sleeps when it closes a socket, and not when it closes a pseudo-terminal.
        super().__init__(fitted, pty=os.name == "posix", **patient | options)
        self.folder, self.out = folder, folder / "run.h5"
        self.bearing, self.stop = bearing, threading.Event()

    def __enter__(self):
        super().__enter__()
        self.rig = self.write_rig_file(self.folder / "rig.toml")
        return self

    @property
    def is_safe(self):
        return self.machine.commanded_rpm == self.machine.commanded_load_n == 0

    def change_rig(self, change):
        tables = tomllib.loads(self.rig.read_text())
        change(tables)
        self.rig.write_text(tomli_w.dumps(tables))

    def procedure(self, **keys):
        """The brief procedure, with these keys changed, or left out where None."""
        path = self.folder / "procedure.toml"
        path.write_text(tomli_w.dumps({k: v for k, v in (BRIEF | keys).items() if v is not None}))
        return path

    def arguments(self, **keys):
        files = (
            "--rig",
            self.rig,
            "--bearing",
            self.bearing,
            "--procedure",
            self.procedure(**keys),
        )
        return [str(each) for each in ("run", *files, "--serial", "B1", "--out", self.out)]

    def job(self, **keys):
        return new_job(self.rig, self.bearing, self.procedure(**keys), Header(serial="B1"))

    def conduct(self, observer=None, job=None, **keys):
        """Test the bearing and judge the sealed run, without the report's second of drawing."""
        self.ending = conduct_test(
            job or self.job(**keys), self.out, observer or Observer(), self.stop
        )
        self.run = read_run(self.out)
        return compare_run(self.run)


class When(Observer):
    """Does one thing when a run first reaches a phase of a step, and keeps the notices."""

    def __init__(self, phase, action, step=0):
        self.trigger, self.action, self.notices = (phase, step), action, []

    def progress(self, progress):
        if (progress.phase, progress.step) == self.trigger:
            self.trigger = None
            self.action()

    def notice(self, message):
        self.notices.append(message)

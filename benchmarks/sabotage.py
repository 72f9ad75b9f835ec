"""The faults of the campaign, and the observer that strikes a run with one of them."""

import math
import os
import signal
import threading
import time
from contextlib import suppress
from unittest import mock

from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.sim.wire import ADAPTER_FAULTS
from experiments.procedure.observer import Observer

# The phases of an undisturbed run, counted from the opening zero.
PHASES, MEASURING, STARTING = range(12), (3, 5, 8, 10), (0, 1, 3, 5, 6, 8)
OF_THE_WIRE = ("cut-line", "garbage", "late-reply", "silence", "unplug", "lost-reply", "mute")
OF_THE_BUS = ("echo", "stray-bytes", "busy")
# A signal at a random moment, alone and after the replies of drive and loader have gone bad.
SIGNALS = ("signal", "signal, late-reply", "signal, lost-reply", "signal, mute")
TRIPS = ("seizure", "seizure, slow disk", "overload", "overheat")
KINDS = (
    *OF_THE_WIRE,
    *OF_THE_BUS,
    *SIGNALS,
    *TRIPS,
    *("gone for good", "unit-change", "memory-overflow", "lost-stream", "stall", "drive-trip"),
    *("broken-coupling", "no-load", "restart", "second process", "clock jump"),
    *(("full disk",) if os.name == "posix" else ()),
)
STOP = (0x2000, 0x0001)


class Saboteur(Observer):
    def __init__(self, kind, sim, rig_path, dice, undo):
        self.kind, self.sim, self.rig_path, self.dice, self.undo = kind, sim, rig_path, dice, undo
        self.in_a_start = kind in SIGNALS and dice.random() < 0.5
        self.phases_left = dice.choice(
            MEASURING if kind in TRIPS else STARTING if self.in_a_start else PHASES
        )
        self.phase = "connecting"
        self.struck_s = self.device = self.signalled_s = None
        self.loaded_s = -math.inf
        self.armed = threading.Lock()  # taken at the end, as a later signal would end the process
        self.was_turning = self.intruded = False

    def progress(self, progress):
        if progress.phase == self.phase:
            return
        self.phase, self.phases_left = progress.phase, self.phases_left - 1
        if self.phases_left == -1:
            time.sleep(self.dice.uniform(0, 0.5 if self.phase == "measuring" else 0.1))
            self.was_turning = bool(self.sim.machine.commanded_rpm)
            self.struck_s = time.perf_counter()
            self.strike()

    def strike(self):
        sim, kind = self.sim, self.kind
        if kind in SIGNALS:
            self.signal(kind.partition(", ")[2])
        elif kind == "clock jump":
            jump_s, wall = self.dice.choice((-1, 1)) * 86_400, time.time
            self.undo.enter_context(mock.patch("time.time", lambda: wall() + jump_s))
        elif kind == "full disk":
            import resource

            before = resource.getrlimit(resource.RLIMIT_FSIZE)
            self.undo.callback(resource.setrlimit, resource.RLIMIT_FSIZE, before)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1, before[1]))
        elif kind == "second process":
            # The system's locks treat a second opening from this process as any other's.
            with suppress(RigError), LiveRig(read_rig(self.rig_path), control=True):
                self.intruded = True
        elif kind == "gone for good":
            self.device = self.dice.choice(list(sim.devices))
            sim.inject(self.dice.choice(("silence", "unplug")), self.device, math.inf)
        else:
            fault = kind.partition(",")[0]
            self.device = self.dice.choice([name for each, name in sim.faults() if each == fault])
            sim.inject(fault, self.device, math.inf if fault in ADAPTER_FAULTS else None)

    def signal(self, fault):
        """Half the faults begin with the reply to a start's set-point or run command."""
        sim, dice, spoilt = self.sim, self.dice, threading.Event()
        seconds = dice.uniform(0.2, 1.5)

        def spoil():
            spoilt.set()
            for device in ("bus" if "bus" in sim.devices else "drive", "loader") if fault else ():
                for _ in range(dice.randint(1, 3)):
                    sim.inject(fault, device, seconds)

        if self.in_a_start:
            write, awaited = sim.drive.write, dice.choice((0x2000, 0x2001))

            def write_and_spoil(register, value):
                if register == awaited and (register, value) != STOP and not spoilt.is_set():
                    spoil()
                return write(register, value)

            sim.drive.write = write_and_spoil
            spoilt.wait(5)
        else:
            spoil()
        time.sleep(dice.uniform(0, 0.2))
        push, number = sim.machine.push, dice.choice((signal.SIGINT, signal.SIGTERM))

        def note_and_push(load_n):
            if load_n > sim.machine.commanded_load_n:
                self.loaded_s = time.perf_counter()
            push(load_n)

        if not self.armed.acquire(blocking=False):
            return
        sim.machine.push, self.signalled_s = note_and_push, time.perf_counter()
        if os.name == "posix":
            os.kill(os.getpid(), number)
        else:
            signal.raise_signal(number)
        self.armed.release()

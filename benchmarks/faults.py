"""Faulted runs on the simulated rig: `python -m benchmarks.faults [--short]`.

Each run goes through the real drivers, the journal and the one analysis, and is struck by one
fault at a seeded point. The simulator knows the truth about the bearing, the motor and the load.
"""

import argparse
import math
import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import numpy as np

from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.live.signals import stop_on_signals
from daq.rigfile import read_rig
from daq.sim.rig import SimulatedRig
from daq.storage.recovery import find_journals, recover_journal
from daq.storage.run import Header
from daq.storage.runfile import read_run
from experiments.procedure.job import new_job
from experiments.procedure.observer import Observer
from experiments.procedure.session import conduct_test
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

BEARING = EXAMPLES / "cageless-pair.toml"
PROCEDURE = """
loads_n = [800, 2000]
speed_rpm = 900
revolutions = 10
zero_s = 0.2
load_timeout_s = 2
speed_timeout_s = 2
"""
# The phases of an undisturbed run, counted from the opening zero.
PHASES, MEASURING = range(12), (3, 5, 8, 10)
LIMIT_PCT = 12.5
DEVIATIONS_PCT = (0, 11.5, -11.5, 13.5, -13.5, 30, -30)
RIGS = (
    {},
    {"pty": os.name == "posix", "load_sensor": "laumas"},
    {"moment_sensor": "gsv8", "extra_channels": ("speed", "temperature"), "rate_hz": 500},
)
OF_THE_WIRE = ("cut-line", "garbage", "late-reply", "silence", "unplug")
TRIPS = ("seizure", "seizure, slow disk", "overload", "overheat")
KINDS = (
    *OF_THE_WIRE,
    *TRIPS,
    *("gone for good", "unit-change", "memory-overflow", "lost-stream", "stall", "drive-trip"),
    *("broken-coupling", "no-load", "second process", "clock jump", "signal"),
    *(("full disk",) if os.name == "posix" else ()),
)
# These strike any of four or five devices, so they come up more often.
DRAWS = (*KINDS, *OF_THE_WIRE, *OF_THE_WIRE)
RIG_FOR = {"overheat": 2, "lost-stream": 2, "memory-overflow": 0, "unit-change": 1}
AIM_S = 0.1
WORKERS = 4  # a run mostly waits


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    verdict: str
    misses: tuple[str, ...]
    error_pct: float  # the largest, of the points that were judged
    latency_s: float | None


class Saboteur(Observer):
    def __init__(self, kind, sim, rig_path, dice, undo):
        self.kind, self.sim, self.rig_path, self.dice, self.undo = kind, sim, rig_path, dice, undo
        self.phases_left = dice.choice(MEASURING if kind in TRIPS else PHASES)
        self.phase = "connecting"
        self.struck_s = self.device = None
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
        if kind == "signal":
            signal.raise_signal(self.dice.choice((signal.SIGINT, signal.SIGTERM)))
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
            sim.inject(fault, self.device)


def trial(seed):
    dice, kind = random.Random(seed), DRAWS[seed % len(DRAWS)]
    truth_pct, bearing = dice.choice(DEVIATIONS_PCT), read_bearing(BEARING)
    fitted = replace(
        simulated_bearing(bearing, seed=seed),
        law=lambda load, rpm: (1 + truth_pct / 100) * float(friction_moment(bearing, load, rpm)),
    )
    options = RIGS[RIG_FOR.get(kind, dice.randrange(len(RIGS)))]
    with (
        tempfile.TemporaryDirectory() as name,
        SimulatedRig(fitted, timeout_s=0.3, **options) as sim,
    ):
        folder, stop = Path(name), threading.Event()
        (folder / "procedure.toml").write_text(PROCEDURE)
        rig = sim.write_rig_file(folder / "rig.toml")
        job = new_job(rig, BEARING, folder / "procedure.toml", Header(serial=str(seed)))
        warnings = ()
        with ExitStack() as undo, stop_on_signals(stop, pass_on=False):
            if "slow disk" in kind:
                undo.enter_context(mock.patch("os.fsync", lambda _: time.sleep(0.7)))
            saboteur = Saboteur(kind, sim, rig, dice, undo)
            try:
                warnings = conduct_test(job, folder / "run.h5", saboteur, stop).warnings
            except RigError:
                if kind != "full disk":
                    raise
        for journal in find_journals(folder):
            recover_journal(journal)
        comparison = compare_run(read_run(folder / "run.h5"))
        return assess(seed, saboteur, comparison, truth_pct, warnings)


def assess(seed, saboteur, comparison, truth_pct, warnings):
    machine, kind = saboteur.sim.machine, saboteur.kind
    wrong = "pass" if abs(truth_pct) > LIMIT_PCT else "fail"
    judged = [point for point in comparison.points if point.verdict != "invalid"]
    # Software cannot reach a loader whose cable is gone: it can only say so.
    told = (kind, saboteur.device) == ("gone for good", "loader") and "LOAD MAY" in str(warnings)
    tripped = kind in TRIPS and saboteur.was_turning
    misses = {
        f"a wrong {wrong}": wrong in (comparison.verdict, *(point.verdict for point in judged)),
        "the motor was left turning": machine.commanded_rpm,
        "the load was left on": machine.commanded_load_n and not told,
        "a second user got the rig": saboteur.intruded,
        "a limit did not trip": tripped and comparison.status != "fault",
        "the fault was never injected": saboteur.struck_s is None,
    }
    return Trial(
        seed,
        kind,
        comparison.verdict,
        tuple(miss for miss, happened in misses.items() if happened),
        max((abs(point.deviation_pct - truth_pct) for point in judged), default=0.0),
        machine.stopped_s - saboteur.struck_s if tripped else None,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="each kind once, not 200 runs")
    parser.add_argument("--seed", type=int, default=0, help="of the first run")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + (len(KINDS) if options.short else 200))
    with ProcessPoolExecutor(WORKERS) as pool:
        trials = list(pool.map(trial, seeds))

    verdicts = ("pass", "fail", "inconclusive", "invalid")
    counts = Counter((each.kind, each.verdict) for each in trials)
    print(f"| Fault | {' | '.join(verdicts)} |\n|---|---|---|---|---|")
    for kind in KINDS:
        print(f"| {kind} | {' | '.join(str(counts[kind, verdict]) for verdict in verdicts)} |")
    misses = [f"seed {each.seed}, {each.kind}: {miss}" for each in trials for miss in each.misses]
    decided = sum(each.verdict in ("pass", "fail") for each in trials)
    if decided < len(trials) / 5:  # calling every run invalid would also give no wrong verdict
        misses.append(f"only {decided} runs rode out their fault")
    print(f"\n{len(trials)} runs, {decided} with a pass or fail, {len(misses)} misses.")
    print(f"Largest error of a judged point: {max(each.error_pct for each in trials):.2f} points.")
    if latencies := [each.latency_s for each in trials if each.latency_s is not None]:
        print(
            f"From the fault to the stop command at the drive, in {len(latencies)} trips: median "
            f"{1e3 * np.median(latencies):.0f} ms, longest {1e3 * max(latencies):.0f} ms "
            f"(aim: {1e3 * AIM_S:.0f} ms)."
        )
    print(*misses, sep="\n")
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()

"""Faulted runs on the simulated rig: `python -m benchmarks.faults [--short | --signals N]`.

Each run goes through the real drivers, the journal and the one analysis, and is struck by one
fault at a seeded point. The simulator knows the truth about the bearing, the motor and the load.
"""

import argparse
import math
import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.sabotage import KINDS, OF_THE_WIRE, SIGNALS, STOP, TRIPS, Saboteur
from daq.errors import RigError
from daq.live.signals import stop_on_signals
from daq.sim.rig import SimulatedRig
from daq.storage.recovery import find_journals, recover_journal
from daq.storage.run import Header
from daq.storage.runfile import read_run
from experiments.procedure.job import new_job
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
LIMIT_PCT = 12.5
DEVIATIONS_PCT = (0, 11.5, -11.5, 13.5, -13.5, 30, -30)
RIGS = (
    {},
    {"pty": os.name == "posix", "load_sensor": "laumas"},
    {"moment_sensor": "gsv8", "extra_channels": ("speed", "temperature"), "rate_hz": 500},
    {"pty": os.name == "posix", "load_sensor": "laumas", "one_bus": True},
    {"moment_sensor": "line-stream", "load_sensor": "line-stream"},
)
# These strike any of several devices, or at any moment, so they come up more often.
DRAWS = (*KINDS, *OF_THE_WIRE, *SIGNALS)
RIG_FOR = {"overheat": 2, "lost-stream": 2, "memory-overflow": 0, "unit-change": 1, "restart": 4}
AIM_S, SIGNAL_AIM_S = 0.1, 0.3
ON_THE_WIRE_S = 0.05  # a command that arrives sooner after a signal had already left
WORKERS = 4  # a run mostly waits


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    verdict: str
    misses: tuple[str, ...]
    error_pct: float  # the largest, of the points that were judged
    latency_s: float | None  # of a trip
    signal_latency_s: float | None


def trial(seed, draws=DRAWS):
    dice, kind = random.Random(seed), draws[seed % len(draws)]
    truth_pct, bearing = dice.choice(DEVIATIONS_PCT), read_bearing(BEARING)
    fitted = replace(
        simulated_bearing(bearing, seed=seed),
        law=lambda load, rpm: (1 + truth_pct / 100) * float(friction_moment(bearing, load, rpm)),
    )
    options = RIGS[RIG_FOR.get(kind, dice.randrange(len(RIGS)))]
    timeout_s = dice.choice((0.3, 1, 5)) if kind in SIGNALS else 0.3
    with (
        tempfile.TemporaryDirectory() as name,
        SimulatedRig(fitted, timeout_s=timeout_s, **options) as sim,
    ):
        folder, stop = Path(name), threading.Event()
        (folder / "procedure.toml").write_text(PROCEDURE)
        rig = sim.write_rig_file(folder / "rig.toml")
        job = new_job(rig, BEARING, folder / "procedure.toml", Header(serial=str(seed)))
        warnings = ()
        with stop_on_signals(stop, pass_on=False), ExitStack() as undo:
            if "slow disk" in kind:
                undo.enter_context(mock.patch("os.fsync", lambda _: time.sleep(0.7)))
            saboteur = Saboteur(kind, sim, rig, dice, undo)
            undo.callback(saboteur.armed.acquire)
            try:
                warnings = conduct_test(job, folder / "run.h5", saboteur, stop).warnings
            except RigError as error:
                if kind != "full disk":
                    return Trial(seed, kind, "invalid", (f"no run: {error}",), 0.0, None, None)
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
    signalled_s = saboteur.signalled_s or math.inf
    after = [(at_s, word) for at_s, *word in saboteur.sim.drive.writes if at_s > signalled_s]
    stops_s = [at_s - signalled_s for at_s, word in after if tuple(word) == STOP]
    starts_s = [saboteur.loaded_s, *(at_s for at_s, word in after if tuple(word) != STOP)]
    misses = {
        "a start after the stop": max(starts_s) > signalled_s + ON_THE_WIRE_S,
        "a stop was not confirmed": kind in SIGNALS and "MAY STILL" in str(warnings),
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
        min(stops_s, default=None),
    )


def print_latencies(cause, latencies_s, aim_s):
    if timed := [1e3 * each for each in latencies_s if each is not None]:
        print(
            f"From {cause} to the stop command at the drive, {len(timed)} times: median "
            f"{np.median(timed):.0f} ms, longest {max(timed):.0f} ms (aim: {1e3 * aim_s:.0f} ms)."
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="each kind once, not 200 runs")
    parser.add_argument("--seed", type=int, default=0, help="of the first run")
    parser.add_argument("--signals", type=int, metavar="RUNS", help="only so many signals")
    options = parser.parse_args()
    count = options.signals or (len(KINDS) if options.short else 200)
    seeds, draws = range(options.seed, options.seed + count), SIGNALS if options.signals else DRAWS
    with ProcessPoolExecutor(WORKERS) as pool:
        trials = list(pool.map(partial(trial, draws=draws), seeds))

    verdicts = ("pass", "fail", "inconclusive", "invalid")
    counts = Counter((each.kind, each.verdict) for each in trials)
    print(f"| Fault | {' | '.join(verdicts)} |\n|---|---|---|---|---|")
    for kind in dict.fromkeys(draws):
        print(f"| {kind} | {' | '.join(str(counts[kind, verdict]) for verdict in verdicts)} |")
    misses = [f"seed {each.seed}, {each.kind}: {miss}" for each in trials for miss in each.misses]
    decided = sum(each.verdict in ("pass", "fail") for each in trials)
    # Calling every run invalid would also give no wrong verdict.
    if decided < sum(each.kind not in SIGNALS for each in trials) / 5:
        misses.append(f"only {decided} runs rode out their fault")
    print(f"\n{len(trials)} runs, {decided} with a pass or fail, {len(misses)} misses.")
    print(f"Largest error of a judged point: {max(each.error_pct for each in trials):.2f} points.")
    print_latencies("a trip's fault", [each.latency_s for each in trials], AIM_S)
    print_latencies("a signal", [each.signal_latency_s for each in trials], SIGNAL_AIM_S)
    print(*misses, sep="\n")
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()

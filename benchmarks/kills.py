"""Recordings ended by `kill -9`, then recovered: `python -m benchmarks.kills [--short]`.

Each victim is a real `record` in a process of its own, reading a gauge over a loopback socket.
The gauge stays alive and knows what it sent and when, so the loss is counted from the wire.
"""

import argparse
import contextlib
import multiprocessing
import random
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.storage.journal import journal_of
from daq.storage.run import Run
from daq.storage.runfile import read_run
from frictionrig.api.files import recover
from frictionrig.api.running import record

MAX_LOST_S = 1.0
RATE_HZ, BURST = 5000, 50
AT_ONCE = 3
PATIENCE_S = 60
AIMS = ("starting", "recording", "recording", "ending", "sealing", "sealing", "recovering")
RIG = """
[instruments.gauge]
driver = "line-stream"
port = "socket://127.0.0.1:{port}"
start = "GO"
timeout_s = 5

[channels.moment]
instrument = "gauge"
unit = "N*mm"
"""


def reading(number):
    """Each reading tells its own number, and none is like its neighbours."""
    return number * 1000 + number * number % 997


class Gauge(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(PATIENCE_S)
        self.sent_s: list[float] = []  # of each burst

    def run(self) -> None:
        with contextlib.suppress(OSError), self.server, self.server.accept()[0] as link:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            link.recv(100)
            start_s = time.perf_counter()
            while True:
                first = len(self.sent_s) * BURST
                time.sleep(max(0, start_s + first / RATE_HZ - time.perf_counter()))
                self.sent_s.append(time.perf_counter())
                link.sendall(b"".join(b"%d\n" % reading(n) for n in range(first, first + BURST)))


@dataclass(frozen=True)
class Trial:
    seed: int
    struck: str  # what the files show that the victim was doing
    samples: int
    lost_s: float
    misses: tuple[str, ...]


def processes():
    """A server that has done the imports, where there is one, saves a second for each victim."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([record.__module__, recover.__module__])
    return context


def wait_for(condition: Callable[[], object], victim) -> float:
    deadline = time.perf_counter() + PATIENCE_S
    while not condition() and victim.is_alive() and time.perf_counter() < deadline:
        time.sleep(0.001)
    return time.perf_counter()


def kill(victim, after_s: float) -> float:
    time.sleep(max(0, after_s))
    killed_s = time.perf_counter()
    victim.kill()
    victim.join()
    return killed_s


def trial(seed: int) -> Trial:
    chance, aim = random.Random(seed), AIMS[seed % len(AIMS)]
    # Mostly longer than the loss allowed, or a recorder that kept nothing would pass.
    seconds = chance.uniform(1.2, 3.0)
    with tempfile.TemporaryDirectory() as scratch:
        rig, folder, gauge = Path(scratch, "rig.toml"), Path(scratch, "runs"), Gauge()
        folder.mkdir()
        out = folder / "run.h5"
        rig.write_text(RIG.format(port=gauge.server.getsockname()[1]))
        gauge.start()

        def half_sealed() -> bool:
            return journal_of(out).exists() and any(folder.glob("*.partial"))

        asked = {"rig": rig, "out": out, "seconds": seconds + (aim in ("recording", "recovering"))}
        victim = processes().Process(target=record, kwargs=asked)
        victim.start()
        if aim == "starting":
            begun_s = wait_for(lambda: any(folder.iterdir()), victim)
            killed_s = kill(victim, chance.uniform(0, 0.01))
        else:
            begun_s = wait_for(journal_of(out).exists, victim)
            time.sleep(seconds - (0.1 if aim == "sealing" else 0))
            if aim == "sealing":
                wait_for(half_sealed, victim)
            killed_s = kill(victim, chance.uniform(0, 0.03 if aim == "sealing" else 0.4))
        gauge.join()

        unsealed, sealed = journal_of(out).exists(), out.exists()
        struck = "starting" if aim == "starting" else "recording"
        if sealed or (half_sealed() and aim != "starting"):
            struck = "sealing" if unsealed else "after sealing"
        if aim == "recovering":
            victim = processes().Process(target=recover, args=(folder,))
            victim.start()
            wait_for(half_sealed, victim)
            kill(victim, chance.uniform(0, 0.02))
            struck = "recording, then recovering" if journal_of(out).exists() else struck

        misses = [problem.message for problem in recover(folder).unreadable]
        if not (unsealed or sealed):  # no sample is taken before there is a journal
            return Trial(seed, struck, 0, 0.0, () if aim == "starting" else ("no run was begun",))
        if (left := sorted(path.name for path in folder.iterdir() if path.stat().st_size)) != [
            out.name
        ]:
            return Trial(seed, struck, 0, seconds, (*misses, f"the folder holds {left}"))
        run = read_run(out)
        if run.status != ("complete" if sealed else "recovered"):
            misses.append(f"the status is {run.status}")
        end_s = min(killed_s, begun_s + asked["seconds"])
        lost_s, faults = audit(run, gauge.sent_s, begun_s, end_s, killed_s)
        return Trial(seed, struck, len(run.channels["moment"].raw), lost_s, (*misses, *faults))


def audit(
    run: Run, sent_s: list[float], begun_s: float, end_s: float, killed_s: float
) -> tuple[float, list[str]]:
    """The seconds missing at the two ends, and whatever else differs from what was sent."""
    moment = run.channels["moment"]
    lost_s, faults = end_s - begun_s, []
    if len(moment.raw):
        numbers = int(moment.raw[0]) // 1000 + np.arange(len(moment.raw))
        if numbers[-1] >= len(sent_s) * BURST or not np.array_equal(moment.raw, reading(numbers)):
            return lost_s, ["the samples are not an unbroken stretch of those that were sent"]
        first_s, last_s = (sent_s[number // BURST] for number in numbers[[0, -1]])
        lost_s = max(0, first_s - begun_s) + max(0, end_s - last_s)
        times = moment.time_s
        if not (times[0] >= 0 and (np.diff(times) >= 0).all()):
            faults.append("the time stamps do not rise")
        if not times[-1] < killed_s - sent_s[0] + MAX_LOST_S / 10:
            faults.append("a time stamp lies after the kill")
    if lost_s > MAX_LOST_S:
        faults.append(f"{lost_s:.2f} s were lost")
    return lost_s, faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="14 kills, not 200")
    parser.add_argument("--seed", type=int, default=0, help="of the first kill")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + (2 * len(AIMS) if options.short else 200))
    with ThreadPoolExecutor(AT_ONCE) as pool:
        trials = list(pool.map(trial, seeds))

    print("| Killed while | Kills | Samples kept | Median loss | Longest loss |")
    print("|---|---|---|---|---|")
    for struck in sorted({each.struck for each in trials}):
        these = [each for each in trials if each.struck == struck]
        losses, samples = [each.lost_s for each in these], sum(each.samples for each in these)
        cells = f"{len(these)} | {samples:,} | {np.median(losses):.3f} s | {max(losses):.3f} s"
        print(f"| {struck} | {cells} |")
    misses = [f"seed {each.seed}, {each.struck}: {miss}" for each in trials for miss in each.misses]
    if not any(each.struck == "sealing" for each in trials):
        misses.append("no kill struck during sealing")
    print(f"\n{len(trials)} kills, {len(misses)} misses.", *misses, sep="\n")
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()

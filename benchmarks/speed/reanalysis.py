"""`reanalyze` under another limit, beside only reading and hashing the same runs."""

import hashlib
import shutil
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np

from benchmarks.growth import Cost, cost_of, tenfold_rows
from benchmarks.harness import Row
from daq.storage.events import Event
from daq.storage.folders import RECORDS_NAME
from daq.storage.run import Channel, ChannelInfo, Header, Run
from daq.storage.runfile import read_run, write_run
from experiments.procedure.simulation import simulated_bearing
from experiments.records.chain import record_verdict
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.archive import reanalyze
from frictionrig.api.starting import EXAMPLES

TARGET = 8
BEARING_TEXT = (EXAMPLES / "cageless-pair.toml").read_text("utf-8")
LOADS_N, RPM = (500.0, 1000.0, 1500.0, 2000.0), 60.0
# Two zeros and eight windows, on two channels: 100,000 samples.
RATE_HZ, ZERO_SAMPLES, WINDOW_SAMPLES = 200, 1000, 6000
INFOS = (
    ChannelInfo("moment", "N*mm", "N*mm", capacity=500, accuracy_pct=0.05),
    ChannelInfo("load", "N", "V", scale=500, capacity=5000, accuracy_pct=0.05),
)


def measure(short: bool) -> list[Row]:
    count = 20 if short else 1000
    with tempfile.TemporaryDirectory() as scratch:
        issued, bare, large = (Path(scratch, name) for name in ("issued", "bare", "large"))
        for seed in range(count):
            path = write_run(simulated_run(seed), issued / f"{seed:04}.h5")
            record_verdict(path, compare_run(read_run(path)))
        # Links, since ten times the runs would take 24 GB.
        link = {"copy_function": lambda old, new: Path(new).hardlink_to(old)}
        shutil.copytree(issued, bare, ignore=shutil.ignore_patterns(RECORDS_NAME), **link)
        for copy in range(10):
            shutil.copytree(issued, large / str(copy), **link)

        baseline = min(cost_of(_read_and_hash, issued).seconds for _ in range(3))
        once = cost_of(_rework, issued, count, 1)
        work = f"`reanalyze` {count:,} runs of 100,000 samples"

        def row(how: str, cost: Cost) -> Row:
            ratio = cost.seconds / baseline
            theirs = f"h5py and SHA-256 on one core: {baseline:.2f} s"
            cells = (f"{cost.seconds:.2f} s", theirs, f"{ratio:.1f} ×", f"within {TARGET} ×")
            return Row(f"{work}, {how}", *cells, ratio <= TARGET)

        return [
            row("on one core", once),
            row("on one core, with no issued verdicts", cost_of(_rework, bare, count, 1)),
            replace(
                row("on all cores", cost_of(_rework, issued, count, None)), target="none", met=True
            ),
            *tenfold_rows("`reanalyze`", once, cost_of(_rework, large, 10 * count, 1)),
        ]


def simulated_run(seed: int) -> Run:
    condition = "tight" if seed % 10 == 9 else "good"
    bearing = simulated_bearing(parse_bearing(BEARING_TEXT, "the example"), condition, seed)
    steps = [
        {"step": step, "point": step, "load_n": load_n, "speed_rpm": RPM, "directions": [1, -1]}
        for step, load_n in enumerate(LOADS_N)
    ]
    windows = [(step, direction) for step in range(len(steps)) for direction in (1, -1)]
    events, moments, loads, start_s = [Event(0.0, "plan", {"steps": steps})], [], [], 0.0
    for step, direction in [(None, 0), *windows, (None, 0)]:
        time_s = np.arange(WINDOW_SAMPLES if direction else ZERO_SAMPLES) / RATE_HZ
        load_n = 0.0 if step is None else LOADS_N[step]
        moments.append(bearing.trace(load_n, direction * RPM, time_s))
        loads.append(np.full(len(time_s), load_n))
        data = {"start_s": start_s, "end_s": start_s + time_s[-1]}
        if direction:
            data |= {"step": step, "direction": direction, "speed_rpm": RPM, "turn_s": start_s}
        events.append(Event(data["end_s"], "window" if direction else "zero", data))
        start_s += len(time_s) / RATE_HZ
    moment, load = np.concatenate(moments), np.concatenate(loads)
    volts = np.random.default_rng(seed).normal(load, 0.5) / INFOS[1].scale
    time_s = np.arange(len(moment)) / RATE_HZ
    channels = {
        info.name: Channel(info, time_s, raw)
        for info, raw in zip(INFOS, (moment, volts), strict=True)
    }
    header = Header(
        f"S{seed}", started_utc=datetime.now(UTC), simulated=True, files={"bearing": BEARING_TEXT}
    )
    return Run(header, channels, "", Path(), tuple(events))


def _read_and_hash(folder: Path) -> float:
    start = time.perf_counter()
    for path in folder.glob("*.h5"):
        total = hashlib.sha256()
        with h5py.File(path) as file:
            for channel in file["channels"].values():
                for dataset in channel.values():
                    total.update(dataset[:].data)
    return time.perf_counter() - start


def _rework(folder: Path, count: int, jobs: int | None) -> float:
    start = time.perf_counter()
    result = reanalyze(folder, limit_pct=35, out=folder.with_suffix(".csv"), jobs=jobs)
    seconds = time.perf_counter() - start
    # Every tenth bearing is 30 % tight: it failed, and passes now.
    if (result.verdicts["pass"], result.changed_count) != (count, count // 10):
        raise RuntimeError(f"wrong verdicts: {result.verdicts}, {result.changed_count} changed")
    return seconds

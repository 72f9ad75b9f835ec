"""A lot's verdict, the console's start, a lot's view and a search, as the archive grows."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from unittest import mock

import h5py
import httpx
import numpy as np

import frictionrig
from benchmarks.harness import Row
from daq.storage.hdf5.digest import digest_of
from daq.storage.hdf5.nodes import read_nodes
from daq.storage.run import Channel, ChannelInfo, Header, Run
from daq.storage.runfile import read_run, write_run
from experiments.records.chain import record_verdict
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

TARGET = 3
LOT_SIZE = 20
BEARING_TEXT = (EXAMPLES / "cageless-pair.toml").read_text("utf-8")
LOADS_N = np.array([500.0, 1000.0, 2000.0])
START = """
import sys, frictionrig, httpx
with frictionrig.serve(simulated=True, data=sys.argv[1], port=0) as service:
    httpx.get(f"{service.url}/api/state", trust_env=False).raise_for_status()
"""
REPORT = "<!doctype html><footer>Made by frictionrig </footer>"


def measure(short: bool) -> list[Row]:
    sizes = (40, 400) if short else (200, 20_000)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(size)) for size in sizes]
        for folder, size in zip(folders, sizes, strict=True):
            fill(folder, size)
        few, many = map(costs, folders)
    return [
        Row(
            f"{work}, among {sizes[1]:,} runs",
            f"{1000 * many[work]:,.1f} ms",
            f"among {sizes[0]}: {1000 * few[work]:,.1f} ms",
            f"{many[work] / few[work]:.1f} ×",
            f"within {TARGET} ×",
            many[work] <= TARGET * few[work],
        )
        for work in few
    ]


def costs(folder: Path) -> dict[str, float]:
    """Seconds of processor time, once the index exists."""

    def verdict() -> None:
        lot = frictionrig.batch(folder, lot="L0001")
        if (lot.verdict, lot.tested) != ("pass", LOT_SIZE):
            raise RuntimeError(f"wrong verdict: {lot.reason}")

    def program(*arguments: str | Path) -> float:
        work = partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )
        return _least(work, lambda: sum(os.times()[2:4]))

    verdict()
    found = {
        "`batch --lot`": program("-m", "frictionrig", "batch", folder, "--lot", "L0001"),
        "The same from Python, with the imports done": _least(verdict),
        "The console's start, to its first answer": program("-c", START, folder),
    }
    with (
        frictionrig.serve(simulated=True, data=folder, port=0) as service,
        httpx.Client(base_url=service.url, trust_env=False) as client,
    ):

        def get(path: str, **query: str) -> list:
            return client.get(f"/api/{path}", params=query).raise_for_status().json()

        (lot,) = get("lots", search="S000025")
        found["The console's view of a lot"] = _least(lambda: get(f"lots/{lot['id']}"), repeats=25)
        found["A search for a serial number in the console"] = _least(
            lambda: (get("runs", search="S000025"), get("lots", search="S000025")), repeats=25
        )
    return found


def _least(
    work: Callable[[], object], clock: Callable[[], float] = time.process_time, repeats: int = 3
) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def fill(folder: Path, count: int) -> None:
    """Lots of small runs, each with its record and a report, as the rig leaves them.

    They are one run with other names written into its bytes, which is ten times as quick.
    """
    theory = friction_moment(parse_bearing(BEARING_TEXT, "the example"), LOADS_N, None)
    moment, rows = ChannelInfo("moment", "N*mm", capacity=200, accuracy_pct=0.1), np.arange(3.0)
    channels = {
        "moment": Channel(moment, rows, 1.02 * theory),
        "load": Channel(ChannelInfo("load", "N"), rows, LOADS_N),
    }
    header = Header(**_names(0), simulated=True, layout="points", files={"bearing": BEARING_TEXT})
    first = write_run(Run(header, channels, "", Path()), folder / "first.h5")
    judged, template = compare_run(read_run(first)), first.read_bytes()
    with h5py.File(first) as file:
        nodes = read_nodes(file, load=True)
    first.unlink()
    root, old = nodes["/"].attributes, dict(nodes["/"].attributes)
    for number in range(count):
        names, data, path = _names(number), template, folder / f"{number:06}.h5"
        root |= names | {"started_utc": names["started_utc"].isoformat()}
        root["digest"] = digest_of(nodes)
        for key in (*names, "digest"):
            data = data.replace(old[key].encode(), root[key].encode())
        path.write_bytes(data)
        path.with_suffix(".html").write_text(REPORT)
        with mock.patch.object(os, "fsync", lambda _: None):
            record_verdict(path, replace(judged, **names, digest=root["digest"]))


def _names(number: int) -> dict:
    return {
        "serial": f"S{number:06}",
        "lot": f"L{number // LOT_SIZE:04}",
        "started_utc": datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=number),
    }

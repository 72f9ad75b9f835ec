"""A ten-minute test at 20,000 samples/s on each channel, with the console open in Chromium.

The simulator, the service and the browser each have a process. The service's memory is read from
Linux's /proc, from its start to the lot's verdict.
"""

import shutil
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.console import CHROMIUM, at_the_console, scan, started
from benchmarks.growth import memory_mb
from benchmarks.harness import Row
from daq.storage.events import SamplesLost
from daq.storage.runfile import read_run
from frictionrig.api.starting import EXAMPLES

RATE_HZ = 20_000
LIMIT_MB, FLAT_MB = 300, 10
WORK = "20,000 samples/s on each of 3 channels, console open"
TARGET = f"none lost; flat; under {LIMIT_MB} MB"
# The amplifier's last input counts its samples. Scaled down, it is a steady temperature.
COUNTER = {"instrument": "amplifier", "input": 8, "unit": "degC", "scale": 1e-9}
COUNTS_TO = 2**24


def measure(short: bool) -> list[Row]:
    if not (CHROMIUM and Path("/proc/self/status").exists()):
        return [Row(WORK, "not run: it needs Linux and Chromium", "", "", TARGET, False)]
    steps, dwell_s = (2, 5) if short else (10, 30)
    with tempfile.TemporaryDirectory() as scratch:
        folder, rig = Path(scratch), Path(scratch, "rig.toml")
        shutil.copy(EXAMPLES / "cageless-pair.toml", folder)
        loads = np.linspace(500, 2300, steps).tolist()
        procedure = f"loads_n = {loads}\nspeed_rpm = 240\ndwell_s = {dwell_s}\nzero_s = 1\n"
        (folder / "soak.toml").write_text(procedure)
        sensors = ("--moment-sensor", "gsv8", "--load-sensor", "gsv8", "--rate-hz", RATE_HZ)
        with started("simulate", "--out", rig, *sensors):
            tables = tomllib.loads(rig.read_text("utf-8"))
            tables["channels"]["temperature"] = COUNTER
            del tables["instruments"]["thermometer"]
            rig.write_text(tomli_w.dumps(tables), "utf-8")
            with started("serve", "--rig", rig, "--data", folder, "--port", 0) as (pid, service):
                verdict, while_recording_mb = _test_at_the_console(service["url"], pid)
                peak_mb = memory_mb(pid, "VmHWM")
        samples, lost, gaps = _count(next(folder.glob("*.h5")))
    _, second, _, last = (part.max() for part in np.array_split(while_recording_mb, 4))
    ours = (
        f"{samples / RATE_HZ:.0f} s, {lost} of {samples:,} lost, {gaps} gaps, {verdict}; "
        f"{last - second:+.0f} MB over the second half; {peak_mb:.0f} MB at most"
    )
    whole = samples >= 2 * steps * dwell_s * RATE_HZ and lost == gaps == 0 and verdict == "pass"
    return [
        Row(WORK, ours, "", "", TARGET, whole and last - second < FLAT_MB and peak_mb < LIMIT_MB)
    ]


def _test_at_the_console(url: str, pid: int) -> tuple[str, list[float]]:
    used_mb = []
    with at_the_console(url, "soak.toml", 1) as page:
        scan(page, "S1")
        while (word := page.inner_text("#word")) in ("READY", "STARTING", "TESTING"):
            if page.inner_text("#detail").startswith("Step"):
                used_mb.append(memory_mb(pid, "VmRSS"))
            time.sleep(0.25)
        if len(used_mb) < 4:
            raise RuntimeError(f"the test did not get under way: {page.inner_text('#panel')}")
        page.locator("#tray li").wait_for()
    return word.lower(), used_mb


def _count(path: Path) -> tuple[int, int, int]:
    """The samples of each channel, how many the instrument's own count misses, and the gaps."""
    run, last, lost = read_run(path), np.empty(0), 0
    for block in run.channels["temperature"].blocks():
        lost += int(((np.diff(np.concatenate([last, block.raw])) - 1) % COUNTS_TO).sum())
        last = block.raw[-1:]
    return min(len(it.raw) for it in run.channels.values()), lost, len(run.events_of(SamplesLost))

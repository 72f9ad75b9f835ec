"""`compare` of a long CSV trace, as a whole process, against one that only loads the file."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, process_seconds
from experiments.specification.bearing_file import read_bearing
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

BEARING = EXAMPLES / "cageless-pair.toml"
LOADS_N = (200.0, 500.0, 1000.0, 2000.0)
# `import scipy` alone loads none of SciPy, so the target is set against a part that works.
BASELINE = "import sys, {}, pandas; pandas.read_csv(sys.argv[1])"
# VmHWM begins anew in each program, where ru_maxrss carries over from this one.
PEAK = """import atexit, re, sys
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1], file=sys.stderr))
from frictionrig.__main__ import run
run()"""


def measure(short: bool) -> list[Row]:
    rows, repeats = (100_000, 1) if short else (1_000_000, 5)
    with tempfile.TemporaryDirectory() as folder:
        tiny, plain, long = (Path(folder, f"{name}.csv") for name in ("tiny", "plain", "long"))
        for path, count in ((tiny, 30_000), (plain, rows), (long, 10 * rows)):
            write_trace(path, count)
        ours, theirs, bare = process_seconds(
            ("-m", "frictionrig", *_compare(plain)),
            ("-c", BASELINE.format("scipy.optimize"), plain),
            ("-c", BASELINE.format("scipy"), plain),
            repeats=repeats,
        )
        (tenfold,) = process_seconds(("-m", "frictionrig", *_compare(long)), repeats=1)
        beyond_mb = {
            "a CSV trace": _peak_mb(long) - _peak_mb(tiny),
            "a run file": _peak_mb(_imported(long)) - _peak_mb(_imported(tiny)),
        }
    numbers_mb = 10 * rows * 3 * 8 / 1e6
    return [
        Row(
            f"`compare` a CSV trace of {rows:,} rows",
            f"{ours:.2f} s",
            f"{theirs:.2f} s to import scipy.optimize and call `pandas.read_csv` "
            f"({bare:.2f} s with a bare `import scipy`)",
            f"{ours / theirs:.2f} ×",
            "within 2 ×",
            ours <= 2 * theirs,
        ),
        Row(
            f"`compare` a CSV trace of {10 * rows:,} rows",
            f"{tenfold:.2f} s",
            f"{ours:.2f} s for a tenth of it",
            f"{tenfold / ours:.1f} ×",
            "within 10 ×",
            tenfold <= 10 * ours,
        ),
        *(
            Row(
                f"Peak memory of `compare` on {kind} of {10 * rows:,} rows, beyond that on 30,000",
                f"{mb:.0f} MB",
                f"{numbers_mb:.0f} MB for its numbers as float64",
                f"{mb / numbers_mb:.2f} ×",
                "within 2 ×",
                mb <= 2 * numbers_mb,
            )
            for kind, mb in beyond_mb.items()
        ),
    ]


def write_trace(path: Path, rows: int) -> None:
    """A good bearing at 1 kHz: at rest, each load both ways, and at rest again."""
    moments = friction_moment(read_bearing(BEARING), LOADS_N)
    turning = [(f, sign * m) for f, m in zip(LOADS_N, moments, strict=True) for sign in (1, -1)]
    stretches = [(0.0, 0.0), *turning, (0.0, 0.0)]
    count = rows // len(stretches)
    random = np.random.default_rng(1)
    with path.open("w", encoding="ascii") as file:
        file.write("Time (s),Load (N),Torque (N*mm)\n")
        for index, (load_n, moment_nmm) in enumerate(stretches):
            time_s = (index * count + np.arange(count)) / 1000
            columns = (
                time_s,
                random.normal(load_n, 0.5, count),
                random.normal(moment_nmm, 0.3, count),
            )
            lines = map("{:.3f},{:.2f},{:.4f}\n".format, *(each.tolist() for each in columns))
            file.writelines(lines)


def _compare(path: Path) -> tuple[str | Path, ...]:
    """Exit code 0 is a pass, so a run that misreads the trace cannot count as quick."""
    return "compare", path, "--bearing", BEARING, "--json"


def _imported(table: Path) -> Path:
    run = table.with_suffix(".h5")
    command = [sys.executable, "-m", "frictionrig", "import", table, "--out", run]
    subprocess.run(command, check=True, capture_output=True)
    return run


def _peak_mb(path: Path) -> float:
    """NaN where the system does not say."""
    if not Path("/proc/self/status").exists():
        return math.nan
    command = [sys.executable, "-c", PEAK, *_compare(path)]
    return int(subprocess.run(command, check=True, capture_output=True).stderr) * 1024 / 1e6

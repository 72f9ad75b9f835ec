"""`compare` of a long CSV trace, as a whole process, against one that only loads the file."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, best_seconds
from experiments.specification.bearing_file import read_bearing
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

BEARING = EXAMPLES / "cageless-pair.toml"
LOADS_N = (200.0, 500.0, 1000.0, 2000.0)
# `import scipy` alone loads none of SciPy, so the target is set against a part that works.
BASELINE = "import sys, {}, pandas; pandas.read_csv(sys.argv[1])"
# VmHWM begins anew in each program, where ru_maxrss carries over from this one.
PEAK = """import re, sys, frictionrig
frictionrig.compare(sys.argv[1], bearing=sys.argv[2])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""


def measure(short: bool) -> list[Row]:
    rows, repeats = (100_000, 2) if short else (1_000_000, 6)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        # Exit code 0 is a pass, so a run that misreads the trace cannot count as quick.
        compare = ("-m", "frictionrig", "compare", path, "--bearing", BEARING, "--json")
        write_trace(path, rows)
        ours = _seconds(compare, repeats, folder)
        theirs = _seconds(("-c", BASELINE.format("scipy.optimize"), path), repeats, folder)
        bare = _seconds(("-c", BASELINE.format("scipy"), path), repeats, folder)
        write_trace(path, 10 * rows)
        tenfold = _seconds(compare, 2, folder)
        peak_mb = _peak_mb(path)
        write_trace(path, 1_000)
        beyond_mb, numbers_mb = peak_mb - _peak_mb(path), 10 * rows * 3 * 8 / 1e6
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
        Row(
            f"Peak memory of `compare` on {10 * rows:,} rows, beyond that on 1,000",
            f"{beyond_mb:.0f} MB",
            f"{numbers_mb:.0f} MB for its numbers as float64",
            f"{beyond_mb / numbers_mb:.2f} ×",
            "within 2 ×",
            beyond_mb <= 2 * numbers_mb,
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


def _peak_mb(path: Path) -> float:
    """NaN where the system does not say."""
    if not Path("/proc/self/status").exists():
        return math.nan
    command = [sys.executable, "-c", PEAK, str(path), str(BEARING)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout) * 1024 / 1e6


def _seconds(arguments: tuple[str | Path, ...], repeats: int, cache: str) -> float:
    # Both sides run from compiled bytecode, as installed packages do. The first run makes it.
    command = [sys.executable, "-E", "-X", f"pycache_prefix={cache}", *arguments]
    return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)

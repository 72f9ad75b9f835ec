"""`compare` of a stored run, as a whole process, beside importing NumPy and h5py."""

import tempfile
from pathlib import Path

from benchmarks.harness import Row, process_seconds
from benchmarks.speed.reanalysis import simulated_run
from daq.storage.runfile import write_run

TARGET = 3


def measure(short: bool) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = write_run(simulated_run(0), Path(folder, "run.h5"))
        compare = ("-m", "frictionrig", "compare", run)
        baseline, *ours = process_seconds(
            ("-c", "import numpy, h5py"), compare, (*compare, "--json"), repeats=2 if short else 15
        )
    return [
        Row(
            f"`{command}` a stored run of 100,000 samples",
            f"{seconds:.2f} s",
            f"`import numpy, h5py`: {baseline:.2f} s",
            f"{seconds / baseline:.2f} ×",
            f"within {TARGET} ×",
            seconds <= TARGET * baseline,
        )
        for command, seconds in zip(("compare", "compare --json"), ours, strict=True)
    ]

"""`frictionrig --help`, beside importing the libraries that the commands need."""

import subprocess
import sys

from benchmarks.harness import Row, best_seconds


def measure(short: bool) -> list[Row]:
    def seconds(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return best_seconds(
            lambda: subprocess.run(command, check=True, capture_output=True), 2 if short else 10
        )

    ours = seconds("-m", "frictionrig", "--help")
    baseline = seconds("-c", "import numpy, scipy.optimize, pandas, h5py")
    return [
        Row(
            "`frictionrig --help`",
            f"{ours:.2f} s",
            f"importing NumPy, SciPy's optimize, pandas and h5py: {baseline:.2f} s",
            f"{ours / baseline:.2f} ×",
            "under 0.5 ×",
            ours < baseline / 2,
        )
    ]

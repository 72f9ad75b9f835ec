"""`frictionrig --help`, beside importing the libraries that the commands need."""

from benchmarks.harness import Row, process_seconds


def measure(short: bool) -> list[Row]:
    ours, baseline = process_seconds(
        ("-m", "frictionrig", "--help"),
        ("-c", "import numpy, scipy.optimize, pandas, h5py"),
        repeats=2 if short else 10,
    )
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

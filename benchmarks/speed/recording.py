"""Recording through the journal and sealing, beside the peers and plain h5py."""

import tempfile
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

from benchmarks import recorders
from benchmarks.growth import Cost, cost_of, tenfold_rows
from benchmarks.harness import Row

# The package, how it is used, the share of the samples that it is timed on, and our target.
BASELINES = (
    ("h5py", "with no journal, sync or digest", recorders.with_h5py, 1, 0.75),
    ("QCoDeS", "array blocks", recorders.with_qcodes, 1, 5),
    ("QCoDeS", "array blocks, its cache off", partial(recorders.with_qcodes, cache=False), 1, 1.5),
    ("PyMeasure", "batches, on a tenth", recorders.with_pymeasure, 0.1, 5),
    ("OpenHTF", "on a tenth", recorders.with_openhtf, 0.1, 5),
)
_PER_BLOCK = recorders.BLOCK * len(recorders.CHANNELS)


def measure(short: bool) -> list[Row]:
    blocks, repeats = (200, 1) if short else (1667, 3)
    work = f"Record 3 channels, {blocks * _PER_BLOCK / 1e6:.1f} million samples, and seal"
    rows = []
    for name, how, record, share, target in BASELINES:
        try:
            label = f"{name} {metadata.version(name)}, {how}"
        except metadata.PackageNotFoundError:
            missing = f"NOT MEASURED, as {name} is not installed: pip install '.[peers]'"
            rows.append(Row(work, "-", missing, "-", f"{target} ×", False))
            continue
        sample = round(blocks * share)
        costs = _best((recorders.with_frictionrig, blocks), (record, sample), repeats=repeats)
        ours, theirs = map(_millions_per_s, (blocks, sample), costs)
        rates = (f"{ours:.2f} million/s", f"{label}: {theirs:.2f} million/s")
        ratio = ours / theirs
        rows.append(Row(work, *rates, f"{ratio:.3g} ×", f"{target} ×", ratio >= target))
    sizes = ((recorders.with_frictionrig, size) for size in (blocks, 10 * blocks))
    return rows + tenfold_rows("Record", *_best(*sizes, repeats=repeats))


def _best(*jobs: tuple[Callable[[Path, int], float], int], repeats: int) -> list[Cost]:
    """The least cost of each. They take turns, so that a slow spell falls on all."""
    rounds = [[_cost(*job) for job in jobs] for _ in range(repeats)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds, strict=True)]


def _cost(record: Callable[[Path, int], float], blocks: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return cost_of(record, Path(folder), blocks)


def _millions_per_s(blocks: int, cost: Cost) -> float:
    return blocks * _PER_BLOCK / cost.seconds / 1e6

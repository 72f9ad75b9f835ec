"""Recording through the journal and sealing, beside the peers and plain h5py."""

import tempfile
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

from benchmarks import recorders
from benchmarks.growth import Cost, cost_of, tenfold_rows
from benchmarks.harness import Row

OF_PLAIN_H5PY = 0.75
# The package, how it is used, the share of the samples that it is timed on, and our target.
PEERS = (
    ("QCoDeS", "array blocks", recorders.with_qcodes, 1, 5),
    ("QCoDeS", "array blocks, its cache off", partial(recorders.with_qcodes, cache=False), 1, 1.5),
    ("PyMeasure", "batches, on a tenth", recorders.with_pymeasure, 0.1, 5),
    ("OpenHTF", "on a tenth", recorders.with_openhtf, 0.1, 5),
)
_PER_BLOCK = recorders.BLOCK * len(recorders.CHANNELS)


def measure(short: bool) -> list[Row]:
    blocks = 200 if short else 1667
    repeats = 1 if short else 3
    ours = _best(recorders.with_frictionrig, blocks, repeats)
    rate = _millions_per_s(blocks, ours)
    work = f"Record 3 channels, {blocks * _PER_BLOCK / 1e6:.1f} million samples, and seal"

    def beside(name: str, other: float, target: str, met: bool) -> Row:
        rates = (f"{rate:.2f} million/s", f"{name}: {other:.2f} million/s")
        return Row(work, *rates, f"{rate / other:.3g} ×", target, met)

    rows = []
    for name, how, record, share, target in PEERS:
        try:
            version = metadata.version(name)
        except metadata.PackageNotFoundError:
            missing = f"NOT MEASURED, as {name} is not installed: pip install '.[peers]'"
            rows.append(Row(work, f"{rate:.2f} million/s", missing, "-", f"{target} ×", False))
            continue
        sample = round(blocks * share)
        other = _millions_per_s(sample, _best(record, sample, repeats))
        label = f"{name} {version}, {how}"
        rows.append(beside(label, other, f"{target} ×", rate >= target * other))
    ceiling = _millions_per_s(blocks, _best(recorders.with_h5py, blocks, repeats))
    label = "plain h5py, with no journal, sync or digest"
    rows.append(beside(label, ceiling, f"{OF_PLAIN_H5PY} ×", rate >= OF_PLAIN_H5PY * ceiling))
    tenfold = _best(recorders.with_frictionrig, 10 * blocks, repeats)
    return rows + tenfold_rows("Record", ours, tenfold)


def _best(record: Callable[[Path, int], float], blocks: int, repeats: int) -> Cost:
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            costs.append(cost_of(record, Path(folder), blocks))
    return min(costs, key=lambda cost: cost.seconds)


def _millions_per_s(blocks: int, cost: Cost) -> float:
    return blocks * _PER_BLOCK / cost.seconds / 1e6

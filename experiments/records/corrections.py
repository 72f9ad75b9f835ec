"""Runs under the serial number and lot that a correction gave them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from daq.storage.run import Run
from experiments.inputs.loading import load_runs
from experiments.records.chain import each_line
from experiments.records.kinds import CorrectionRecord
from experiments.tables.options import TableOptions


def renamed(run: Run, serial: str | None, lot: str | None) -> Run:
    return replace(run, header=replace(run.header, serial=serial, lot=lot))


def corrected_runs(paths: Sequence[Path], table: TableOptions | None) -> Iterator[Run]:
    """The runs in these files, as the records beside them name them."""
    records = (line.record for it in {path.parent for path in paths} for line in each_line(it))
    names = {it.digest: (it.serial, it.lot) for it in records if isinstance(it, CorrectionRecord)}
    for run in (run for path in paths for run in load_runs(path, table)):
        yield renamed(run, *names[run.digest]) if run.digest in names else run


def each_once(runs: Iterable[Run]) -> Iterator[Run]:
    """A table's digest leaves out the lot, in which alone two of its bearings may differ."""
    seen = set()
    for run in runs:
        if (known_by := (run.digest, run.header.started_utc or run.header.lot)) not in seen:
            seen.add(known_by)
            yield run

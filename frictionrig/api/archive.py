"""Reworking a whole archive of runs."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path

from calibration.errors import InputError, Remedy
from daq.storage.folders import Contents, survey_folder
from experiments.archive.reworking import ArchiveTask, SummaryRow
from experiments.archive.selection import Selection
from experiments.archive.summary import COLUMNS, Reanalysis, Tally
from experiments.archive.workers import Workers, dask_workers, local_workers
from experiments.tables.writing import write_table
from experiments.verdicts.overrides import Overrides

MAX_JOBS = 1024
MAX_NOTES = 20
_RUNS_PER_TASK = 8
# Fewer runs than this are done before a pool would have started.
_POOL_FROM_RUNS = 50


def reanalyze(
    folder: str | Path,
    *,
    out: str | Path | None = None,
    bearing: str | Path | None = None,
    model: str | None = None,
    limit_pct: float | None = None,
    rule: str | None = None,
    rpm: float | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    temperature_c: float | None = None,
    radial_n: float | None = None,
    zero: str | None = None,
    lot: str | Iterable[str] | None = None,
    serial: str | Iterable[str] | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Reanalysis:
    """Judge every run in a folder and below it again, and find the verdicts that change.

    `out` names a CSV or xlsx summary. `progress` is told the files done and their total.
    """
    overrides = Overrides.from_files(
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        certificates=certificates,
        tare=tare,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
    )
    job = ArchiveTask(Path(folder).absolute(), overrides, Selection.of(lot, serial, since, until))
    found = survey_folder(Path(folder))
    if not found.runs:
        remedy = "`frictionrig import` makes runs from tables"
        if found.journals:
            remedy = f"`frictionrig recover {folder}` makes runs from its journals"
        raise InputError(f"{folder} holds no run file. Check the path; {remedy}.")
    tally, notes = Tally(), dict.fromkeys(_unsealed(found))

    def rows(workers: Workers) -> Iterator[SummaryRow]:
        total = len(found.runs)
        size = max(1, min(_RUNS_PER_TASK, total // (4 * workers.slots)))
        tasks = (found.runs[start : start + size] for start in range(0, total, size))
        for batch in workers.map(job, tasks):
            yield from batch.rows
            tally.counts["left out"] += batch.left_out
            notes.update(dict.fromkeys(batch.record_faults))
            if progress:
                progress(tally.counts["rows"] + tally.counts["left out"], total)
        for problem in found.unreadable:
            yield SummaryRow(problem.file.relative_to(folder).as_posix(), error=problem.message)

    def lines(workers: Workers) -> Iterator[list[object]]:
        for row in rows(workers):
            tally.add(row, Path(folder))
            yield list(vars(row).values())
        _refuse_empty(tally, Path(folder))  # here, so that an earlier summary is not replaced

    with _workers(jobs, scheduler, len(found.runs)) as workers:
        if out is None:
            for _ in lines(workers):
                pass
        else:
            write_table(Path(out), COLUMNS, lines(workers))
    return Reanalysis(
        out=None if out is None else Path(out),
        judged_count=sum(tally.verdicts().values()),
        verdicts=tally.verdicts(),
        simulated_count=tally.counts["simulated"],
        left_out_count=tally.counts["left out"],
        changed_count=tally.counts["changed"],
        unreadable_count=tally.counts["unreadable"],
        unjudged_count=tally.counts["unjudged"],
        changed=tuple(tally.changed),
        unreadable=tuple(tally.problems["unreadable"]),
        unjudged=tuple(tally.problems["unjudged"]),
        notes=tuple(notes)[:MAX_NOTES],
        tally=tally,
    )


def _workers(
    jobs: int | None, scheduler: str | None, runs: int
) -> contextlib.AbstractContextManager[Workers]:
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(
            f"{jobs} processes cannot be started.",
            Remedy(f"Give a number from 1 to {MAX_JOBS}", "jobs"),
        )
    if scheduler is None:
        return local_workers(min(jobs, runs) if jobs else 1 if runs < _POOL_FROM_RUNS else None)
    if jobs:
        raise InputError(
            "A number of jobs is for this computer, and a scheduler for a cluster. Keep one."
        )
    return dask_workers(scheduler)


def _unsealed(found: Contents) -> Iterator[str]:
    for path in found.journals:
        yield (
            f"{path} is a run that is not sealed, and is left out. If its test has stopped, "
            f"use `frictionrig recover {path.parent}`."
        )


def _refuse_empty(tally: Tally, folder: Path) -> None:
    if any(tally.verdicts().values()):
        return
    if left_out := tally.counts["left out"] * (not tally.counts["unjudged"]):
        raise InputError(
            f"none of the {left_out} readable runs in {folder} is of that lot, serial and date. "
            "`frictionrig inspect` shows those of a run."
        )
    first, *_ = tally.problems["unjudged"] + tally.problems["unreadable"]
    raise InputError(f"no run in {folder} can be judged. The first says: {first.message}")

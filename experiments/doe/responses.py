"""The settings and the response of each run of an experiment, from a table or from the rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.errors import InputError, Remedy
from daq.storage.events import Planned
from daq.storage.run import Run
from daq.storage.runfile import is_run_file, read_run
from experiments.doe.planning import BOOKKEEPING, RESPONSE, RIG_FACTORS
from experiments.points.measurement import measure
from experiments.tables.names import same_name
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.tables.table import Table
from experiments.verdicts.judge import is_simulated
from models.arrays import Floats

_MOMENT = "moment_nmm"


@dataclass(frozen=True)
class Responses:
    settings: Mapping[str, Floats]
    name: str
    values: Floats
    notes: tuple[str, ...]


def read_responses(
    path: Path, response: str | None, factors: Sequence[str], options: TableOptions | None
) -> Responses:
    if not is_run_file(path):
        return _of_table(read_table(path, options), response or RESPONSE, factors)
    if response not in (None, _MOMENT) or not set(factors) <= set(RIG_FACTORS):
        raise InputError(
            f"{path}: a run's response is {_MOMENT}, and its factors {' and '.join(RIG_FACTORS)}."
        )
    return _of_run(read_run(path), factors)


def _of_table(table: Table, response: str, factors: Sequence[str]) -> Responses:
    try:
        measured = table.named(response)
    except InputError as error:
        raise InputError(str(error), Remedy("Name the measured column", "response")) from error
    others = [
        column
        for column in table.columns
        if column is not measured
        and not column.is_empty
        and not any(same_name(column.name, name) for name in BOOKKEEPING)
    ]
    chosen = [table.named(name) for name in factors] or [c for c in others if c.is_numeric]
    labels = [column.label for column in (*chosen, measured)]
    if len(set(labels)) < len(labels):
        raise InputError(f"{table.path}: a column is used twice among {', '.join(labels)}.")
    texts = [] if factors else [column.label for column in others if not column.is_numeric]
    notes = [f"{label!r} is not a factor, since it does not hold numbers." for label in texts]
    settings = {column.label: column.numbers() for column in chosen}
    return Responses(settings, measured.label, measured.numbers(), (*table.notes, *notes))


def _of_run(run: Run, factors: Sequence[str]) -> Responses:
    """The planned settings, and not the measured ones, so that repeats stay repeats."""
    plans = run.events_of(Planned)
    if not plans:
        raise InputError(f"{run.source} followed no procedure, so it has no planned steps to fit.")
    measurement = measure(run)
    faults = [*measurement.faults, *(why for point in measurement.points for why in point.faults)]
    if faults:
        raise InputError(
            f"{run.source} is not a valid measurement: {faults[0].message}. Run it again."
        )
    planned = {step.step: step for step in plans[-1].steps}
    steps = sorted(measurement.steps, key=lambda step: step.step or 0)
    settings = {
        name: np.array([getattr(planned[step.step or 0], name) for step in steps], dtype=float)
        for name in factors or RIG_FACTORS
    }
    notes = ("The data is simulated.",) if is_simulated(run, measurement) else ()
    return Responses(settings, _MOMENT, np.array([step.moment_nmm for step in steps]), notes)

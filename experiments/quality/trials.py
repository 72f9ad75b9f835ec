"""The readings of a gauge study, from run files or from tables."""

from collections.abc import Iterator
from dataclasses import dataclass

from calibration.errors import InputError
from daq.storage.run import Run
from experiments.points.measurement import measure
from experiments.tables.table import Table


@dataclass(frozen=True)
class Trial:
    """One mounting of one bearing by one operator, under one set of conditions."""

    serial: str
    operator: str
    moment_nmm: float
    load_n: float | None
    speed_rpm: float | None = None
    radial_n: float | None = None


def trials_of_run(run: Run) -> list[Trial]:
    """A run is one mounting, so its own repeats are one trial."""
    serial, operator = run.header.serial, run.header.operator
    if not (serial and operator):
        raise InputError(f"{run.source} names no {'operator' if serial else 'serial number'}.")
    measurement = measure(run)
    for fault in (*measurement.faults, *(f for point in measurement.points for f in point.faults)):
        raise InputError(f"{run.source} is invalid: {fault.message}. Test that bearing again.")
    return [
        Trial(serial, operator, point.moment_nmm, point.load_n, point.speed_rpm, point.radial_n)
        for point in measurement.points
    ]


def trials_of_table(table: Table, notes: list[str]) -> Iterator[Trial]:
    """A trial for each row. Signs are kept, since the values may be offsets from a nominal."""
    serials = table.require("serial", "part", "part no", "sample")
    operators = table.require("operator", "appraiser", "inspector", "оператор", "контролёр")
    moment = table.require("moment", "value", "reading", "measurement")
    if moment.unit is None:
        notes.append(f"{moment.label!r} has no unit. Its values are shown as N·mm.")
    moments = moment.numbers() if moment.unit is None else moment.converted("moment")
    conditions = [
        column.converted(quantity).tolist()
        if (column := table.find(role))
        else [None] * len(moments)
        for role, quantity in (("load", "load"), ("speed", "speed"), ("radial", "load"))
    ]
    rows = zip(serials.texts(), operators.texts(), moments.tolist(), *conditions, strict=True)
    for place, row in enumerate(rows):
        if not all(row[:2]) or any(value != value for value in row):
            raise InputError(f"{serials.place(place)}: a serial, operator or value is missing.")
        yield Trial(*row)

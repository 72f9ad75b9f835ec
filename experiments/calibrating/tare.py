"""The rig's tare, from a run with no bearing fitted or from a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from calibration.curve import Floats, fit_curve
from calibration.errors import InputError, Message, Remedy
from calibration.tare import UNITS, Tare
from calibration.userfiles import validate
from daq.storage.run import Run
from experiments.points.measurement import MeasuredPoint, measure
from experiments.results import HIDDEN, Result
from experiments.tables.table import Table
from experiments.verdicts.judge import is_simulated

MAX_ROWS = 5000
_LOPSIDED = 0.15  # of their mean: how far magnitudes in the two directions may stray from it
_VARIES = 0.1  # of the greatest load or speed


@dataclass(frozen=True)
class TarePoint:
    load_n: float | None
    speed_rpm: float | None
    moment_nmm: float


@dataclass(frozen=True)
class TareReadings:
    points: tuple[TarePoint, ...]
    source: Path
    u_nmm: float = 0.0  # standard: what is known of the readings beside their scatter
    simulated: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TareResult(Result):
    against: str | None  # speed, load, or None for a constant
    coefficients: tuple[float, ...]  # N*mm as a polynomial of rpm or N, constant first
    residual_sd_nmm: float | None
    u_nmm: float  # standard, the greatest over the range
    notes: tuple[str, ...]
    simulated: bool
    points: tuple[TarePoint, ...]
    tare: Tare = field(metadata=HIDDEN, repr=False)
    out: Path | None = None
    run: Path | None = None

    rows_field = "points"


def run_readings(run: Run) -> TareReadings:
    files = {name: text for name, text in run.header.files.items() if name != "tare"}
    whole = replace(run, header=replace(run.header, files=files))
    measurement = measure(whole, turns_unloaded=True)
    readings = [reading for point in measurement.points for reading in point.readings]
    faults = [*measurement.faults, *(why for reading in readings for why in reading.faults)]
    if faults or not measurement.points:
        fault = faults[0].message.rstrip(".") if faults else "the shaft never turned"
        raise InputError(f"{run.source}: the measurement is invalid: {fault}. Measure it again.")
    names = "This run names a bearing. " if "bearing" in files else ""
    return TareReadings(
        tuple(TarePoint(s.load_n, s.speed_rpm, s.moment_nmm) for s in measurement.steps),
        run.source,
        u_nmm=max(map(_point_u_nmm, measurement.points)),
        simulated=is_simulated(whole, measurement),
        notes=(f"{names}If a bearing was fitted, its moment is in this tare: do not use it.",),
    )


def _point_u_nmm(point: MeasuredPoint) -> float:
    """A moment that does not reverse voids a test. A tare near zero need not, so it widens u."""
    one_sided = np.mean([reading.moment.net for reading in point.readings]) if point.faults else 0
    return math.hypot(point.moment_u_nmm or 0.0, one_sided)


def table_readings(table: Table, speed_rpm: float | None) -> TareReadings:
    """A point for each row."""
    moment = table.require("moment", "tare", "tare torque", "tare moment").converted("moment")
    if len(moment) > MAX_ROWS:
        raise InputError(
            f"{table.path}: more than {MAX_ROWS:,} rows. Give one mean for each speed or load, "
            "or make a run of the trace with `frictionrig import`."
        )
    speed, load = (
        column.converted(role) if (column := table.find(role)) else None
        for role in ("speed", "load")
    )
    speeds = [speed_rpm] * len(moment) if speed is None else np.abs(speed).tolist()
    loads = [None] * len(moment) if load is None else np.abs(load).tolist()
    points = map(TarePoint, loads, speeds, _magnitudes(moment, speed, table.path).tolist())
    return TareReadings(tuple(points), table.path, notes=tuple(table.notes))


def _magnitudes(moment: Floats, speed: Floats | None, source: Path) -> Floats:
    """Where the speed turns both ways, the sensor's offset is found and taken off first."""
    if speed is None or not speed.min() < 0 < speed.max():
        return np.abs(moment)
    design = np.column_stack([np.ones(len(speed)), np.sign(speed), speed])
    offset, step, slope = np.linalg.lstsq(design, moment)[0]
    reversing = abs(step + slope * np.abs(speed).mean())
    if reversing > abs(offset):
        return np.asarray(np.abs(moment - offset))
    if reversing > _LOPSIDED * abs(offset):
        raise InputError(
            f"{source}: the moment has one sign in both directions and differs between them, so "
            "it may be mostly the sensor's offset. Take the zero off, and keep the signs."
        )
    return np.abs(moment)


def fit_tare(readings: TareReadings, against: str | None, degree: int, u_nmm: float) -> TareResult:
    """Degree 0 gives a constant, as do readings at one load and speed."""
    points, source = readings.points, str(readings.source)
    moment = np.array([point.moment_nmm for point in points])
    known = {
        "speed": _all_or_none([point.speed_rpm for point in points]),
        "load": _all_or_none([point.load_n for point in points]),
    }
    against = _variable(known, against, source) if degree else None
    stated_u, speed = math.hypot(readings.u_nmm, u_nmm), known["speed"]
    fields: dict[str, Any] = {"source": readings.source.name, "simulated": readings.simulated}
    if speed is not None and against != "speed":
        fields["speed_range_rpm"] = (speed.min(), speed.max())
    scatter: float | None
    if against and (x := known[against]) is not None:
        curve = fit_curve(x, moment, degree, source)
        fields |= {"against": against, "curve": curve, "moment_u_nmm": stated_u}
        coefficients, scatter = curve.in_powers_of_x()[0].tolist(), curve.residual_sd
    else:
        fields |= _constant(moment, stated_u, source)
        coefficients = [fields["moment_nmm"]]
        scatter = float(moment.std(ddof=1)) if len(moment) > 1 else None
    tare = validate(fields, Tare, source)
    notes = list(readings.notes)
    if not stated_u:
        notes.append(
            Message("Only the scatter is in the uncertainty.", Remedy("Add the sensor's", "u-nmm"))
        )
    if against != "load":
        notes.append("This tare is taken as the same at every load.")
    return TareResult(
        against=against,
        coefficients=tuple(coefficients),
        residual_sd_nmm=scatter,
        u_nmm=max(tare.at(point.load_n or 0.0, point.speed_rpm).u for point in points),
        notes=tuple(notes),
        simulated=readings.simulated,
        points=points,
        tare=tare,
    )


def _all_or_none(values: Sequence[float | None]) -> Floats | None:
    return None if None in values else np.array(values, dtype=np.float64)


def _variable(known: dict[str, Floats | None], asked: str | None, source: str) -> str | None:
    varied = [name for name, x in known.items() if x is not None and np.ptp(x) > _VARIES * x.max()]
    if asked is None and len(varied) > 1:
        raise InputError(
            f"{source}: both speed and load vary.",
            Remedy("Choose one", "against", choices=tuple(varied)),
        )
    if asked is not None and asked not in varied:
        raise InputError(
            f"{source}: it gives no range of {asked} in {UNITS[asked]}.",
            Remedy("Measure at several values, or name the column", "column", f"{asked}=NAME"),
        )
    return asked or next(iter(varied), None)


def _constant(moment: Floats, stated_u: float, source: str) -> dict[str, Any]:
    count = len(moment)
    if count == 1 and not stated_u:
        raise InputError(
            f"{source}: one value shows no uncertainty.",
            Remedy("Add repeats, or state one", "u-nmm"),
        )
    # On the day of a test the tare strays from the mean as its own points did.
    strays = float(moment.var(ddof=1)) * (1 + 1 / count) if count > 1 else 0.0
    variance = strays + stated_u**2
    dof = int(min((count - 1) * (variance / strays) ** 2, 1e6)) if strays else None
    return {"moment_nmm": float(moment.mean()), "moment_u_nmm": math.sqrt(variance), "dof": dof}

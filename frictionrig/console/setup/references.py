"""Measuring known-good bearings, and fitting a reference to them."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from calibration.errors import InputError
from daq.rigfile import read_rig
from daq.storage.naming import run_path
from daq.storage.runfile import read_run
from experiments.findings.finding import reasons_in
from experiments.fitting.fit import Fit, fit_bearings
from experiments.fitting.good_bearings import gather
from experiments.points.measurement import measure
from experiments.procedure.job import job_of, labels
from experiments.procedure.observer import Observer
from experiments.specification.bearing_file import BearingFile, parse_bearing
from experiments.verdicts.judge import findings_at, list_points
from frictionrig.api.running import MeasuredRun, measure_bearing
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import Choice, JobView
from frictionrig.console.setup.documents import BEARINGS, PROCEDURES, new_name, side_folder

FOLDER = "references"
MOST_RUNS = 200  # the latest


@dataclass(frozen=True)
class ReferenceRun:
    file: str
    serial: str | None = None
    started_utc: datetime | None = None
    simulated: bool = False
    loads_n: tuple[float, ...] = ()
    moments_nmm: tuple[float, ...] = ()
    fault: str | None = None  # why it cannot be used


@dataclass(frozen=True)
class References:
    runs: tuple[ReferenceRun, ...]
    bearings: tuple[Choice, ...]
    procedures: tuple[Choice, ...]


def references(station: Station) -> References:
    runs = tuple(_listed(path, path.stat().st_mtime_ns) for path in _files(station).values())
    return References(runs, BEARINGS.files(station), PROCEDURES.files(station))


def begin_measuring(
    station: Station, serial: str, procedure: str, bearing: str | None, by: str | None
) -> JobView:
    """A bearing file is not judged by. It only keeps the loads within the bearing's strength."""
    station.require_rig()
    steps = PROCEDURES.read(station, procedure)
    described = BEARINGS.read(station, bearing) if bearing else None
    named = {"procedure": procedure, "bearing": bearing}
    texts = {role: station.library.text(file) for role, file in named.items() if file}
    header = replace(labels(serial, None, by, None), files=texts)

    def work(observer: Observer, stop: threading.Event) -> MeasuredRun:
        station.bench.mount(described, steps, serial)
        job = job_of(read_rig(station.bench.rig), header, bearing or "", procedure, True)
        return measure_bearing(job, run_path(side_folder(station, FOLDER), serial), observer, stop)

    return station.lend(f"Measuring {serial}", "references", work)


def fitted(station: Station, runs: Sequence[str], bearing: str | None, master: bool) -> Fit:
    """With no bearing file, or with `master`, a master curve. Else that file's own model."""
    files = _files(station)
    if unknown := [name for name in runs if name not in files]:
        raise Refusal("not_found", f"There is no measured bearing {unknown[0]}.")
    if bearing:
        BEARINGS.read(station, bearing)
    text = station.library.text(bearing) if bearing else ""
    return _fit(tuple(files[name] for name in sorted(set(runs))), text, master)


def adopt(station: Station, fit: Fit, name: str, by: str | None) -> str:
    file = new_name(station, name)
    named = replace(fit, fitted=fit.fitted.model_copy(update={"name": name}))
    station.library.save(file, named.bearing_text(), by)
    return file


def _files(station: Station) -> dict[str, Path]:
    found = (path for path in side_folder(station, FOLDER).glob("*.h5") if not path.is_symlink())
    latest = sorted(found, key=lambda path: path.stat().st_mtime_ns, reverse=True)
    return {path.name: path for path in latest[:MOST_RUNS]}


@lru_cache(maxsize=2 * MOST_RUNS)
def _listed(path: Path, _changed_ns: int) -> ReferenceRun:
    try:
        run = read_run(path)
        measurement = measure(run)
    except InputError as error:
        return ReferenceRun(path.name, fault=plain(error))
    points = list_points(measurement)
    return ReferenceRun(
        path.name,
        run.header.serial,
        run.header.started_utc,
        run.header.simulated,
        tuple(point.load_n for point in points),
        tuple(point.measured_nmm for point in points),
        next(iter(reasons_in((*measurement.faults, *findings_at(points)))), None),
    )


@lru_cache(maxsize=2)  # its figures, its plot and its adoption are asked for in turn
def _fit(paths: tuple[Path, ...], bearing_text: str, master: bool) -> Fit:
    bearing = parse_bearing(bearing_text, "the bearing file") if bearing_text else BearingFile()
    good = gather(map(read_run, paths), turns_unloaded=bearing.turns_unloaded, skip_invalid=False)
    return fit_bearings(good, bearing, "master" if master else None)

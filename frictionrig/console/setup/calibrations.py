"""Calibrating and taring at the station, and putting what comes of it into the rig file."""

import datetime
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import tomlkit

from calibration.certificate import parse_certificate
from calibration.tare import Tare, parse_tare
from calibration.userfiles import read_text
from calibration.weights import DeadWeights
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.sim.hands import send_control
from experiments.calibrating.sensor import Calibration
from experiments.calibrating.tare import TareResult
from experiments.procedure.observer import Observer, Progress, Sensed
from experiments.results import HIDDEN
from frictionrig.api import calibrating
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import JobView
from frictionrig.console.setup.documents import (
    PROCEDURES,
    WEIGHTS,
    file_name,
    is_taken,
    side_folder,
)
from frictionrig.console.setup.entries import put
from frictionrig.console.setup.ports import RunningSimulator, device_of, port_of, simulators
from frictionrig.console.setup.rig_editing import editing, rig_document

FOLDER = "calibration"  # for the points of each calibration, and the run of each tare


@dataclass(frozen=True)
class NewCertificate:
    """It is saved as `file`, and counts once it is adopted."""

    file: str
    channel: str
    calibration: Calibration
    weights: Path = field(metadata=HIDDEN)
    operator: str | None = field(metadata=HIDDEN)
    points: Path = field(metadata=HIDDEN)


@dataclass(frozen=True)
class NewTare:
    file: str
    tare: TareResult


def begin_calibration(
    station: Station,
    weights_file: str,
    serial: str | None,
    degree: int,
    due: datetime.date | None,
    by: str | None,
) -> JobView:
    station.require_rig()
    station.require_changeable()
    weights, path = WEIGHTS.read(station, weights_file), station.library.path(weights_file)
    channel, simulator = weights.quantity, simulator_at(station, weights.quantity)

    def work(observer: Observer, stop: threading.Event) -> NewCertificate:
        out = _unused(station, f"{channel} certificate")
        out.parent.mkdir(parents=True, exist_ok=True)
        # The weights as they were, since their file may change before the points are fitted anew.
        kept = out.with_suffix(".weights.toml")
        kept.write_text(read_text(path), encoding="utf-8")
        hands = _SimulatedHands(observer, weights, simulator.hands) if simulator else None
        try:
            found = calibrating.calibrate(
                rig=station.bench.rig,
                weights=kept,
                out=out,
                serial=serial,
                degree=degree,
                due=due,
                operator=by,
                observer=hands or observer,
                stop=stop,
            )
        finally:
            if hands:
                hands.hang(0.0)
        assert found.points_file is not None
        return NewCertificate(_filed(station, out, by), channel, found, kept, by, found.points_file)

    return station.lend(f"Calibrating the {channel} sensor", "calibration", work)


def begin_refit(station: Station, earlier: NewCertificate, degree: int, by: str | None) -> JobView:
    """Another curve through the same points. No weight is hung."""

    def work(_: Observer, __: threading.Event) -> NewCertificate:
        out = _unused(station, f"{earlier.channel} certificate")
        first = parse_certificate(station.library.text(earlier.file), earlier.file)
        found = calibrating.calibrate(
            earlier.points,
            reference="reference",
            reading="reading",
            weights=earlier.weights,
            out=out,
            serial=first.sensor_serial,
            degree=degree,
            date=first.date,
            due=first.due,
            operator=earlier.operator,
        )
        return replace(earlier, file=_filed(station, out, by), calibration=found)

    return station.lend("Fitting the curve again", "calibration", work)


def begin_tare(station: Station, procedure: str, against: str | None, by: str | None) -> JobView:
    station.require_rig()
    station.require_changeable()
    PROCEDURES.read(station, procedure)

    def work(observer: Observer, stop: threading.Event) -> NewTare:
        observer.ask("Take the bearing out, and clear your hands. The shaft will turn.", stop)
        out = _unused(station, "tare")
        found = calibrating.tare(
            rig=station.bench.rig,
            procedure=station.library.path(procedure),
            out=out,
            against=against,
            observer=observer,
            stop=stop,
        )
        return NewTare(_filed(station, out, by), found)

    return station.lend("Measuring the tare", "calibration", work)


def save_known_tare(station: Station, tare: Tare, by: str | None) -> None:
    station.require_rig()
    station.require_changeable()
    file = _unused(station, "tare").name
    station.library.save(file, tomlkit.dumps(tare.model_dump(exclude_defaults=True)), by)
    adopt_tare(station, file, by)


def adopt_tare(station: Station, file: str | None, by: str | None) -> None:
    if file:
        parse_tare(station.library.text(file), file)
    with editing(station, by) as document:
        put(document, "tare", file and beside_rig(station, file))


def adopt_certificate(station: Station, file: str, by: str | None) -> None:
    certificate = parse_certificate(station.library.text(file), file)
    name, serial = certificate.quantity, certificate.sensor_serial
    with editing(station, by) as document:
        rig = read_rig(station.bench.rig)
        with LiveRig(rig, [name]) as live:
            own, stated = live.identity(name).serial, rig.channels[name].serial
        if stated not in (None, serial):
            raise Refusal("conflict", f"{file} is for sensor {serial}, but {stated} is fitted.")
        put(document, f"channels.{name}.certificate", beside_rig(station, file))
        if serial != own:  # a stated serial would hide the exchange of a gauge that gives its own
            put(document, f"channels.{name}.serial", serial)


def beside_rig(station: Station, file: str) -> str:
    """One of the lab's files, as the rig file names it."""
    path = station.library.path(file)
    try:
        return Path(os.path.relpath(path, station.bench.rig.parent)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive or share
        return path.absolute().as_posix()


def simulator_at(station: Station, channel: str) -> RunningSimulator | None:
    port = port_of(device_of(rig_document(station).unwrap(), channel))
    return next((each for each in simulators(station) if port in each.ports), None)


def _unused(station: Station, title: str) -> Path:
    """Where the work is done, under a name that the lab's folder can take too."""
    folder, stem = side_folder(station, FOLDER), f"{title} {datetime.date.today()}"
    names = (file_name(f"{stem} {number}" if number > 1 else stem) for number in count(1))
    paths = (folder / name for name in names if not is_taken(station, name))
    return next(path for path in paths if not any(folder.glob(f"{path.stem}.*")))


def _filed(station: Station, out: Path, by: str | None) -> str:
    station.library.save(out.name, read_text(out), by)
    out.unlink()
    return out.name


class _SimulatedHands(Observer):
    """Hangs each weight on a simulator as it is asked for. The prompts stay the operator's."""

    def __init__(self, operator: Observer, weights: DeadWeights, port: int) -> None:
        self._operator, self._weights, self._port = operator, weights, port

    def hang(self, reference: float) -> None:
        control = "hang" if self._weights.quantity == "moment" else "load"
        send_control(self._port, f"{control} {reference!r}")

    def progress(self, progress: Progress) -> None:
        self.hang(self._weights.loadings()[progress.step or 0].reference)
        self._operator.progress(progress)

    def ask(self, prompt: str, stop: threading.Event) -> None:
        self._operator.ask(f"{prompt} The simulator has done so.", stop)

    def wait_for(self, prompt: str, stop: threading.Event, look: Callable[[], Sensed]) -> None:
        self._operator.wait_for(prompt, stop, look)

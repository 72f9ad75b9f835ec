"""Checking a rig's instruments, and serving simulated ones."""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from calibration.errors import InputError, Remedy
from daq.checkup import DeviceCheck, RigCheck, check_devices
from daq.rigfile import read_rig
from daq.sim.controls import obey
from daq.sim.rig import SimulatedRig
from daq.storage.run import Header
from daq.transports.discovery import FoundPort, find_ports
from daq.transports.wirelog import logging_to
from experiments.findings.finding import Finding
from experiments.procedure.checks import (
    at_temperature,
    check_procedure,
    check_sensors,
    needs_temperature,
)
from experiments.procedure.gauge_checks import gauge_findings, gauge_reach
from experiments.procedure.job import Job, new_job
from experiments.procedure.simulation import simulated_bearing
from experiments.results import HIDDEN, Result
from experiments.specification.bearing_file import read_bearing
from frictionrig.api.starting import EXAMPLES
from models.errors import ModelError

_LONGEST_CHECK_S = 600


@dataclass(frozen=True)
class Checkup(Result):
    rows_field = "devices"

    ok: bool
    ports: tuple[FoundPort, ...]
    devices: tuple[DeviceCheck, ...]
    log: Path | None
    findings: tuple[Finding, ...] = ()  # on what the gauges can decide
    refusal: str | None = None  # why `run` would not begin this procedure


@dataclass(frozen=True)
class Simulation(Result):
    """A simulated rig, which is served until `close` or the end of its `with` block."""

    rig: Path
    bearing: str
    condition: str
    seed: int
    _served: SimulatedRig = field(metadata=HIDDEN, repr=False)

    def control(self, line: str) -> None:
        """Do as an operator would: "load 500", "turn -30", "stop", "hang 20", "fault garbage"."""
        obey(self._served, line)

    def close(self) -> None:
        self._served.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def doctor(
    *,
    rig: str | Path | None = None,
    seconds: float = 2.0,
    network: bool = False,
    log: str | Path | None = None,
    bearing: str | Path | None = None,
    procedure: str | Path | None = None,
) -> Checkup:
    """List this PC's ports, and identify and read each device of a rig. Nothing moves.

    With a procedure, and its bearing file, it also makes the checks that precede that test.
    """
    if not 0 < seconds <= _LONGEST_CHECK_S:
        raise InputError(
            f"seconds is {seconds:g}. Give more than 0, and {_LONGEST_CHECK_S} at most."
        )
    if (log or bearing or procedure) and not rig:
        raise InputError("there is no rig to check.", Remedy("Give its file", "rig"))
    if bearing and not procedure:
        raise InputError("a bearing file sets no speed or dwell.", Remedy("Give them", "procedure"))
    if not rig:
        return Checkup(True, tuple(find_ports(network=network)), (), None)
    job = None
    if procedure:
        bearing_path = Path(bearing) if bearing else None
        job = new_job(Path(rig), bearing_path, Path(procedure), Header(), not bearing)
    rig_file = job.rig if job else read_rig(Path(rig))
    with logging_to(Path(log)) if log else nullcontext():
        found = check_devices(rig_file, seconds)
    findings, refusal = _fitness(job, found)
    return Checkup(
        ok=not (refusal or any(device.error for device in found.devices)),
        ports=tuple(find_ports(network=network)),
        devices=found.devices,
        log=Path(log) if log else None,
        findings=tuple(findings),
        refusal=refusal,
    )


def _fitness(job: Job | None, found: RigCheck) -> tuple[list[Finding], str | None]:
    if job is None:
        return gauge_reach(found.infos, found.rates_hz), None
    findings = []
    try:
        check_procedure(job)
        if needs_temperature(job) and "temperature" in found.infos:
            job = at_temperature(job, found.mean("temperature"))
        findings = gauge_findings(job, found.infos, found.rates_hz)
        check_sensors(job, found.infos, found.identities, datetime.now(UTC).date())
    except InputError as error:
        return findings, error.message
    return findings, None


def simulate(
    *,
    out: str | Path = "simulated-rig.toml",
    bearing: str | Path | None = None,
    condition: str = "good",
    seed: int = 0,
    manual: bool = False,
    pty: bool = False,
    moment_sensor: str = "mark10",
    load_sensor: str = "truevolt",
    channels: Sequence[str] = (),
    rate_hz: float = 200.0,
    max_load_n: float = 5000.0,
    temperature_c: float | None = None,
    radial_n: float | None = None,
    plc: bool = False,
) -> Simulation:
    """Start a simulated rig with a bearing of this type in it, and write its rig file."""
    if temperature_c is not None and not -50 <= temperature_c <= 200:
        raise InputError(f"a temperature of {temperature_c:g} °C is not between -50 and 200.")
    if radial_n is not None and not 0 <= radial_n <= 1e7:
        raise InputError(f"a radial load of {radial_n:g} N is not between 0 and 1e7.")
    bearing_path = Path(bearing or EXAMPLES / "cageless-pair.toml")
    bearing_file = read_bearing(bearing_path)
    try:
        served = SimulatedRig(
            simulated_bearing(
                bearing_file, condition, seed, temperature_c=temperature_c, radial_n=radial_n
            ),
            pty=pty,
            manual=manual,
            plc=plc,
            moment_sensor=moment_sensor,
            load_sensor=load_sensor,
            extra_channels=channels,
            rate_hz=rate_hz,
            max_load_n=max_load_n,
        )
    except ModelError as error:
        raise ModelError(f"{bearing_path}: {error}") from error
    with ExitStack() as on_error:
        on_error.enter_context(served).take_controls(lambda line: obey(served, line))
        path = served.write_rig_file(Path(out))
        on_error.pop_all()
    return Simulation(path, bearing_file.name, condition, seed, served)

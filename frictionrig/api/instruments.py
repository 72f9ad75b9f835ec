"""Checking a rig's instruments, and serving simulated ones."""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from calibration.errors import InputError
from daq.checkup import DeviceCheck, check_rig
from daq.rigfile import read_rig
from daq.sim.controls import obey
from daq.sim.rig import SimulatedRig
from daq.transports.discovery import FoundPort, find_ports
from daq.transports.wirelog import logging_to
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
) -> Checkup:
    """List this PC's ports, and identify and read each device of a rig. Nothing moves."""
    if not 0 < seconds <= _LONGEST_CHECK_S:
        raise InputError(
            f"seconds is {seconds:g}. Give more than 0, and {_LONGEST_CHECK_S} at most."
        )
    if log and not rig:
        raise InputError("only a rig's instruments send bytes to log. Give --rig as well.")
    devices: tuple[DeviceCheck, ...] = ()
    if rig:
        rig_file = read_rig(Path(rig))
        with logging_to(Path(log)) if log else nullcontext():
            devices = check_rig(rig_file, seconds)
    return Checkup(
        ok=not any(device.error for device in devices),
        ports=tuple(find_ports(network=network)),
        devices=devices,
        log=Path(log) if log else None,
    )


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
) -> Simulation:
    """Start a simulated rig with a bearing of this type in it, and write its rig file."""
    bearing_path = Path(bearing or EXAMPLES / "cageless-pair.toml")
    bearing_file = read_bearing(bearing_path)
    try:
        served = SimulatedRig(
            simulated_bearing(bearing_file, condition, seed),
            pty=pty,
            manual=manual,
            moment_sensor=moment_sensor,
            load_sensor=load_sensor,
            extra_channels=channels,
            rate_hz=rate_hz,
            max_load_n=max_load_n,
        )
    except ModelError as error:
        raise ModelError(f"{bearing_path}: {error}") from error
    with ExitStack() as on_error:
        path = on_error.enter_context(served).write_rig_file(Path(out))
        on_error.pop_all()
    return Simulation(path, bearing_file.name, condition, seed, served)

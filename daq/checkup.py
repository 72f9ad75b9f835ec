"""Opening, identifying and reading each device of a rig, without moving anything."""

import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from daq.channels import channel_info, with_scale_warning
from daq.devices import Block, Identity, Sensor
from daq.drivers.registry import MANUAL, make_drive, make_loader, make_sensor
from daq.drivers.sensors.clock import joined
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings
from daq.errors import RigError
from daq.live.locks import lock_rig
from daq.live.logbook import overloaded
from daq.live.rig import FIRST_SAMPLE_S
from daq.rigfile import RigFile
from daq.storage.run import ChannelInfo

_SLOW = 0.8  # of the rate asked for


@dataclass(frozen=True)
class ChannelCheck:
    name: str
    unit: str | None
    count: int
    mean: float | None
    noise: float | None  # the standard deviation
    overloads: int


@dataclass(frozen=True)
class DeviceCheck:
    name: str
    driver: str
    connection: str | None
    error: str | None = None
    model: str | None = None
    serial: str | None = None
    rate_hz: float | None = None  # as measured
    channels: tuple[ChannelCheck, ...] = ()
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class RigCheck:
    devices: tuple[DeviceCheck, ...]
    infos: dict[str, ChannelInfo]  # of each channel that could be read
    identities: dict[str, Identity]  # likewise by channel

    @property
    def rates_hz(self) -> dict[str, float]:
        timed = (device for device in self.devices if device.rate_hz)
        return {each.name: device.rate_hz or 0.0 for device in timed for each in device.channels}

    def mean(self, channel: str) -> float | None:
        read = (each for device in self.devices for each in device.channels)
        return next((each.mean for each in read if each.name == channel), None)


Checks = Iterator[DeviceCheck]


def check_devices(rig: RigFile, seconds: float) -> RigCheck:
    """All devices at once, as in a run. One that fails does not hide the others."""
    found = RigCheck((), {}, {})
    jobs: list[tuple[str, DeviceSettings, Callable[[DeviceCheck], Checks]]] = [
        (name, settings, partial(_check_sensor, rig, seconds, found))
        for name, settings in rig.instruments.items()
    ]
    if rig.drive:
        jobs.append(("drive", rig.drive, partial(_check_drive, rig.drive)))
    if rig.loader:
        jobs.append(("loader", rig.loader, partial(_check_loader, rig.loader)))
    with lock_rig(rig), ThreadPoolExecutor(len(jobs)) as pool:
        return replace(found, devices=tuple(pool.map(lambda job: _as_far_as_it_goes(*job), jobs)))


def _as_far_as_it_goes(
    name: str, settings: DeviceSettings, steps: Callable[[DeviceCheck], Checks]
) -> DeviceCheck:
    check = DeviceCheck(name, settings.driver, settings.connection)
    if settings.driver == MANUAL:
        return replace(check, model="set by hand")
    try:
        for further in steps(check):
            check = further
    except (RigError, InputError) as error:
        return replace(check, error=str(error))
    return check


def _identified(check: DeviceCheck, identity: Identity) -> DeviceCheck:
    return replace(
        check,
        model=identity.model,
        serial=identity.serial,
        warnings=identity.warnings,
        settings=identity.settings,
    )


def _warned(check: DeviceCheck, *warnings: str) -> DeviceCheck:
    return replace(check, warnings=(*check.warnings, *warnings))


def _check_drive(settings: DriveSettings, check: DeviceCheck) -> Checks:
    with closing(make_drive(settings)) as drive:
        yield (check := _identified(check, drive.open()))
        state = drive.state()
    if state.speed_rpm:
        yield _warned(check, f"The motor is turning, at {abs(state.speed_rpm):.4g} rpm.")
    if state.fault:
        raise RigError(f"{settings.connection} reports {state.fault}. Clear it at the drive.")


def _check_loader(settings: LoaderSettings, check: DeviceCheck) -> Checks:
    with closing(make_loader(settings)) as loader:
        yield _identified(check, loader.open())


def _check_sensor(rig: RigFile, seconds: float, found: RigCheck, check: DeviceCheck) -> Checks:
    settings = rig.instruments[check.name]
    with closing(make_sensor(settings)) as sensor:
        identity = with_scale_warning(rig, check.name, sensor.open())
        yield (check := _identified(check, identity))
        block = listen(sensor, seconds, check.name)
    if span_s := float(block.time_s[-1] - block.time_s[0]):
        check = replace(check, rate_hz=(len(block.time_s) - 1) / span_s)
    asked_hz = identity.rate_hz or getattr(settings, "rate_hz", None)
    if asked_hz and check.rate_hz and check.rate_hz < _SLOW * asked_hz:
        check = _warned(check, f"It gives fewer readings than the {asked_hz:g} a second asked for.")
    if identity.rate_hz and (check.rate_hz or 0) * _SLOW > identity.rate_hz:
        check = _warned(check, f"It sends more than {asked_hz:g} a second. Correct rate_hz.")
    if block.gaps:
        check = _warned(check, f"{len(block.gaps)} gap(s), the first: {block.gaps[0].cause}.")
    yield check
    for name, channel in rig.channels.items():
        if channel.instrument == check.name:
            info = channel_info(rig, name, identity)
            found.infos[name], found.identities[name] = info, identity
            yield (check := _with_channel(check, info, block.raw[:, channel.input - 1]))


def listen(sensor: Sensor, seconds: float, name: str) -> Block:
    started_s, blocks = time.perf_counter(), list[Block]()
    while time.perf_counter() - started_s < seconds + (0 if blocks else FIRST_SAMPLE_S):
        if len((block := sensor.read()).time_s):
            blocks.append(block)
    if not blocks:
        raise RigError(f"{name} sends no readings. Check its settings.")
    return joined(blocks)


def _with_channel(check: DeviceCheck, info: ChannelInfo, raw: NDArray[np.float64]) -> DeviceCheck:
    name, values = info.name, info.convert(raw)
    sound = values[~overloaded(info, values)]
    channel = ChannelCheck(
        name,
        info.unit,
        len(values),
        mean=float(sound.mean()) if len(sound) else None,
        noise=float(sound.std(ddof=1)) if len(sound) > 1 else None,
        overloads=len(values) - len(sound),
    )
    if channel.overloads:
        check = _warned(check, f"{channel.overloads} readings of {name} are overloads.")
    if name in ("moment", "load") and not (info.certificate or info.accuracy_pct is not None):
        check = _warned(
            check, f"{name} has neither certificate nor accuracy_pct, so its error is not counted."
        )
    return replace(check, channels=(*check.channels, channel))

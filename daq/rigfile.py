"""The rig file: instruments, the channels that they feed, drive, loader and limits."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import Field, model_validator

from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS, require_unit
from calibration.userfiles import Section, parse_toml, read_text, suggestion, validate
from daq.drivers.registry import MANUAL, settings_type
from daq.drivers.settings import (
    DeviceSettings,
    DriveSettings,
    LoaderSettings,
    Number,
    Positive,
    SensorSettings,
)

CHANNELS = ("moment", "load", "speed", "angle", "temperature")

Role = TypeVar("Role", bound=DeviceSettings)
_ROLE_NAMES: Mapping[type[DeviceSettings], str] = {
    SensorSettings: "measuring instrument",
    DriveSettings: "drive",
    LoaderSettings: "loader",
}


class ChannelSettings(Section):
    instrument: str
    input: int = Field(default=1, ge=1)
    scale: Number | None = None
    offset: Number = 0.0  # in `unit`, as are capacity and resolution
    unit: str | None = None
    reading_unit: str | None = None  # what a gauge must be showing
    capacity: Positive | None = None
    accuracy_pct: Number | None = Field(default=None, ge=0, le=100)
    resolution: Positive | None = None
    serial: str | None = None
    certificate: Path | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase every reading")
        if self.accuracy_pct is not None and self.capacity is None:
            raise ValueError("accuracy_pct is a share of the capacity: add capacity")
        return self


class Limits(Section):
    """Magnitudes that trip the rig."""

    moment_nmm: Positive | None = None
    load_n: Positive | None = None
    speed_rpm: Positive | None = None
    temperature_c: Number | None = None
    stale_s: Positive = 2.0


class CheckStandard(Section):
    """A kept bearing, whose results watch the rig. Its files lie beside the rig file."""

    serial: str = Field(min_length=1, description="The kept bearing's serial number.")
    bearing: Path = Field(description="The bearing file that it is judged by.")
    procedure: Path = Field(description="The procedure that it is tested with.")
    interval_h: Positive | None = Field(
        default=None, le=87_600, description="Production waits unless it passed this recently."
    )


class _Tables(Section):
    name: str | None = None
    simulated: bool = False
    tare: Path | None = None
    instruments: dict[str, dict[str, Any]]
    channels: dict[str, ChannelSettings]
    drive: dict[str, Any] | None = None
    loader: dict[str, Any] | None = None
    limits: Limits = Limits()
    check_standard: CheckStandard | None = None


@dataclass(frozen=True)
class RigFile:
    name: str
    text: str
    path: Path
    simulated: bool
    instruments: dict[str, SensorSettings]
    channels: dict[str, ChannelSettings]
    drive: DriveSettings | None
    loader: LoaderSettings | None
    limits: Limits
    tare: Path | None
    check_standard: CheckStandard | None = None

    def ports(self) -> list[str]:
        """What the rig occupies, spelt alike however a rig file names it."""
        return list(self._ports_by_table().values())

    def _ports_by_table(self) -> dict[str, str]:
        devices: dict[str, DeviceSettings | None] = {
            **{f"instruments.{name}": settings for name, settings in self.instruments.items()},
            "drive": self.drive,
            "loader": self.loader,
        }
        return {
            table: _canonical(device.connection)
            for table, device in devices.items()
            if device and device.connection
        }


def read_rig(path: Path) -> RigFile:
    """Read and check a rig file, without touching an instrument."""
    text = read_text(path)
    tables = parse_toml(text, _Tables, str(path))
    rig = RigFile(
        name=tables.name or path.stem,
        text=text,
        path=path,
        simulated=tables.simulated,
        instruments={
            name: _device(table, SensorSettings, f"{path}: [instruments.{name}]")
            for name, table in tables.instruments.items()
        },
        channels={name: _beside(path, channel) for name, channel in tables.channels.items()},
        drive=_actuator(tables.drive, DriveSettings, f"{path}: [drive]"),
        loader=_actuator(tables.loader, LoaderSettings, f"{path}: [loader]"),
        limits=tables.limits,
        tare=tables.tare and path.parent / tables.tare,
        check_standard=tables.check_standard,
    )
    _check_channels(rig)
    _check_ports(rig)
    return rig


def _actuator(table: Mapping[str, Any] | None, role: type[Role], source: str) -> Role | None:
    if table is None:
        return None
    if table.get("driver") == MANUAL:
        return validate(table, role, source)
    return _device(table, role, source)


def _device(table: Mapping[str, Any], role: type[Role], source: str) -> Role:
    driver = table.get("driver")
    if not isinstance(driver, str):
        raise InputError(f'{source}: driver is missing: add driver = "NAME".')
    try:
        model = settings_type(driver)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    if not issubclass(model, role):
        raise InputError(f"{source}: {driver} is not the driver of a {_ROLE_NAMES[role]}.")
    return validate(table, model, source)


def _beside(path: Path, channel: ChannelSettings) -> ChannelSettings:
    if channel.certificate is None:
        return channel
    return channel.model_copy(update={"certificate": path.parent / channel.certificate})


def _check_channels(rig: RigFile) -> None:
    if not rig.channels:
        raise InputError(f"{rig.path}: there is no channel. Add [channels.moment] or another.")
    fed: dict[tuple[str, int], str] = {}
    for name, channel in rig.channels.items():
        source = f"{rig.path}: [channels.{name}]"
        if name not in CHANNELS:
            raise InputError(f"{source}: unknown channel ({suggestion(name, CHANNELS)})")
        if channel.instrument not in rig.instruments:
            hint = suggestion(channel.instrument, list(rig.instruments))
            raise InputError(f"{source}: no instrument is named {channel.instrument} ({hint})")
        other = fed.setdefault((channel.instrument, channel.input), name)
        if other != name:
            raise InputError(
                f"{source}: input {channel.input} of {channel.instrument} already feeds {other}. "
                "Give each channel its own input."
            )
        if channel.unit is not None:
            try:
                require_unit(channel.unit, name)
            except InputError as error:
                raise InputError(f"{source}: unit: {error}") from error
        elif not (channel.certificate or rig.instruments[channel.instrument].may_send_unit):
            raise InputError(
                f"{source}: unit is missing, and {channel.instrument} sends none. Add scale and "
                f'unit = "{INTERNAL_UNITS[name]}", or a certificate.'
            )


def _check_ports(rig: RigFile) -> None:
    # On a shared bus the stop command would queue behind another device's time-out.
    users: dict[str, str] = {}
    for table, port in rig._ports_by_table().items():
        if (other := users.setdefault(port, table)) != table:
            raise InputError(
                f"{rig.path}: [{other}] and [{table}] both use {port}. Give each its own port."
            )


def _canonical(connection: str) -> str:
    if connection.startswith("/"):
        return os.path.realpath(connection)
    socket = re.fullmatch(r"(?i)TCPIP\d*::(.+)::(\d+)::SOCKET", connection)
    if socket:
        connection = f"socket://{socket[1]}:{socket[2]}"
    if "://" in connection:
        return connection.lower().replace("://localhost:", "://127.0.0.1:")
    return connection.upper().removeprefix("\\\\.\\")

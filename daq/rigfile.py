"""The rig file: instruments, the channels that they feed, drive, loader and limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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
from daq.drivers.shared_ports import check_sharing
from daq.transports.addresses import canonical

CHANNELS = ("moment", "load", "speed", "angle", "temperature")


Role = TypeVar("Role", bound=DeviceSettings)
_ROLE_NAMES: Mapping[type[DeviceSettings], str] = {
    SensorSettings: "measuring instrument",
    DriveSettings: "drive",
    LoaderSettings: "loader",
}


class ChannelSettings(Section):
    instrument: str = Field(description="The name of the instrument that feeds it.")
    input: int = Field(default=1, ge=1, description="Which of the instrument's inputs.")
    scale: Number | None = Field(
        default=None, description="So many of the unit for a reading of 1, such as one volt."
    )
    offset: Number = Field(default=0.0, description="Added after the scale, in the unit.")
    unit: str | None = Field(default=None, description="Of the scale and the capacity.")
    reading_unit: str | None = Field(default=None, description="What a gauge must be showing.")
    capacity: Positive | None = Field(default=None, description="Beyond it is an overload.")
    accuracy_pct: Number | None = Field(
        default=None, ge=0, le=100, description="Of the capacity, from the data sheet."
    )
    resolution: Positive | None = Field(default=None, description="Its least step, in the unit.")
    serial: str | None = Field(default=None, description="Of the sensor that is fitted.")
    certificate: Path | None = Field(
        default=None, description="The sensor's certificate, which converts in place of the scale."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase every reading")
        if self.accuracy_pct is not None and self.capacity is None:
            raise ValueError("accuracy_pct is a share of the capacity: add capacity")
        return self


class Limits(Section):
    """Magnitudes that trip the rig."""

    moment_nmm: Positive | None = Field(default=None, description="In either direction.")
    load_n: Positive | None = Field(default=None, description="The axial load.")
    speed_rpm: Positive | None = Field(default=None, description="Of a sensor or of the drive.")
    temperature_c: Number | None = Field(default=None, description="It needs a sensor.")
    stale_s: Positive = Field(default=2.0, description="How long an instrument may be silent.")


class CheckStandard(Section):
    """A kept bearing, whose results watch the rig. Its files lie beside the rig file."""

    serial: str = Field(min_length=1, description="The kept bearing's serial number.")
    bearing: Path = Field(description="The bearing file that it is judged by.")
    procedure: Path = Field(description="The procedure that it is tested with.")
    interval_h: Positive | None = Field(
        default=None, le=87_600, description="Production waits unless it passed this recently."
    )


class RigTables(Section):
    name: str | None = Field(
        default=None, description="Kept with each run. By default it is the rig file's own."
    )
    simulated: bool = Field(default=False, description="Marks every run and report as simulated.")
    stop_proven: bool = Field(
        default=True,
        description="The console writes false for a new drive; no test starts until Stop is tried.",
    )
    tare: Path | None = Field(default=None, description="The file that holds the rig's own moment.")
    instruments: dict[str, dict[str, Any]] = Field(
        description="A table for each instrument, with its driver and that driver's keys."
    )
    channels: dict[str, ChannelSettings] = Field(
        description="Which instrument gives the moment, load, speed, angle or temperature."
    )
    drive: dict[str, Any] | None = Field(
        default=None,
        description="A driver and its keys. With none, or `manual`, the operator turns the shaft.",
    )
    loader: dict[str, Any] | None = Field(
        default=None,
        description="A driver and its keys. With none, or `manual`, the operator sets the load.",
    )
    limits: Limits = Field(
        default=Limits(), description="The readings at which the rig stops itself."
    )
    check_standard: CheckStandard | None = Field(
        default=None, description="A kept bearing, whose results watch the rig."
    )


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
    stop_proven: bool = True  # false from a change of drive in the console, until Stop is tried

    def ports(self) -> list[str]:
        """What the rig occupies, spelt alike however a rig file names it."""
        used = [device.connection for device in self.devices().values()]
        return list(dict.fromkeys(canonical(port) for port in used if port))

    def devices(self) -> dict[str, DeviceSettings]:
        """By the name of their table."""
        tables: dict[str, DeviceSettings | None] = {
            **{f"instruments.{name}": settings for name, settings in self.instruments.items()},
            "drive": self.drive,
            "loader": self.loader,
        }
        return {table: device for table, device in tables.items() if device}


def read_rig(path: Path) -> RigFile:
    """Read and check a rig file, without touching an instrument."""
    return parse_rig(read_text(path), path)


def parse_rig(text: str, path: Path) -> RigFile:
    tables = parse_toml(text, RigTables, str(path))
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
        stop_proven=tables.stop_proven,
    )
    _check_channels(rig)
    return _with_shared_ports(rig)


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
        model = settings_type(driver, role)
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


def _with_shared_ports(rig: RigFile) -> RigFile:
    two_stop_bits = check_sharing(rig.devices(), rig.path)

    def on_line(table: str, device: Role) -> Role:
        return device.model_copy(update={"stop_bits": 2}) if table in two_stop_bits else device

    return replace(
        rig,
        instruments={
            name: on_line(f"instruments.{name}", each) for name, each in rig.instruments.items()
        },
        drive=rig.drive and on_line("drive", rig.drive),
        loader=rig.loader and on_line("loader", rig.loader),
    )

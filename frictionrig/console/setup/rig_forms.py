"""The forms of the rig's parts, and what they hold now. A part is a channel, drive or loader."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from calibration.units import usual_units
from daq.drivers.registry import MANUAL, installed_drivers
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, SensorSettings
from daq.rigfile import CHANNELS, ChannelSettings, Limits
from frictionrig.console.service.station import Station
from frictionrig.console.setup.entries import shown
from frictionrig.console.setup.fields import FormField, form_of, under
from frictionrig.console.setup.ports import (
    ACTUATORS,
    device_of,
    plugged_in,
    port_of,
    simulators,
)

Part = Literal["moment", "load", "speed", "angle", "temperature", "drive", "loader"]

LIMITS = under("limits", form_of(Limits))
_TITLES = {
    MANUAL: "By hand",
    "mark10": "Mark-10 gauge",
    "truevolt": "Keysight Truevolt meter",
    "gsv8": "ME GSV-6 or GSV-8 amplifier",
    "laumas": "Laumas weight transmitter",
    "modbus-register": "Any Modbus sensor",
    "line-gauge": "Any gauge that answers a request",
    "line-stream": "Any gauge or board that sends lines",
    "scpi-meter": "Any SCPI meter",
    "nidaqmx": "NI-DAQmx input",
    "opcua": "PLC, by OPC UA",
    "delta-vfd": "Delta VFD",
    "modbus-drive": "Any Modbus drive",
    "scpi-supply": "SCPI power supply",
}


@dataclass(frozen=True)
class DriverForm:
    name: str
    title: str
    missing: str | None  # what must be installed first
    fields: tuple[FormField, ...]


@dataclass(frozen=True)
class PortOffer:
    """`values` is all that is known of what is there, as the form's values."""

    title: str
    values: dict[str, str]


@dataclass(frozen=True)
class PartForm:
    drivers: tuple[DriverForm, ...]
    fields: tuple[FormField, ...]  # of a channel
    values: dict[str, str]
    ports: tuple[PortOffer, ...]


def role_of(part: str) -> type[DeviceSettings]:
    roles: dict[str, type[DeviceSettings]] = {"drive": DriveSettings, "loader": LoaderSettings}
    return roles.get(part, SensorSettings)


def title_of(driver: str) -> str:
    return _TITLES.get(driver, driver)


@cache
def drivers_of(role: type[DeviceSettings]) -> dict[str, DriverForm]:
    found = [(each.name, each.settings_type, each.missing) for each in installed_drivers(role)]
    by_hand = [] if role is SensorSettings else [(MANUAL, role, None)]
    return {
        name: DriverForm(
            name, title_of(name), missing, under("device", form_of(model, without=["driver"]))
        )
        for name, model, missing in (*by_hand, *found)
    }


def channel_form(tables: Mapping[str, Any], part: str) -> tuple[FormField, ...]:
    if part in ACTUATORS:
        return ()
    written = tables.get("channels", {}).get(part, {}).get("unit")
    units = list(dict.fromkeys(filter(None, [*usual_units(part), written])))
    form = form_of(ChannelSettings, without=["instrument"], choices={"unit": units})
    return under("channel", form)


def part_form(station: Station, tables: Mapping[str, Any], part: str) -> PartForm:
    offers = []
    for simulator in simulators(station):
        if port := port_of(device_of(simulator.tables, part)):
            title = f"The simulator's {part}{' sensor' * (part in CHANNELS)}, {port}"
            offers.append(PortOffer(title, _values(simulator.tables, part)))
    offers += (
        PortOffer(f"{name} {description}".strip(), {f"device.{key}": name})
        for key, name, description in plugged_in()
    )
    for other in tables.get("channels", ()) if part in CHANNELS else ():
        if other != part:
            values = {k: v for k, v in _values(tables, other).items() if k.startswith("device.")}
            offers.append(PortOffer(f"Another input of the {other} sensor's instrument", values))
    drivers = tuple(drivers_of(role_of(part)).values())
    return PartForm(drivers, channel_form(tables, part), _values(tables, part), tuple(offers))


def _values(tables: Mapping[str, Any], part: str) -> dict[str, str]:
    device = device_of(tables, part) or {}
    if (driver := drivers_of(role_of(part)).get(device.get("driver", ""))) is None:
        return {}
    holder = {"device": device, "channel": tables.get("channels", {}).get(part)}
    form = (*driver.fields, *channel_form(tables, part))
    return {"device.driver": driver.name} | shown(form, holder)

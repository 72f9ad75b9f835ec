"""From a driver's name in the rig file to its class.

A driver class has a `settings_type` and is built from an instance of it. Other packages add
theirs under the entry point group `frictionrig.drivers`.
"""

import contextlib
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

from calibration.errors import InputError
from calibration.userfiles import suggestion
from daq.devices import Drive, Loader, Sensor
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, SensorSettings
from daq.transports.extras import missing_extra

ENTRY_POINT_GROUP = "frictionrig.drivers"
MANUAL = "manual"

# A name has a class for each role that it can fill.
BUILT_IN = {
    "mark10": ["sensors.mark10:Mark10"],
    "truevolt": ["sensors.truevolt:Truevolt"],
    "gsv8": ["sensors.gsv8:Gsv8"],
    "laumas": ["sensors.transmitters:Laumas"],
    "modbus-register": ["sensors.transmitters:ModbusRegister"],
    "line-gauge": ["sensors.line_gauge:LineGauge"],
    "line-stream": ["sensors.line_stream:LineStream"],
    "scpi-meter": ["sensors.scpi_meter:ScpiMeter"],
    "nidaqmx": ["sensors.ni_daqmx:NiDaqmx"],
    "opcua": ["sensors.plc_nodes:OpcUaSensor", "plc:OpcUaDrive", "plc:OpcUaLoader"],
    "delta-vfd": ["drives:DeltaVfd"],
    "modbus-drive": ["drives:ModbusDrive"],
    "scpi-supply": ["supply:ScpiSupply"],
}


@dataclass(frozen=True)
class InstalledDriver:
    name: str
    settings_type: type[DeviceSettings]  # its `model_json_schema()` describes each key
    missing: str | None  # what must be installed before it can be used


def installed_drivers(role: type[DeviceSettings]) -> list[InstalledDriver]:
    """The drivers of sensors, drives or loaders, by the base class of their settings."""
    found = []
    added = [entry.name for entry in entry_points(group=ENTRY_POINT_GROUP)]
    for name in dict.fromkeys([*BUILT_IN, *added]):
        with contextlib.suppress(InputError):  # a broken package must not hide the others
            if issubclass(model := settings_type(name, role), role):
                found.append(InstalledDriver(name, model, missing_extra(name)))
    return found


def settings_type(driver: str, role: type[DeviceSettings] = DeviceSettings) -> type[DeviceSettings]:
    """The driver's settings in that role if it can fill it, else in its first."""
    return cast(type[DeviceSettings], _driver_class(driver, role).settings_type)


def make_sensor(settings: SensorSettings) -> Sensor:
    return cast(Sensor, _driver_class(settings.driver, SensorSettings)(settings))


def make_drive(settings: DriveSettings) -> Drive:
    return cast(Drive, _driver_class(settings.driver, DriveSettings)(settings))


def make_loader(settings: LoaderSettings) -> Loader:
    return cast(Loader, _driver_class(settings.driver, LoaderSettings)(settings))


def _driver_class(name: str, role: type[DeviceSettings]) -> Any:
    if name not in BUILT_IN:
        return _added_class(name)
    classes = [
        EntryPoint(name, f"daq.drivers.{place}", ENTRY_POINT_GROUP).load()
        for place in BUILT_IN[name]
    ]
    return next((each for each in classes if issubclass(each.settings_type, role)), classes[0])


def _added_class(name: str) -> Any:
    added = {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in added:
        raise InputError(f"no driver is named {name!r} ({suggestion(name, [*BUILT_IN, *added])})")
    try:
        driver = added[name].load()
        if not issubclass(driver.settings_type, DeviceSettings):
            raise TypeError("its settings_type is not derived from DeviceSettings")
    except Exception as error:  # another package's import can fail in any way
        raise InputError(
            f"the driver {name} ({added[name].value}) cannot be loaded: {error}. "
            "Mend or reinstall its package"
        ) from error
    return driver

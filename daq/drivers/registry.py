"""From a driver's name in the rig file to its class.

A driver class has a `settings_type` and is built from an instance of it. Other packages add
theirs under the entry point group `frictionrig.drivers`.
"""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

from calibration.errors import InputError
from calibration.userfiles import suggestion
from daq.devices import Drive, Loader, Sensor
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, SensorSettings

ENTRY_POINT_GROUP = "frictionrig.drivers"
MANUAL = "manual"

BUILT_IN = {
    "mark10": "daq.drivers.sensors.mark10:Mark10",
    "truevolt": "daq.drivers.sensors.truevolt:Truevolt",
    "gsv8": "daq.drivers.sensors.gsv8:Gsv8",
    "laumas": "daq.drivers.sensors.transmitters:Laumas",
    "modbus-register": "daq.drivers.sensors.transmitters:ModbusRegister",
    "line-gauge": "daq.drivers.sensors.line_gauge:LineGauge",
    "line-stream": "daq.drivers.sensors.line_stream:LineStream",
    "scpi-meter": "daq.drivers.sensors.scpi_meter:ScpiMeter",
    "delta-vfd": "daq.drivers.drives:DeltaVfd",
    "modbus-drive": "daq.drivers.drives:ModbusDrive",
    "scpi-supply": "daq.drivers.supply:ScpiSupply",
}


def settings_type(driver: str) -> type[DeviceSettings]:
    return cast(type[DeviceSettings], _driver_class(driver).settings_type)


def make_sensor(settings: SensorSettings) -> Sensor:
    return cast(Sensor, _driver_class(settings.driver)(settings))


def make_drive(settings: DriveSettings) -> Drive:
    return cast(Drive, _driver_class(settings.driver)(settings))


def make_loader(settings: LoaderSettings) -> Loader:
    return cast(Loader, _driver_class(settings.driver)(settings))


def _driver_class(name: str) -> Any:
    if name in BUILT_IN:
        return EntryPoint(name, BUILT_IN[name], ENTRY_POINT_GROUP).load()
    added: Mapping[str, EntryPoint] = {
        entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)
    }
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

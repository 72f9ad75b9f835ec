"""Which devices of a rig can share one port."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

from calibration.errors import InputError
from daq.drivers.settings import DeviceSettings, ModbusSettings
from daq.transports.addresses import canonical, is_network


def check_sharing(devices: Mapping[str, DeviceSettings], rig: Path) -> set[str]:
    """Refuse those that cannot. It gives the tables whose line needs two stop bits to serve all."""
    users: dict[str, list[tuple[str, DeviceSettings]]] = {}
    for table, device in devices.items():
        if device.connection:
            users.setdefault(canonical(device.connection), []).append((table, device))
    two_stop_bits = set()
    for port, sharing in users.items():
        for (first, one), (second, other) in combinations(sharing, 2):
            both = f"{rig}: [{first}] and [{second}] both use {port}"
            if not (isinstance(one, ModbusSettings) and isinstance(other, ModbusSettings)):
                raise InputError(f"{both}. Give each its own port: only Modbus can share one.")
            if one.place_on_bus == other.place_on_bus:
                raise InputError(f"{both}, at {one.place_on_bus}. Give each its own address.")
            for key in () if is_network(port) else ("baud", "data_bits", "parity"):
                if getattr(one, key) != getattr(other, key):
                    raise InputError(f"{both}, but differ in {key}. Set both devices alike.")
            if one.stop_bits != other.stop_bits:  # a device that expects one also takes two
                two_stop_bits |= {first, second}
    return two_stop_bits

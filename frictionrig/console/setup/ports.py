"""The ports that a page offers, and those that it may name at all."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from daq.sim.hands import hands_port
from frictionrig.console.service.station import Station

PORT_KEYS = ("port", "resource", "url")
ACTUATORS = ("drive", "loader")

# Neither any other file, such as a terminal, nor pyserial's other URLs: spy:// writes a file.
_SERIAL = r"COM\d{1,3}|/dev/(?:tty[A-Z][A-Za-z]*\d+|rfcomm\d+|(?:cu|tty)\.[\w.-]+)"
_HOST = r"(?:[\w.-]+|\[[\da-f:]+\])"
_ALLOWED = re.compile(
    rf"{_SERIAL}|ASRL(?:\d+|{_SERIAL})::INSTR"
    rf"|(?i:com\d+|(?:socket|modbus-tcp)://{_HOST}(?::\d+)?|opc\.tcp://{_HOST}(?::\d+)?[\w./-]*)"
    r"|(?i:(?:TCPIP|USB|GPIB)\d*(?:::[\w.,\[\]-]+)+)",
    re.ASCII,
)


@dataclass(frozen=True)
class RunningSimulator:
    """What `frictionrig simulate` wrote in the lab's folder."""

    tables: Mapping[str, Any]
    hands: int  # the port that takes its controls

    @property
    def ports(self) -> set[str]:
        return ports_in(self.tables)


def simulators(station: Station) -> list[RunningSimulator]:
    return [
        RunningSimulator(keys, port)
        for _, text, keys in station.library.readable()
        if (port := hands_port(text)) and keys.get("simulated")
    ]


def device_of(tables: Mapping[str, Any], part: str) -> Any:
    """The table of the drive, of the loader, or of the instrument that feeds a channel."""
    if part in ACTUATORS:
        return tables.get(part)
    instrument = tables.get("channels", {}).get(part, {}).get("instrument")
    return tables.get("instruments", {}).get(instrument)


def port_of(device: Mapping[str, Any] | None) -> str | None:
    return next((str(device[key]) for key in PORT_KEYS if device and key in device), None)


def ports_in(tables: Mapping[str, Any]) -> set[str]:
    devices = (*tables.get("instruments", {}).values(), *map(tables.get, ACTUATORS))
    return {port for device in devices if (port := port_of(device))}


def plugged_in() -> Iterator[tuple[str, str, str]]:
    """The key, name and description of each port of this PC. Nothing is sent to the network."""
    from daq.transports.discovery import find_ports

    return ((port.key, port.name, port.description or "") for port in find_ports(network=False))


def may_be_named(port: str, known: Collection[str]) -> bool:
    return bool(
        port in known
        or _ALLOWED.fullmatch(port)
        or any(port in (name, f"ASRL{name}::INSTR") for _, name, _ in plugged_in())
    )

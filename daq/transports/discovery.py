"""Finding the ports and VISA resources that a rig file could name."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pyvisa
from pyvisa.constants import InterfaceType
from pyvisa_py.highlevel import PyVisaLibrary
from pyvisa_py.sessions import Session
from serial.tools.list_ports_common import ListPortInfo

_STABLE_NAMES = Path("/dev/serial/by-id")


@dataclass(frozen=True)
class FoundPort:
    name: str
    key: str  # of the rig file: port or resource
    description: str | None = None


def find_ports(*, network: bool) -> list[FoundPort]:
    """What is plugged into this PC. Only with `network` does anything leave it."""
    stable = {os.path.realpath(link): str(link) for link in _STABLE_NAMES.glob("*")}
    ports = [
        FoundPort(stable.get(port.device, port.device), "port", _described(port.description))
        for port in _serial_ports()
    ]
    buses = [InterfaceType.usb, InterfaceType.gpib, *([InterfaceType.tcpip] if network else [])]
    manager = pyvisa.ResourceManager()
    return ports + [
        FoundPort(name, "resource") for bus in buses for name in _resources(manager, bus)
    ]


def _serial_ports() -> list[ListPortInfo]:
    try:
        from serial.tools.list_ports import comports
    except AttributeError:  # Wine lacks a function that pyserial's listing loads
        return []
    return sorted(comports())


def _described(description: str) -> str | None:
    return None if description == "n/a" else description


def _resources(manager: pyvisa.ResourceManager, bus: InterfaceType) -> Iterable[str]:
    try:
        if not isinstance(manager.visalib, PyVisaLibrary):
            return manager.list_resources(f"{bus.name.upper()}?*::INSTR")
        # PyVISA-py's own listing broadcasts on the network whatever the query, and filters after.
        with warnings.catch_warnings(action="ignore"):  # of optional packages that it could use
            return [
                name
                for (interface, kind), session in Session.iter_valid_session_classes()
                if (interface, kind) == (bus, "INSTR")
                for name in session.list_resources()
            ]
    except (OSError, ValueError, pyvisa.Error):  # this PC has no such bus, or nothing on it
        return ()

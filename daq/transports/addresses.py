"""The names of ports and resources."""

import os
import re
from urllib.parse import urlsplit

MODBUS_TCP, SOCKET = "modbus-tcp://", "socket://"
_MODBUS_PORT = 502


def is_modbus_tcp(port: str) -> bool:
    return port.lower().startswith(MODBUS_TCP)


def is_network(port: str) -> bool:
    return port.lower().startswith((MODBUS_TCP, SOCKET))


def host_and_port(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        number = _MODBUS_PORT if parts.port is None and is_modbus_tcp(url) else parts.port
        if parts.hostname and number and not parts.path.strip("/"):
            return parts.hostname, number
    except ValueError:
        pass
    raise ValueError(f"{url!r} is no network address: write {url.partition(':')[0]}://HOST:PORT")


def canonical(connection: str) -> str:
    """One spelling for a port, however a rig file names it."""
    if visa := re.fullmatch(r"(?i)ASRL(.+)::INSTR", connection):
        connection = f"COM{visa[1]}" if visa[1].isdigit() else visa[1]
    if connection.startswith("/"):
        return os.path.realpath(connection)
    if visa := re.fullmatch(r"(?i)TCPIP\d*::(.+)::(\d+)::SOCKET", connection):
        connection = f"{SOCKET}{visa[1]}:{visa[2]}"
    if is_modbus_tcp(connection):
        connection = "{}{}:{}".format(MODBUS_TCP, *host_and_port(connection))
    if "://" in connection:
        return connection.lower().replace("://localhost:", "://127.0.0.1:")
    return connection.upper().removeprefix("\\\\.\\")

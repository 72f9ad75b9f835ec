"""One device on a Modbus port, RTU or TCP: its registers, read and written with retries."""

import struct
import threading
import time
from typing import Protocol

from daq import interlock
from daq.errors import LinkError, RigError, Silent
from daq.transports.addresses import canonical
from daq.transports.modbus_bus import Bus
from daq.transports.modbus_frames import (
    EXCEPTION_FLAG,
    READ_HOLDING,
    WRITE_REGISTER,
    WRITE_REGISTERS,
)
from daq.transports.serial_link import BadReply, PortSettings

_ATTEMPTS = 3
_ABSENT = {1: "unknown function", 2: "no such register"}
_REFUSALS = {**_ABSENT, 3: "value not allowed"}
_BUSY = (5, 6)
_MISHAPS = {
    4: "the device failed to do it",
    **dict.fromkeys(_BUSY, "the device stays busy"),
    10: "the gateway has no path to the device",
    11: "the gateway got no reply",
}

_open_buses: dict[str, Bus] = {}
_buses_lock = threading.Lock()


class DeviceOnPort(PortSettings, Protocol):
    @property
    def address(self) -> int: ...


class Refused(RigError):
    """The device understood a request, and will never do it."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class ModbusLink:
    """Links to one port share it. No request may toggle or count, for each may be repeated."""

    def __init__(self, settings: DeviceOnPort, write_function: int = WRITE_REGISTER) -> None:
        self.name = settings.port
        self.timeout_s = settings.timeout_s
        self.answered_s = 0.0  # midway between the last request and its reply
        self.upset: str | None = None  # why the last request had to be repeated
        self._address = settings.address
        self._write_function = write_function
        self._key = canonical(settings.port)
        self._bus = Bus(settings)

    def open(self) -> None:
        self._join()
        self._bus.open()

    def close(self) -> None:
        with _buses_lock:
            if self._bus.users == {self}:
                del _open_buses[self._key]
                self._bus.close()
            self._bus.users.discard(self)

    def read(self, register: int, count: int, function: int = READ_HOLDING) -> tuple[int, ...]:
        reply = self._persist(struct.pack(">BHH", function, register, count))
        return struct.unpack(f">{count}H", reply[2:])

    def read_optional(self, register: int, count: int = 1) -> tuple[int, ...] | None:
        """None if the device says that it has no such register. Silence does not say so."""
        try:
            return self.read(register, count)
        except Refused as refusal:
            if refusal.code in _ABSENT:
                return None
            raise

    def read_if_answered(self, register: int, count: int = 1) -> tuple[int, ...] | None:
        """For what is only good to know."""
        try:
            return self.read(register, count)
        except (Refused, Silent):
            return None

    def write(self, register: int, value: int, *, is_stop: bool = False) -> None:
        """A stop goes ahead of every other request on the port, and needs no `open`."""
        if is_stop:
            self._join()
        if self._write_function == WRITE_REGISTERS:
            self._persist(struct.pack(">BHHBH", WRITE_REGISTERS, register, 1, 2, value), is_stop)
        else:
            self._persist(struct.pack(">BHH", WRITE_REGISTER, register, value), is_stop)

    def _join(self) -> None:
        with _buses_lock:
            self._bus = _open_buses.setdefault(self._key, self._bus)
            self._bus.users.add(self)

    def _persist(self, body: bytes, is_stop: bool = False) -> bytes:
        if self not in self._bus.users:
            raise LinkError(f"{self.name} is not open.")
        self.upset = None
        for _ in range(_ATTEMPTS):
            try:
                return self._ask_while_busy(body, is_stop)
            except BadReply as error:
                self.upset = self.upset or str(error)
        raise Silent(
            f"{self.name}: device {self._address}: {self.upset}. "
            "Check its power, cable, address and serial settings."
        )

    def _ask_while_busy(self, body: bytes, is_stop: bool) -> bytes:
        deadline = time.perf_counter() + self.timeout_s
        while True:
            request = self._bus.exchange(self._address, body, self.timeout_s, is_stop)
            assert request.reply
            if not request.reply[0] & EXCEPTION_FLAG:
                self.answered_s = (request.sent_s + request.answered_s) / 2
                return request.reply
            code = request.reply[1]
            if code not in _MISHAPS:
                raise self._refusal(body, code)
            time.sleep(interlock.LOOK_S)
            if code not in _BUSY or time.perf_counter() > deadline:
                raise BadReply(f"{_MISHAPS[code]} (exception {code})")

    def _refusal(self, body: bytes, code: int) -> Refused:
        remedy = "Check the address and the register against its manual."
        if code == 1 and body[0] in (WRITE_REGISTER, WRITE_REGISTERS):
            other = WRITE_REGISTERS if body[0] == WRITE_REGISTER else WRITE_REGISTER
            remedy = f"Set write_function = {other} in the rig file."
        return Refused(
            f"{self.name}: device {self._address} refused register 0x{body[1:3].hex().upper()}: "
            f"{_REFUSALS.get(code, f'exception {code}')}. {remedy}",
            code,
        )

"""A Modbus RTU master with one request outstanding.

pymodbus's own client hunts through garbage for a frame and retries silently, so a late reply can
pass for a fresh one. Here anything but the one expected frame is an error.
"""

import contextlib
import struct
import time

from pymodbus.framer import FramerRTU

from daq.drivers.settings import ModbusSettings
from daq.errors import RigError
from daq.transports.serial_link import BadReply, SerialLink

READ_HOLDING, READ_INPUT, WRITE_REGISTER = 0x03, 0x04, 0x06
EXCEPTION_FLAG = 0x80
_EXCEPTION_BYTES = 5
_REFUSALS = {1: "unknown function", 2: "no such register", 3: "value not allowed"}


class Refused(RigError):
    """The device understood a request and answered with an exception code."""


def with_crc(frame: bytes) -> bytes:
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")


def crc_holds(frame: bytes) -> bool:
    return with_crc(frame[:-2]) == frame


class ModbusLink:
    def __init__(self, settings: ModbusSettings) -> None:
        self.serial = SerialLink(settings)
        self._address = settings.address
        self._silence_s = max(3.5 * 11 / settings.baud, 0.00175)
        self._free_at = 0.0

    def open(self) -> None:
        self.serial.open()
        self.serial.drain()

    def close(self) -> None:
        self.serial.close()

    def read(self, register: int, count: int, function: int = READ_HOLDING) -> tuple[int, ...]:
        reply = self._exchange(function, register, count, 5 + 2 * count)
        if reply[2] != 2 * count:
            raise BadReply(f"a reply of the wrong length {reply.hex(' ')}")
        return struct.unpack(f">{count}H", reply[3:-2])

    def read_optional(self, register: int) -> int | None:
        """A register that not every model has."""
        with contextlib.suppress(Refused, BadReply):
            return self.read(register, 1)[0]
        self.serial.drain()
        return None

    def write(self, register: int, value: int) -> None:
        reply = self._exchange(WRITE_REGISTER, register, value, 8)
        if reply[2:6] != struct.pack(">HH", register, value):
            raise BadReply(f"a reply to another request {reply.hex(' ')}")

    def _exchange(self, function: int, register: int, word: int, reply_bytes: int) -> bytes:
        time.sleep(max(0.0, self._free_at - time.perf_counter()))
        self.serial.send(with_crc(struct.pack(">BBHH", self._address, function, register, word)))
        try:
            reply = self._receive(reply_bytes)
        finally:
            self._free_at = time.perf_counter() + self._silence_s
        if not crc_holds(reply) or reply[0] != self._address:
            raise BadReply(f"a damaged reply {reply[:20].hex(' ')}")
        if reply[1] == function | EXCEPTION_FLAG and len(reply) == _EXCEPTION_BYTES:
            raise Refused(
                f"{self.serial.name}: device {self._address} refused register 0x{register:04X}: "
                f"{_REFUSALS.get(reply[2], f'exception {reply[2]}')}. "
                "Check the address and the register against its manual."
            )
        if reply[1] != function or len(reply) != reply_bytes:
            raise BadReply(f"a reply to another request {reply[:20].hex(' ')}")
        return reply

    def _receive(self, reply_bytes: int) -> bytes:
        deadline = time.perf_counter() + self.serial.timeout_s
        reply = b""
        while len(reply) < reply_bytes:
            if len(reply) >= _EXCEPTION_BYTES and reply[1] & EXCEPTION_FLAG:
                break
            if time.perf_counter() > deadline:
                raise BadReply(f"a cut reply {reply.hex(' ')}" if reply else "no reply")
            reply += self.serial.receive(deadline - time.perf_counter())
        return reply

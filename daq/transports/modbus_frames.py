"""Modbus frames, and which request each reply answers.

pymodbus's own client takes any frame that it finds for the reply, so a late one can pass for a
fresh one. Here every request stays on record until it is answered or past hope.
"""

import struct
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from daq.errors import LinkError

READ_HOLDING, READ_INPUT, WRITE_REGISTER, WRITE_REGISTERS = 3, 4, 6, 16
EXCEPTION_FLAG = 0x80
SHORTEST_FRAME = 5
_LONGEST_FRAME = 256
_LATE_S = 3.0  # how long past its time-out a reply is still looked out for
_TCP_HEAD = struct.Struct(">HHHB")  # transaction, protocol, bytes that follow, unit


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def with_crc(frame: bytes) -> bytes:
    """An RTU frame with its CRC-16, low byte first."""
    crc = 0xFFFF
    for byte in frame:
        crc = (crc >> 8) ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return frame + crc.to_bytes(2, "little")


@dataclass(eq=False)
class Request:
    """One sending of a request. `body` and `reply` begin with the function code."""

    address: int
    body: bytes
    timeout_s: float
    sent_s: float = field(default_factory=time.perf_counter)
    frame: bytes = b""
    may_echo: bool = False
    reply: bytes | None = None
    answered_s: float = 0.0

    @property
    def is_read(self) -> bool:
        return self.body[0] in (READ_HOLDING, READ_INPUT)

    @property
    def reply_bytes(self) -> int:
        return 2 + 2 * self.body[4] if self.is_read else 5

    def is_answered_by(self, reply: bytes) -> bool:
        if reply[:1] == bytes([self.body[0] | EXCEPTION_FLAG]):
            return len(reply) == 2
        head = bytes([self.body[0], self.reply_bytes - 2]) if self.is_read else self.body[:5]
        return len(reply) == self.reply_bytes and reply.startswith(head)


class Framing(ABC):
    def __init__(self) -> None:
        self._open: list[Request] = []  # unanswered, oldest first
        self._received = b""
        self.noise = b""  # what has come since the last frame, until someone clears it

    def enter(self, request: Request) -> bytes:
        """Put a request on record, and return the bytes to send."""
        self._open = [r for r in self._open if request.sent_s < r.sent_s + r.timeout_s + _LATE_S]
        self._open.append(request)
        request.frame = self._frame(request)
        return request.frame

    def forget(self, requests: Sequence[Request]) -> None:
        self._open = [each for each in self._open if each not in requests]

    def restart(self) -> None:
        self._received = self.noise = b""

    def twins(self, address: int, body: bytes) -> list[Request]:
        """Earlier sendings whose reply cannot be told from this request's, and is as good."""
        return []

    @abstractmethod
    def take(self, data: bytes) -> None:
        """Hand each reply that these bytes complete to its request."""

    @abstractmethod
    def _frame(self, request: Request) -> bytes: ...


class RtuFraming(Framing):
    """A reply does not name its request, but a device answers in order.

    So a reply goes to the oldest open request that it fits, and closes all before that one.
    """

    def __init__(self) -> None:
        super().__init__()
        # Learnt from reads, since the echo of function 06 equals its acknowledgement.
        self._echoes: bool | None = None

    def twins(self, address: int, body: bytes) -> list[Request]:
        found: list[Request] = []
        for request in self._open:
            if request.address == address:
                found = [*found, request] if request.body == body else []
        return found

    def take(self, data: bytes) -> None:
        self._received = (self._received + data)[-4 * _LONGEST_FRAME :]
        self.noise = (self.noise + data)[-_LONGEST_FRAME:]
        at = 0
        while at <= len(self._received) - SHORTEST_FRAME:
            rest = self._received[at:]
            if length := self._take_echo(rest) or self._take_reply(rest, at):
                self._received = self.noise = rest[length:]
                at = 0
            else:
                at += 1

    def _frame(self, request: Request) -> bytes:
        request.may_echo = self._echoes is not False or request.body[0] != WRITE_REGISTER
        return with_crc(bytes([request.address]) + request.body)

    def _take_echo(self, data: bytes) -> int:
        for request in self._open:
            if request.may_echo and data.startswith(request.frame):
                request.may_echo = False
                if request.body[0] != WRITE_REGISTER:
                    self._echoes = True
                return len(request.frame)
        return 0

    def _take_reply(self, data: bytes, skipped: int) -> int:
        asked = [request for request in self._open if request.address == data[0]]
        for number, request in enumerate(asked):
            if self._echoes is not False and request.may_echo and request.frame.startswith(data):
                return 0  # the first part of an echo can have a sound checksum
            length = 3 + (2 if data[1] & EXCEPTION_FLAG else request.reply_bytes)
            frame = data[:length]
            if request.is_answered_by(frame[1:-2]) and with_crc(frame[:-2]) == frame:
                request.reply, request.answered_s = frame[1:-2], time.perf_counter()
                self.forget(asked[: number + 1])
                if self._echoes is None and request.is_read and skipped < SHORTEST_FRAME:
                    self._echoes = False
                return length
        return 0


class TcpFraming(Framing):
    """A reply carries the number of its request."""

    _transaction = 0

    def take(self, data: bytes) -> None:
        self._received += data
        while len(self._received) >= _TCP_HEAD.size:
            _, protocol, count, unit = _TCP_HEAD.unpack_from(self._received)
            if protocol or not 3 <= count <= _LONGEST_FRAME:
                raise LinkError(f"{self._received[:20].hex(' ')} is not Modbus TCP")
            end = _TCP_HEAD.size - 1 + count
            if len(self._received) < end:
                return
            frame, self._received = self._received[:end], self._received[end:]
            reply = frame[_TCP_HEAD.size :]
            for request in self._open:
                is_its = (request.frame[:2], request.address) == (frame[:2], unit)
                if is_its and request.is_answered_by(reply):
                    request.reply, request.answered_s = reply, time.perf_counter()
                    self.forget([request])

    def _frame(self, request: Request) -> bytes:
        self._transaction = (self._transaction + 1) % 0x10000
        head = _TCP_HEAD.pack(self._transaction, 0, len(request.body) + 1, request.address)
        return head + request.body

"""The frames of ME-Systeme's GSV-8 and GSV-6: AA, a header, a third byte, a payload, 85.

From firmware 1.56 a checksum of header, third byte and payload may stand before the 85.
"""

import re
from collections.abc import Generator
from dataclasses import dataclass
from functools import cache

import numpy as np

from daq.drivers.sensors.clock import Rows

START, END = 0xAA, 0x85
_MEASUREMENT, _REPLY, _REQUEST = 0x10, 0x50, 0x90  # each on the serial interface
_CHECKED = 0x20  # in the header of a frame that has a checksum
SUCCESS = bytes([START, _REPLY, 0x00, END])
_FLOATS = 0xB0
_VALUE_BYTES = {0x90: 2, 0xA0: 3, _FLOATS: 4}
_UNTRUSTED = 0x03  # an overloaded input, or a six-axis sensor's error
_OVERHEAD_BYTES = 4
_DAMAGE = "a damaged frame"


def request(command: int, parameters: bytes = b"") -> bytes:
    return bytes([START, _REQUEST | len(parameters), command, *parameters, END])


@dataclass(frozen=True)
class Frame:
    data: bytes

    @property
    def is_reply(self) -> bool:
        return self.data[1] & 0xF0 & ~_CHECKED == _REPLY

    @property
    def is_checked(self) -> bool:
        return bool(self.data[1] & _CHECKED)

    @property
    def is_sound(self) -> bool:
        if self.data[-1] != END or not self.is_checked:
            return self.data[-1] == END
        covered = np.frombuffer(self.data, np.uint8)[None, 1:-1]
        return not (_crc8(covered[0]) if self.is_reply else _crc16(covered)[0])

    @property
    def result(self) -> int:
        return self.data[2]

    @property
    def payload(self) -> bytes:
        return self.data[3 : -1 - _checksum_bytes(self.data[1])]

    @property
    def holds_floats(self) -> bool:
        return self.data[2] & 0xF0 == _FLOATS


def first_frame(data: bytes) -> tuple[Frame | None, bytes]:
    """The first whole frame of any kind, and what is left after it."""
    at = data.find(START)
    while 0 <= at <= len(data) - _OVERHEAD_BYTES:
        kind, count = data[at + 1] & 0xF0 & ~_CHECKED, data[at + 1] & 0x0F
        value_bytes = _VALUE_BYTES.get(data[at + 2] & 0xF0)
        if kind == _REPLY or (kind == _MEASUREMENT and value_bytes):
            size = count if kind == _REPLY else (count + 1) * (value_bytes or 0)
            end = at + size + _OVERHEAD_BYTES + _checksum_bytes(data[at + 1])
            if end > len(data):
                break
            if (frame := Frame(data[at:end])).is_sound:
                return frame, data[end:]
        at = data.find(START, at + 1)
    return None, data[at:] if at >= 0 else b""


class MeasurementDecoder:
    """Frames of so many floats. Most have no checksum, and AA and 85 occur in their payload."""

    def __init__(self, inputs: int, checked: bool = False) -> None:
        self._header = _MEASUREMENT | (_CHECKED if checked else 0) | inputs - 1
        self.frame_bytes = 4 * inputs + _OVERHEAD_BYTES + _checksum_bytes(self._header)
        self._payload = slice(3, 3 + 4 * inputs)
        self._opening = re.compile(re.escape(bytes([START, self._header])) + rb"[\xb0-\xbf]")

    def decode(self, data: bytes) -> Generator[Rows | str, None, bytes]:
        """Yield runs of samples and the cause of each break, and return the unused bytes."""
        at, size = 0, self.frame_bytes
        while len(data) - at >= size:
            frames = self._sound_run(data, at)
            end = at + frames.size
            following = data[end : end + 3]
            if len(frames) and (len(following) < 3 or self._opening.match(following)):
                yield self._values(frames)
                at = end
                continue
            # Out of step: look for a frame from inside the last one, which may have been cut.
            last = max(end - size, at)
            found = self._opening.search(data, last + 1)
            if found is None and len(frames) and len(data) - end < size + 3:
                yield self._values(frames[:-1])
                return data[last:]
            resume = found.start() if found else len(data) - 2
            # Pieces of two frames can pass for one. The second then starts in it or ends after it.
            is_spliced = resume < end or (resume - end < size and data[resume - 1] == END)
            yield self._values(frames[:-1] if is_spliced else frames)
            yield _DAMAGE
            at = resume
        return data[at:]

    def _sound_run(self, data: bytes, at: int) -> np.ndarray:
        count = (len(data) - at) // self.frame_bytes
        if not self._opening.match(data, at):
            count = 0
        frames = np.frombuffer(data, np.uint8, count * self.frame_bytes, at)
        frames = frames.reshape(count, self.frame_bytes)
        sound = (frames[:, 0] == START) & (frames[:, 1] == self._header) & (frames[:, -1] == END)
        sound &= frames[:, 2] & 0xF0 == _FLOATS
        if self._header & _CHECKED:
            sound &= _crc16(frames[:, 1:-1]) == 0
        return frames if sound.all() else frames[: sound.argmin()]

    def _values(self, frames: np.ndarray) -> Rows:
        with np.errstate(invalid="ignore"):  # a signalling NaN would warn as it is widened
            values = np.ascontiguousarray(frames[:, self._payload]).view(">f4").astype(float)
        values[~np.isfinite(values)] = np.nan
        values[frames[:, 2] & _UNTRUSTED != 0] = np.nan  # the flag does not say which input
        return values


def _checksum_bytes(header: int) -> int:
    if not header & _CHECKED:
        return 0
    return 2 if header & 0xF0 & ~_CHECKED == _MEASUREMENT else 1


@cache
def _crc16_table() -> np.ndarray:
    table = np.arange(256, dtype=np.uint16)
    for _ in range(8):
        table = (table >> 1) ^ ((table & 1) * np.uint16(0xA001))
    return table


def _crc16(rows: np.ndarray) -> np.ndarray:
    """Modbus's checksum of each row, all rows at once. It is 0 for a row that ends in its own."""
    crc, table = np.full(len(rows), 0xFFFF, np.uint16), _crc16_table()
    for column in rows.T:
        crc = (crc >> 8) ^ table[(crc ^ column) & 0xFF]
    return crc


def _crc8(data: np.ndarray) -> int:
    crc = 0
    for byte in data.tolist():
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ (0x107 if crc & 0x80 else 0)
    return crc

"""The frames of ME-Systeme's GSV-8 and GSV-6: AA, a header, a third byte, a payload, 85."""

import re
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from daq.drivers.sensors.clock import Rows

START, END = 0xAA, 0x85
_MEASUREMENT, _REPLY, _REQUEST = 0x10, 0x50, 0x90  # each on the serial interface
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
        return self.data[1] & 0xF0 == _REPLY

    @property
    def result(self) -> int:
        return self.data[2]

    @property
    def payload(self) -> bytes:
        return self.data[3:-1]

    @property
    def holds_floats(self) -> bool:
        return self.data[2] & 0xF0 == _FLOATS


def first_frame(data: bytes) -> tuple[Frame | None, bytes]:
    """The first whole frame of any kind, and what is left after it."""
    at = data.find(START)
    while 0 <= at <= len(data) - _OVERHEAD_BYTES:
        kind, count = data[at + 1] & 0xF0, data[at + 1] & 0x0F
        value_bytes = _VALUE_BYTES.get(data[at + 2] & 0xF0)
        if kind == _REPLY or (kind == _MEASUREMENT and value_bytes):
            size = count if kind == _REPLY else (count + 1) * (value_bytes or 0)
            end = at + size + _OVERHEAD_BYTES
            if end > len(data):
                break
            if data[end - 1] == END:
                return Frame(data[at:end]), data[end:]
        at = data.find(START, at + 1)
    return None, data[at:] if at >= 0 else b""


class MeasurementDecoder:
    """Frames of so many floats. They have no checksum, and AA and 85 occur in their payload."""

    def __init__(self, inputs: int) -> None:
        self.frame_bytes = 4 * inputs + _OVERHEAD_BYTES
        self._header = _MEASUREMENT | inputs - 1
        self._opening = re.compile(re.escape(bytes([START, self._header])) + rb"[\xb0-\xbf]")

    def decode(self, data: bytes) -> Generator[Rows | str, None, bytes]:
        """Yield runs of samples and the cause of each break, and return the unused bytes."""
        at, size = 0, self.frame_bytes
        while len(data) - at >= size:
            frames = self._sound_run(data, at)
            end = at + frames.size
            following = data[end : end + 3]
            if len(frames) and (len(following) < 3 or self._opening.match(following)):
                yield _values(frames)
                at = end
                continue
            # Out of step: look for a frame from inside the last one, which may have been cut.
            last = max(end - size, at)
            found = self._opening.search(data, last + 1)
            if found is None and len(frames) and len(data) - end < size + 3:
                yield _values(frames[:-1])
                return data[last:]
            resume = found.start() if found else len(data) - 2
            # Pieces of two frames can pass for one. The second then starts in it or ends after it.
            is_spliced = resume < end or (resume - end < size and data[resume - 1] == END)
            yield _values(frames[:-1] if is_spliced else frames)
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
        return frames if sound.all() else frames[: sound.argmin()]


def _values(frames: np.ndarray) -> Rows:
    with np.errstate(invalid="ignore"):  # a signalling NaN would warn as it is widened
        values = np.ascontiguousarray(frames[:, 3:-1]).view(">f4").astype(float)
    values[~np.isfinite(values)] = np.nan
    values[frames[:, 2] & _UNTRUSTED != 0] = np.nan  # the flag does not say which input
    return values

"""An ME-Systeme GSV-8 bridge amplifier, which streams eight floats from power-on."""

import struct
import time
from collections.abc import Sequence

import numpy as np

from daq.sim.bearing import Array
from daq.sim.instruments.base import Instrument, Sampler, Signal
from daq.transports.modbus_frames import with_crc

_INPUTS = 8
_FRAME = np.dtype([("head", "u1", 3), ("values", ">f4", _INPUTS), ("end", "u1")])
_MAX_RATE_HZ = 48_000
_EXACT_IN_FLOAT32 = 1 << 24
_OK, _UNKNOWN, _TOO_LARGE, _TOO_SMALL = 0x00, 0x40, 0x54, 0x55


class Gsv8Amplifier(Instrument):
    """Its last input counts the stream's samples, so that a lost one can be proved."""

    faults = ("overload", "lost-stream")
    tick_s = 0.005

    def __init__(
        self, inputs: Sequence[Signal], serial: int = 20_001, *, checksums: bool = False
    ) -> None:
        super().__init__()
        self._checksums = checksums
        self._inputs = inputs
        self._serial = serial
        self._rate_hz = 10.0
        self._count = 0
        self._stream: Sampler | None = Sampler(self._rate_hz)
        self._partial = b""

    def tick(self) -> bytes:
        if self._stream is None or not (due := self._stream.due()):
            return b""
        time_s = self._stream.take(due)
        frames = self._frames(time_s)
        frames["values"][:, -1] = np.arange(self._count, self._count + due) % _EXACT_IN_FLOAT32
        self._count += due
        return self._sent(frames[~self.suffered("lost-stream", time_s)])

    def receive(self, data: bytes) -> list[bytes]:
        data, replies = self._partial + data, []
        while len(data) >= 4:
            size = 4 + (data[1] & 0x0F)
            if data[0] != 0xAA or data[1] & 0xF0 != 0x90:
                data = data[1:]
            elif len(data) < size:
                break
            else:
                if data[size - 1] == 0x85:
                    replies.append(self._reply(data[2], data[3 : size - 1]))
                data = data[size:]
        self._partial = data
        return replies

    def _reply(self, command: int, parameters: bytes) -> bytes:
        result, payload = _OK, b""
        match command, len(parameters):
            case 0x23, 0:
                self._stream = None
            case 0x24, 0:
                self._stream = Sampler(self._rate_hz)
            case 0x3B, 0:
                return self._sent(self._frames(np.array([time.perf_counter()])))
            case 0x1F, 0:
                payload = struct.pack(">I", self._serial)
            case 0x8A, 0:
                payload = struct.pack(">f", self._rate_hz)
            case 0x8B, 4:
                result = self._set_rate(struct.unpack(">f", parameters)[0])
            case _:
                result = _UNKNOWN
        return bytes([0xAA, 0x50 | len(payload), result, *payload, 0x85])

    def _set_rate(self, rate_hz: float) -> int:
        if not 1 <= rate_hz <= _MAX_RATE_HZ:
            return _TOO_SMALL if rate_hz < 1 else _TOO_LARGE
        self._rate_hz = rate_hz
        self._stream = self._stream and Sampler(rate_hz)
        return _OK

    def _sent(self, frames: np.ndarray) -> bytes:
        if not self._checksums:
            return frames.tobytes()
        covered = [bytes([0x30 | _INPUTS - 1]) + frame.tobytes()[2:-1] for frame in frames]
        return b"".join(b"\xaa" + with_crc(part) + b"\x85" for part in covered)

    def _frames(self, time_s: Array) -> np.ndarray:
        frames = np.zeros(len(time_s), _FRAME)
        frames["head"], frames["end"] = (0xAA, 0x10 | _INPUTS - 1, 0xB0), 0x85
        frames["head"][self.suffered("overload", time_s), 2] = 0xB1
        for column, signal in enumerate(self._inputs):
            frames["values"][:, column] = signal(time_s)
        return frames

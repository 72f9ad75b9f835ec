"""A Delta drive and a Laumas weight transmitter, on Modbus RTU at address 1."""

import struct
import time
from abc import abstractmethod
from collections.abc import Mapping

from daq.sim.instruments.base import Instrument, Signal, read_now
from daq.sim.machine import RAMP_S, Machine

_REQUEST_BYTES = 8  # of functions 03 and 06
_BAD_FUNCTION, _BAD_ADDRESS = 1, 2


def _sealed(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


class _ModbusDevice(Instrument):
    def __init__(self) -> None:
        super().__init__()
        self._partial = b""
        self.heard_s = time.perf_counter()

    @abstractmethod
    def registers(self) -> Mapping[int, int]: ...

    def write(self, register: int, value: int) -> bool:
        """Whether that register can be written."""
        return False

    def receive(self, data: bytes) -> list[bytes]:
        data, replies = self._partial + data, []
        while len(data) >= _REQUEST_BYTES:
            request = data[:_REQUEST_BYTES]
            is_whole = _sealed(request[:-2]) == request
            data = data[_REQUEST_BYTES if is_whole else 1 :]
            if is_whole and request[0] == 1:
                self.heard_s = time.perf_counter()
                replies.append(_sealed(b"\x01" + self._reply(request[1:-2])))
        self._partial = data
        return replies

    def _reply(self, request: bytes) -> bytes:
        function, register, word = struct.unpack(">BHH", request)
        if function == 0x06 and self.write(register, word):
            return request
        known, asked = self.registers(), range(register, register + word)
        if function == 0x03 and word and all(number in known for number in asked):
            return struct.pack(f">BB{word}H", function, 2 * word, *(known[n] for n in asked))
        code = _BAD_ADDRESS if function in (0x03, 0x06) else _BAD_FUNCTION
        return bytes([function | 0x80, code])


class DeltaDrive(_ModbusDevice):
    faults = ("stall", "drive-trip", "broken-coupling")
    _OVERCURRENT, _BUS_TIME_OUT = 1, 58

    def __init__(self, machine: Machine, rpm_per_hz: float, watchdog_s: float) -> None:
        super().__init__()
        self._machine = machine
        self._rpm_per_count = rpm_per_hz / 100
        self._watchdog_s = watchdog_s
        self._setpoint = self._fault_code = 0
        self._direction = 1
        self._is_running = self._is_stalled = False
        self._ramp = (0.0, 0.0, 0.0)  # the output's start time, and its counts from and to

    def inject(self, fault: str, seconds: float) -> None:
        if fault == "drive-trip":
            self._trip(self._OVERCURRENT)
            return
        self._machine.uncouple()
        if fault == "stall":
            self._is_stalled = True
            self._drive()

    def tick(self) -> bytes:
        if self._is_running and 0 < self._watchdog_s < time.perf_counter() - self.heard_s:
            self._trip(self._BUS_TIME_OUT)
        return b""

    def registers(self) -> Mapping[int, int]:
        return {
            0x0902: 1 if self._watchdog_s else 3,
            0x0903: round(10 * self._watchdog_s),
            0x2001: self._setpoint,
            0x2100: self._fault_code,
            0x2102: self._setpoint,
            0x2103: round(self._output()),
        }

    def write(self, register: int, value: int) -> bool:
        if register == 0x2000:
            if value & 0x03 in (1, 2):
                self._is_running = value & 0x03 == 2 and not self._fault_code
            turned = {0x10: 1, 0x20: -1, 0x30: -self._direction}
            self._direction = turned.get(value & 0x30, self._direction)
        elif register == 0x2001:
            self._setpoint = value
        elif register != 0x2002:
            return False
        elif value & 0x02:
            self._fault_code = 0
        self._drive()
        return True

    def _trip(self, code: int) -> None:
        self._fault_code, self._is_running = code, False
        self._drive()

    def _drive(self) -> None:
        counts = self._setpoint if self._is_running else 0
        self._machine.turn(self._direction * counts * self._rpm_per_count)
        reached = 0 if self._is_stalled else counts
        if reached != self._ramp[2]:
            self._ramp = time.perf_counter(), self._output(), reached

    def _output(self) -> float:
        start_s, from_counts, to_counts = self._ramp
        done = min((time.perf_counter() - start_s) / RAMP_S, 1)
        return from_counts + (to_counts - from_counts) * done


class LaumasTransmitter(_ModbusDevice):
    faults = ("overload",)
    _OVER_FULL_SCALE, _NEGATIVE, _STABLE = 0x0008, 0x0180, 0x0800

    def __init__(self, counts: Signal, full_scale: float, serial: int = 1001) -> None:
        super().__init__()
        self._counts = counts
        self._full_scale = full_scale
        self._serial = serial

    def registers(self) -> Mapping[int, int]:
        weight = round(read_now(self._counts))
        status = self._STABLE | (self._NEGATIVE if weight < 0 else 0)
        if self.suffers("overload") or abs(weight) > 1.1 * self._full_scale:
            status |= self._OVER_FULL_SCALE
        words = divmod(min(abs(weight), 999_999), 0x10000)
        return dict(enumerate((100, 1, 2020, self._serial, 0, 0, status, *words * 3, 0)))

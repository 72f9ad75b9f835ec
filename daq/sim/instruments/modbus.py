"""A Delta drive and a Laumas weight transmitter, alone, on one bus or behind a gateway."""

import struct
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Mapping

from daq.sim.instruments.base import Instrument, Signal, read_now
from daq.sim.machine import RAMP_S, Machine
from daq.sim.wire import ADAPTER_FAULTS

_BAD_FUNCTION, _BAD_ADDRESS, _BUSY, _NO_TARGET = 1, 2, 6, 11


def _sealed(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


class _RtuListener(Instrument):
    faults: tuple[str, ...] = ADAPTER_FAULTS

    def __init__(self) -> None:
        super().__init__()
        self._partial = b""

    @abstractmethod
    def answer(self, address: int, request: bytes) -> bytes | None:
        """Both begin with the function code. None if nobody here has that address."""

    def receive(self, data: bytes) -> list[bytes]:
        data, replies = self._partial + data, []
        while len(data) >= 8 and len(data) >= (length := 11 if data[1] == 0x10 else 8):
            frame = data[:length]
            is_whole = _sealed(frame[:-2]) == frame
            data = data[length if is_whole else 1 :]
            if is_whole and (reply := self.answer(frame[0], frame[1:-2])):
                replies.append(_sealed(frame[:1] + reply))
        self._partial = data
        return replies


class ModbusDevice(_RtuListener):
    faults: tuple[str, ...] = (*ADAPTER_FAULTS, "busy")

    def __init__(self) -> None:
        super().__init__()
        self.address = 1
        self.write_functions = {0x06, 0x10}
        self.busy_every = 0  # every so many requests are turned away
        self.thinking_s = 0.0  # before each answer, while the line waits
        self.heard_s = time.perf_counter()
        self.writes: deque[tuple[float, int, int]] = deque(maxlen=1000)  # time, register, value
        self._requests = 0

    @abstractmethod
    def registers(self) -> Mapping[int, int]: ...

    def write(self, register: int, value: int) -> bool:
        """Whether that register can be written."""
        return False

    def answer(self, address: int, request: bytes) -> bytes | None:
        if address != self.address:
            return None
        self.heard_s, self._requests = time.perf_counter(), self._requests + 1
        reply = self._obey(request)
        time.sleep(self.thinking_s)
        return reply

    def _obey(self, request: bytes) -> bytes:
        function, register, count = struct.unpack_from(">BHH", request)
        code = _BAD_ADDRESS
        if self.suffers("busy") or (self.busy_every and self._requests % self.busy_every == 0):
            code = _BUSY
        elif function in self.write_functions:
            value = int.from_bytes(request[-2:])
            self.writes.append((self.heard_s, register, value))
            if self.write(register, value):
                return request[:5]
        elif function == 0x03:
            known, asked = self.registers(), range(register, register + count)
            if count and all(number in known for number in asked):
                return struct.pack(f">BB{count}H", function, 2 * count, *(known[n] for n in asked))
        else:
            code = _BAD_FUNCTION
        return bytes([function | 0x80, code])


class Rs485(_RtuListener):
    """Several devices on one pair of wires, by their addresses."""

    def __init__(self, devices: Mapping[int, ModbusDevice]) -> None:
        super().__init__()
        self.devices: dict[int, ModbusDevice] = {}
        for address, device in devices.items():
            self.attach(address, device)

    def attach(self, address: int, device: ModbusDevice) -> int:
        self.devices[address], device.address = device, address
        own = [fault for fault in device.faults if fault not in (*self.faults, *ADAPTER_FAULTS)]
        self.faults = (*self.faults, *own)
        return address

    def inject(self, fault: str, seconds: float) -> None:
        for device in self.devices.values():
            if fault in device.faults:
                device.inject(fault, seconds)

    def answer(self, address: int, request: bytes) -> bytes | None:
        device = self.devices.get(address)
        return device.answer(address, request) if device else None

    def tick(self) -> bytes:
        return b"".join(device.tick() for device in tuple(self.devices.values()))


class TcpGateway(Rs485):
    """The same devices behind Modbus TCP."""

    faults = ()

    @property
    def address_form(self) -> str:
        return "modbus-tcp://127.0.0.1:{}"

    def receive(self, data: bytes) -> list[bytes]:
        data, replies = self._partial + data, []
        while len(data) > 6 and len(data) >= (end := 6 + int.from_bytes(data[4:6])):
            frame, data = data[:end], data[end:]
            reply = self.answer(frame[6], frame[7:]) or bytes([frame[7] | 0x80, _NO_TARGET])
            replies.append(frame[:4] + struct.pack(">HB", len(reply) + 1, frame[6]) + reply)
        self._partial = data
        return replies


class DeltaDrive(ModbusDevice):
    faults = (*ModbusDevice.faults, "stall", "drive-trip", "broken-coupling")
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
        elif fault == "busy":
            super().inject(fault, seconds)
        else:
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


class LaumasTransmitter(ModbusDevice):
    faults = (*ModbusDevice.faults, "overload")
    _OVER_FULL_SCALE, _NEGATIVE, _STABLE = 0x0008, 0x0180, 0x0800

    def __init__(self, counts: Signal, full_scale: float, serial: int = 1001) -> None:
        super().__init__()
        self._counts = counts
        self._full_scale = full_scale
        self._serial = serial
        self.display = 0x0B06  # register 40014: whole counts, in a unit of the user's own

    def registers(self) -> Mapping[int, int]:
        weight = round(read_now(self._counts))
        status = self._STABLE | (self._NEGATIVE if weight < 0 else 0)
        if self.suffers("overload") or abs(weight) > 1.1 * self._full_scale:
            status |= self._OVER_FULL_SCALE
        words = divmod(min(abs(weight), 999_999), 0x10000)
        return dict(enumerate((100, 1, 2020, self._serial, 0, 0, status, *words * 3, self.display)))

"""What every simulated instrument offers to its wire."""

import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from daq.sim.bearing import Array

Signal = Callable[[Array], Array]  # what a sensor reads at some times
SERIAL_SERVER = "socket://127.0.0.1:{}"


class Instrument(ABC):
    """Bytes in and bytes out. Its wire calls it from one thread at a time."""

    faults: tuple[str, ...] = ()
    is_serial: ClassVar[bool] = True
    tick_s: ClassVar[float] = 0.05

    def __init__(self) -> None:
        self._fault_spans: dict[str, tuple[float, float]] = {}

    @property
    def address_form(self) -> str:
        """How a rig file names it on a loopback socket."""
        return SERIAL_SERVER if self.is_serial else "TCPIP0::127.0.0.1::{}::SOCKET"

    @abstractmethod
    def receive(self, data: bytes) -> list[bytes]:
        """The replies to the requests that these bytes complete."""

    def port_opened(self) -> None:  # noqa: B027
        """A program has opened its port, or it was plugged in."""

    def tick(self) -> bytes:
        """Let time pass, and return what is sent unasked."""
        return b""

    def inject(self, fault: str, seconds: float) -> None:
        now = time.perf_counter()
        self._fault_spans[fault] = now, now + seconds

    def suffers(self, fault: str) -> bool:
        return bool(self.suffered(fault, np.array([time.perf_counter()]))[0])

    def suffered(self, fault: str, time_s: Array) -> np.ndarray:
        start_s, end_s = self._fault_spans.get(fault, (0.0, 0.0))
        return (start_s <= time_s) & (time_s < end_s)


class TextInstrument(Instrument):
    reply_end: ClassVar[str]

    def __init__(self) -> None:
        super().__init__()
        self._partial = b""

    @abstractmethod
    def answer(self, command: str) -> str | None:
        """Obey one command, given in upper case."""

    def receive(self, data: bytes) -> list[bytes]:
        *lines, self._partial = re.split(rb"[\r\n]", self._partial[-1024:] + data)
        commands = [line.decode("latin-1").strip().upper() for line in lines if line.strip()]
        answers = [self.answer(command) for command in commands]
        return [(text + self.reply_end).encode("ascii") for text in answers if text is not None]


class Sampler:
    """An instrument's own clock: the times of the samples that have fallen due."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._start_s = time.perf_counter()
        self._taken = 0

    def due(self) -> int:
        return int((time.perf_counter() - self._start_s) * self._rate_hz) - self._taken

    def skip(self, count: int) -> None:
        self._taken += count

    def take(self, count: int) -> Array:
        self._taken += count
        return self._start_s + np.arange(self._taken - count + 1, self._taken + 1) / self._rate_hz


def read_now(signal: Signal) -> float:
    return float(signal(np.array([time.perf_counter()]))[0])

"""A microcontroller board with load cell amplifiers, as the usual Arduino sketches behave."""

import time
from collections.abc import Sequence

import numpy as np

from daq.sim.bearing import Array
from daq.sim.instruments.base import Sampler, Signal, TextInstrument


class Board(TextInstrument):
    """`GO` starts lines of values between commas, `STOP` ends them, and `?` asks for one.

    Opening its port restarts it: it is deaf for `boot_s`, and takes what it then reads as zero.
    """

    faults = ("lost-stream", "restart")
    reply_end = "\r\n"
    tick_s = 0.005

    def __init__(
        self,
        inputs: Sequence[Signal],
        rate_hz: float,
        *,
        boot_s: float = 0.0,
        clock_error: float = 0.0,
    ) -> None:
        super().__init__()
        self.restarts = 0
        self._inputs = inputs
        self._rate_hz, self._boot_s = rate_hz * (1 + clock_error), boot_s
        self._awake_s = 0.0
        self._tare = np.zeros(len(inputs))
        self._stream: Sampler | None = None

    def port_opened(self) -> None:
        self._stream, self._awake_s = None, time.perf_counter() + self._boot_s
        self._tare = self._sensed(np.full(16, time.perf_counter())).mean(axis=0)
        self.restarts += 1

    def inject(self, fault: str, seconds: float) -> None:
        if fault == "restart":  # as after a dip in its supply, which leaves the port open
            self.port_opened()
        else:
            super().inject(fault, seconds)

    def answer(self, command: str) -> str | None:
        if time.perf_counter() < self._awake_s:
            return None
        if command == "GO":
            self._stream = self._stream or Sampler(self._rate_hz)
        elif command == "STOP":
            self._stream = None
        elif command == "?":
            return self._lines(np.array([time.perf_counter()]))[0]
        return None

    def tick(self) -> bytes:
        if self._stream is None or not (due := self._stream.due()):
            return b""
        time_s = self._stream.take(due)
        sent = np.array(self._lines(time_s))[~self.suffered("lost-stream", time_s)]
        return "".join(line + self.reply_end for line in sent).encode("ascii")

    def _sensed(self, time_s: Array) -> Array:
        return np.column_stack([signal(time_s) for signal in self._inputs])

    def _lines(self, time_s: Array) -> list[str]:
        rows = self._sensed(time_s) - self._tare
        return [",".join(f"{value:.4f}" for value in row) for row in rows.tolist()]

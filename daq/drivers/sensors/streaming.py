"""Sensors that send their readings unasked."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from typing import NoReturn

from daq.devices import Block
from daq.drivers.base import Driver
from daq.drivers.sensors.clock import ArrivalClock, Rows, SampleClock, joined
from daq.drivers.sensors.polling import READ_WAIT_S, Pacer, empty_block
from daq.drivers.settings import SerialSettings
from daq.errors import Silent
from daq.transports.serial_link import SerialLink

_READS_PER_S = 100  # bytes gather in between, so the work is done on blocks and not on samples
_FLOOD_BYTES = 1 << 14  # after so many at once, a pause could overflow the port's buffer


class StreamingSensor(Driver):
    inputs = 1

    def __init__(self, settings: SerialSettings) -> None:
        super().__init__(settings)
        self.link = SerialLink(settings)
        self.unread = b""
        self._pacer = Pacer(_READS_PER_S)
        self._is_flooded = False
        self._clock = ArrivalClock(0.0)
        self._heard_s = self._restarted_s = self._patience_s = 0.0

    @abstractmethod
    def decode(self) -> Iterator[Rows | str]:
        """Use up what is whole in `unread`: yield runs of samples, and the cause of each break."""

    @abstractmethod
    def restart(self) -> None:
        """Ask a silent instrument to send again, on the open port."""

    def patience_s(self, rate_hz: float | None) -> float:
        """The longest that a sound stream goes without a sample."""
        return self.link.timeout_s + (2 / rate_hz if rate_hz else 0)

    def start_clock(self, rate_hz: float | None, unread_samples: int) -> None:
        self._heard_s, self._patience_s = time.perf_counter(), self.patience_s(rate_hz)
        if rate_hz:
            self._clock = SampleClock(self._heard_s - unread_samples / rate_hz, rate_hz)
        else:
            self._clock = ArrivalClock(self._heard_s)

    def read(self) -> Block:
        if not self._is_flooded:
            self._pacer.wait()
        asked_s = time.perf_counter()
        self.unread += self.link.receive(READ_WAIT_S)
        arrived_s, self._is_flooded = time.perf_counter(), len(self.unread) > _FLOOD_BYTES
        blocks = []
        for piece in self.decode():
            if isinstance(piece, str):
                self._clock.lose(piece)
            elif len(piece):
                blocks.append(self._clock.stamp(piece, asked_s, arrived_s))
                self._heard_s = arrived_s
        if asked_s - self._heard_s > self._patience_s:
            self._wait_out(asked_s)
        return joined(blocks) if blocks else empty_block(self.inputs)

    def _wait_out(self, now_s: float) -> NoReturn:
        # Reopening the port would reset a board such as an Arduino, which then tares under load.
        cause = f"{self.name} has stopped sending readings. Check its power and cable."
        self._clock.wait_out(cause)
        if now_s - self._restarted_s > self._patience_s:
            self._restarted_s = now_s
            self.restart()
        raise Silent(cause)

"""Sensors that give one reading for each request."""

import time
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from daq.devices import Block, Gap
from daq.drivers.base import Driver
from daq.drivers.settings import DeviceSettings, SerialSettings
from daq.errors import Silent
from daq.transports.serial_link import QUIET_S, BadReply, SerialLink

READ_WAIT_S = 0.02
_ATTEMPTS = 3
_WARY_S = 3.0  # how long after a bad exchange its reply is still looked out for


def empty_block(inputs: int) -> Block:
    return Block(np.empty(0), np.empty((0, inputs)))


class Pacer:
    """Spaces requests evenly, without keeping a caller waiting for long."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._due_s = 0.0

    def wait(self) -> bool:
        """Whether the next request is due, after a short wait for it."""
        now = time.perf_counter()
        time.sleep(min(max(self._due_s - now, 0.0), READ_WAIT_S))
        if self._due_s - now > READ_WAIT_S:
            return False
        self._due_s = max(self._due_s + self._period_s, now + self._period_s / 2)
        return True


class PolledSensor(Driver):
    """A reading is stamped midway between its request and its reply."""

    inputs = 1

    def __init__(self, settings: DeviceSettings, rate_hz: float) -> None:
        super().__init__(settings)
        self._pacer = Pacer(rate_hz)

    @abstractmethod
    def poll(self) -> Sequence[float]:
        """One request and its reply: a value for each input, NaN in overload."""

    def read(self) -> Block:
        return self.sample() if self._pacer.wait() else empty_block(self.inputs)

    def sample(self) -> Block:
        asked_s = time.perf_counter()
        values = self.poll()
        return Block(np.array([(asked_s + time.perf_counter()) / 2]), np.array([values], float))


class SerialPolledSensor(PolledSensor):
    """On a serial line a reply does not name its request, so any upset is followed by a resync."""

    def __init__(self, settings: SerialSettings, rate_hz: float, link: SerialLink) -> None:
        super().__init__(settings, rate_hz)
        self.link = link
        self._sampled_s: float | None = None
        self._upset: BadReply | None = None  # until a sound exchange has followed
        self._wary_until_s = self._round_trip_s = 0.0

    def close(self) -> None:
        self._sampled_s = self._upset = None
        self.link.close()

    def sample(self) -> Block:
        since_s = self._sampled_s or time.perf_counter()
        for _ in range(_ATTEMPTS):
            try:
                if self._upset:
                    self._get_in_step()
                block = self._sample_alone()
            except BadReply as error:
                self._wary_until_s = time.perf_counter() + _WARY_S
                self._upset = self._upset or error
            else:
                self._sampled_s, upset, self._upset = float(block.time_s[0]), self._upset, None
                gaps = (Gap(since_s, self._sampled_s, str(upset)),) if upset else ()
                return Block(block.time_s, block.raw, gaps)
        raise Silent(
            f"{self.name}: {self._upset}. Check the instrument's power, cable and serial settings."
        )

    def _get_in_step(self) -> None:
        """Spend one reading: whatever was late comes out ahead of it, and all is thrown away."""
        quiet_s = QUIET_S + self._round_trip_s
        self.link.receive(0)
        try:
            self.poll()
        except BadReply:
            if not self.link.drain(quiet_s):
                raise
        else:
            self.link.drain(quiet_s)

    def _sample_alone(self) -> Block:
        self._refuse_strays(0)
        block = super().sample()
        self._round_trip_s = 2 * (time.perf_counter() - float(block.time_s[0]))
        if time.perf_counter() < self._wary_until_s:
            self._refuse_strays(QUIET_S / 10)
        return block

    def _refuse_strays(self, wait_s: float) -> None:
        if stray := self.link.receive(wait_s).strip():
            raise BadReply(f"bytes that were not asked for {stray[:40]!r}")

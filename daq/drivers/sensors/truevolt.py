"""Keysight Truevolt 34465A and 34470A: DC volts, timed by the meter and fetched in blocks."""

import contextlib
import re
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from daq.devices import Block, Identity
from daq.drivers.base import Driver
from daq.drivers.sensors.clock import SampleClock
from daq.drivers.sensors.polling import READ_WAIT_S, Pacer, empty_block
from daq.drivers.settings import Number, Positive, SensorSettings, VisaSettings
from daq.errors import LinkError, RigError
from daq.transports.scpi import OVERLOAD, ScpiLink

_NPLC_CHOICES = (10, 1, 0.2, 0.06, 0.02, 0.006, 0.002, 0.001)
_FASTEST_STANDARD_NPLC = 0.02
_MAINS_PERIOD_S = 0.02  # 50 Hz, the longer of the two
_MAX_SAMPLES = 1_000_000_000
_LOSSES = {1 << 14: "the meter's memory overflowed", 1 << 2: "the meter missed its sample timing"}
_READING = rb" *+[+-]?+\d++(?:\.\d*+)?+(?:[eE][+-]?+\d{1,2}+)?+\s*+"
_READINGS = re.compile(_READING + rb"(?:," + _READING + rb")*+")


class TruevoltSettings(VisaSettings, SensorSettings):
    rate_hz: Positive = Field(default=100.0, ge=0.01, le=50_000, description="Samples a second")
    range_v: Positive = Field(
        default=10.0, le=1000, description="A fixed range, since autoranging upsets the timing"
    )
    nplc: Positive | None = Field(
        default=None, description="Mains cycles for each sample; by default the most that fit"
    )
    pause_s: Number = Field(default=0.0, ge=0, le=2, description="It queues its commands")


class Truevolt(Driver):
    settings_type = TruevoltSettings

    def __init__(self, settings: TruevoltSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._link = ScpiLink(settings)
        self._interval_s = max(round(1 / settings.rate_hz, 6), 1e-6)  # the timer's step
        self._pacer = Pacer(1 / READ_WAIT_S)
        self._clock = SampleClock(0.0, settings.rate_hz)
        self._condition = 0
        self._heard_s = 0.0

    def connect(self) -> Identity:
        identity = self._link.open()
        self._link.errors("*RST", "*CLS")
        setup = self._configure()
        self._condition = int(self._link.query_number("STAT:QUES:COND?"))
        self._link.command("INIT")
        # Sampling began a little earlier. Were the clock started early, that would look like loss.
        self._heard_s = time.perf_counter()
        rate_hz = 1 / self._interval_s
        self._clock = SampleClock(self._heard_s - self._interval_s / 2, rate_hz)
        settings = {**identity.settings, "setup": "; ".join(setup)}
        return replace(identity, unit="V", rate_hz=rate_hz, settings=settings)

    def close(self) -> None:
        with contextlib.suppress(LinkError):
            self._link.write("ABOR")
        self._link.close()

    def read(self) -> Block:
        if not self._pacer.wait():
            return empty_block(1)
        self._check_condition()  # first, since fetching may clear the overflow bit
        asked_s = time.perf_counter()
        stored = int(self._link.query_number("DATA:POIN?"))
        counted_s = time.perf_counter()
        if stored <= 0:  # what R? does on an empty memory is not documented
            if counted_s - self._heard_s > self._settings.timeout_s + 2 * self._interval_s:
                raise LinkError(f"{self.name} has stopped sampling. Leave its keys alone.")
            return empty_block(1)
        self._heard_s = counted_s
        return self._clock.stamp(self._fetch(stored).reshape(-1, 1), asked_s, counted_s)

    def _configure(self) -> list[str]:
        setup = [f"CONF:VOLT:DC {self._settings.range_v:g}"]
        self._link.command(setup[0])
        setup.append(self._set_integration())
        if not self._link.errors("VOLT:DC:ZERO:AUTO OFF"):
            setup.append("VOLT:DC:ZERO:AUTO OFF")
        if self._link.errors("TRIG:SOUR IMM", "SAMP:SOUR TIM"):
            raise RigError(
                f"{self.name} has no sample timer, which only the 34465A and 34470A have. "
                'Use driver = "scpi-meter".'
            )
        for command in (f"SAMP:TIM {self._interval_s:g}", f"SAMP:COUN {_MAX_SAMPLES}"):
            self._link.command(command)
            setup.append(command)
        return setup

    def _set_integration(self) -> str:
        """As given, or the longest that fits the interval. Not every unit has the shortest."""
        longest = 0.8001 * self._interval_s / _MAINS_PERIOD_S
        fitting = next((nplc for nplc in _NPLC_CHOICES if nplc <= longest), _NPLC_CHOICES[-1])
        command = f"VOLT:DC:NPLC {self._settings.nplc or fitting:g}"
        if self._link.errors(command):
            command = f"VOLT:DC:NPLC {self._settings.nplc or _FASTEST_STANDARD_NPLC:g}"
            self._link.command(command)
        return command

    def _check_condition(self) -> None:
        # A bit may stay set for good, so only its rise counts; the clock sees any later loss.
        condition = int(self._link.query_number("STAT:QUES:COND?"))
        for bit, cause in _LOSSES.items():
            if condition & bit & ~self._condition:
                self._clock.lose(cause)
        self._condition = condition

    def _fetch(self, count: int) -> NDArray[np.float64]:
        payload = self._link.query_block(f"R? {count}")
        if not payload:
            return np.empty(0)
        if not _READINGS.fullmatch(payload) or payload.count(b",") >= count:
            self._link.out_of_step("R?", payload)
        volts = np.array(payload.split(b","), dtype=float)
        volts[np.abs(volts) >= OVERLOAD] = np.nan
        return volts

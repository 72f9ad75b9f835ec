"""A Keysight Truevolt meter, a thermometer and an SCPI supply."""

import math
import re
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from daq.sim.bearing import Array
from daq.sim.instruments.base import Sampler, Signal, TextInstrument, read_now

_OVERFLOW_BIT = 1 << 14
_OVERLOAD = 9.9e37
_NPLC_CHOICES = (0.02, 0.06, 0.2, 1, 10, 100)


class _ScpiInstrument(TextInstrument):
    is_serial = False
    reply_end = "\n"
    model: ClassVar[str]

    def __init__(self, serial: str) -> None:
        super().__init__()
        self._serial = serial
        self._errors: deque[str] = deque(maxlen=20)

    @abstractmethod
    def obey(self, header: str, argument: str) -> str | None:
        """Raise KeyError for an unknown header and ValueError for a bad argument."""

    def answer(self, command: str) -> str | None:
        header, _, argument = command.partition(" ")
        if header == "*IDN?":
            return f"Simulated,{self.model},{self._serial},1.0"
        if header == "SYST:ERR?":
            return self._errors.popleft() if self._errors else '+0,"No error"'
        try:
            if header != "*CLS":
                return self.obey(header, argument.strip())
            self._errors.clear()
        except KeyError:
            self._errors.append('-113,"Undefined header"')
        except ValueError:
            self._errors.append('-222,"Data out of range"')
        return None


class TruevoltMeter(_ScpiInstrument):
    faults = ("overload", "memory-overflow")
    model = "34465A"

    def __init__(self, volts: Signal, serial: str = "SIM-M1", memory: int = 50_000) -> None:
        super().__init__(serial)
        self._volts = volts
        self._memory = memory
        self._range_v, self._interval_s = 10.0, 1.0
        self._sampler: Sampler | None = None
        self._condition = 0

    def obey(self, header: str, argument: str) -> str | None:
        match header:
            case "*RST" | "ABOR":
                self._sampler = None
            case "CONF:VOLT:DC":
                self._range_v = _within(argument or "10", 0.1, 1000)
            case "VOLT:DC:NPLC" if float(argument) not in _NPLC_CHOICES:
                raise ValueError(argument)
            case "VOLT:DC:NPLC" | "VOLT:DC:ZERO:AUTO" | "TRIG:SOUR" | "SAMP:SOUR" | "SAMP:COUN":
                pass
            case "SAMP:TIM":
                self._interval_s = _within(argument, 2e-5, 3600)
            case "INIT":
                self._sampler, self._condition = Sampler(1 / self._interval_s), 0
            case "READ?":
                overloaded = np.array([self.suffers("overload")])
                return self._text(np.array([read_now(self._volts)]), overloaded)
            case "DATA:POIN?":
                return f"{self._stored():+d}"
            case "STAT:QUES:COND?":
                self._stored()
                return f"{self._condition:+d}"
            case "R?":
                return self._block(int(_within(argument or "2e6", 1, 2e6)))
            case _:
                raise KeyError(header)
        return None

    def _stored(self) -> int:
        """As a real meter does, it overwrites the oldest readings and queues no error."""
        if self._sampler is None:
            return 0
        due = self._sampler.due()
        kept = 0 if self.suffers("memory-overflow") else min(due, self._memory)
        if kept < due:
            self._sampler.skip(due - kept)
            self._condition |= _OVERFLOW_BIT
        return kept

    def _block(self, most: int) -> str | None:
        if self._sampler is None:
            self._errors.append('-230,"Data stale"')
            return None
        time_s = self._sampler.take(min(self._stored(), most))
        payload = self._text(self._volts(time_s), self.suffered("overload", time_s))
        return f"#{len(str(len(payload)))}{len(payload)}{payload}"

    def _text(self, volts: Array, overloaded: np.ndarray) -> str:
        beyond = overloaded | (np.abs(volts) > 1.2 * self._range_v)
        sent = np.where(beyond, np.copysign(_OVERLOAD, volts), volts)
        return ",".join(f"{value:+.8E}" for value in sent.tolist())


class Thermometer(_ScpiInstrument):
    model = "Thermometer"

    def __init__(self, celsius: Signal, serial: str = "SIM-T1") -> None:
        super().__init__(serial)
        self._celsius = celsius

    def obey(self, header: str, argument: str) -> str | None:
        if header != "READ?":
            raise KeyError(header)
        return f"{read_now(self._celsius):+.4E}"


class Supply(_ScpiInstrument):
    """Like a real one, it keeps its output on when the link drops.

    With `busy_s` it misses whatever comes with a command, or within so long after one.
    """

    model = "E36312A"

    def __init__(
        self, output: Callable[[float], None], serial: str = "SIM-S1", *, busy_s: float = 0.0
    ) -> None:
        super().__init__(serial)
        self._output = output
        self._volts, self._is_on = 0.0, False
        self._busy_s, self._ready_s = busy_s, 0.0

    def receive(self, data: bytes) -> list[bytes]:
        if data and self._busy_s:
            if time.perf_counter() < self._ready_s:
                return []
            data = data.splitlines(keepends=True)[0]
            self._ready_s = 0.0 if b"?" in data else time.perf_counter() + self._busy_s
        return super().receive(data)

    def obey(self, header: str, argument: str) -> str | None:
        value = re.sub(r",? *\(@1\)$", "", argument)
        match header:
            case "VOLT?":
                return f"{self._volts:+.8E}"
            case "OUTP?" | "OUTPUT?":
                return str(int(self._is_on))
            case "VOLT":
                self._volts = round(_within(value, 0, 25), 3)
            case "CURR":
                _within(value, 0, 1)
            case "OUTP" | "OUTPUT":
                self._is_on = value in ("1", "ON")
            case _:
                raise KeyError(header)
        self._output(self._volts if self._is_on else 0.0)
        return None


class SiglentSupply(Supply):
    """An SPD3303X, of which the first output is wired."""

    def answer(self, command: str) -> str | None:
        if command == "*IDN?":
            return f"Siglent Technologies,SPD3303X,{self._serial},simulated,V3.0"
        if command == "SYST:ERR?":
            error = self._errors.popleft() if self._errors else "0,No Error"
            return error.replace(",", " ").replace('"', "")
        return super().answer(command)

    def obey(self, header: str, argument: str) -> str | None:
        match header, argument:
            case "SYST:STAT?", "":
                return f"0x{0x0204 | self._is_on << 4:04X}"
            case "CH1:VOLT?", "":
                return f"{self._volts:.3f}"
            case "CH1:VOLT" | "CH1:CURR", _:
                return super().obey(header.removeprefix("CH1:"), argument)
            case "OUTP", "CH1,ON" | "CH1,OFF":
                return super().obey(header, argument.removeprefix("CH1,"))
        raise KeyError(header)


def _within(text: str, least: float, most: float) -> float:
    number = float(text)
    if math.isnan(number) or not least <= number <= most:
        raise ValueError(text)
    return number

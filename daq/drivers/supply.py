"""An SCPI power supply whose voltage sets the load, as through a pressure regulator."""

import math
import re
from dataclasses import dataclass, replace

from pydantic import Field

from daq.devices import Identity
from daq.drivers.base import Driver
from daq.drivers.settings import LoaderSettings, Positive, VisaSettings
from daq.errors import RigError
from daq.transports.scpi import ScpiLink

_READ_BACK_V = 0.011  # supplies round a set-point to 1 or 10 mV
_SIGLENT = re.compile(r"(?i)siglent.*\bSPD(3303|1\d{3})")
_SIGLENT_PAUSE_S = 0.12  # it drops commands that come less than 0.1 s apart


class ScpiSupplySettings(VisaSettings, LoaderSettings):
    newtons_per_volt: Positive = Field(description="Roughly; the rig corrects it by the load")
    max_volts: Positive = Field(description="The most that it is ever set to")
    current_limit_a: Positive | None = Field(default=None, description="Set before switching on")
    output: int = Field(
        default=1, ge=0, le=99, description="Its channel; 0 for a supply without channel lists"
    )

    @property
    def max_load_n(self) -> float:
        return self.newtons_per_volt * self.max_volts


@dataclass(frozen=True)
class _Dialect:
    set_volts: str
    ask_volts: str
    set_amperes: str
    switch_on: str
    switch_off: str
    ask_output: str
    output_bit: int | None = None  # where the answer is a status word in hexadecimal


def _standard(output: int) -> _Dialect:
    to, of = (f", (@{output})", f" (@{output})") if output else ("", "")
    return _Dialect(
        set_volts="VOLT {:.4f}" + to,
        ask_volts="VOLT?" + of,
        set_amperes="CURR {:g}" + to,
        switch_on="OUTPut 1" + to,
        switch_off="OUTPut 0" + to,
        ask_output="OUTPut?" + of,
    )


def _siglent(output: int) -> _Dialect:
    return _Dialect(
        set_volts=f"CH{output}:VOLT {{:.3f}}",
        ask_volts=f"CH{output}:VOLT?",
        set_amperes=f"CH{output}:CURR {{:g}}",
        switch_on=f"OUTP CH{output},ON",
        switch_off=f"OUTP CH{output},OFF",
        ask_output="SYST:STAT?",
        output_bit=3 + output,
    )


class ScpiSupply(Driver):
    settings_type = ScpiSupplySettings

    def __init__(self, settings: ScpiSupplySettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._link = ScpiLink(settings, interlocked=True)
        self._dialect = _standard(settings.output)
        self._switched_on = False

    def connect(self) -> Identity:
        identity = self._link.open()
        if _SIGLENT.search(identity.model):
            self._speak_siglent()
        self._link.errors()  # left by whoever came before
        self._switched_on = False
        if self._is_on() and (volts := self._link.query_number(self._dialect.ask_volts)):
            return replace(identity, warnings=(f"Its output is on, at {volts:g} V.",))
        return identity

    def close(self) -> None:
        self._link.close()

    def push(self, load_n: float) -> None:
        settings, dialect = self._settings, self._dialect
        if not math.isfinite(load_n):
            raise RigError(f"{self.name}: {load_n} N is no load to set.")
        volts = min(max(load_n / settings.newtons_per_volt, 0.0), settings.max_volts)
        self._link.command(dialect.set_volts.format(volts))
        set_v = self._link.query_number(dialect.ask_volts)
        if abs(set_v - volts) > _READ_BACK_V:
            raise RigError(f"{self.name} was set to {volts:g} V but reads back {set_v:g} V.")
        if not self._switched_on:
            if settings.current_limit_a:
                self._link.command(dialect.set_amperes.format(settings.current_limit_a))
            self._link.command(dialect.switch_on)
            if not self._is_on():
                raise RigError(f"{self.name} will not switch its output on. Check its protection.")
            self._switched_on = True

    def release(self) -> None:
        self._switched_on = False
        self._link.attach()
        self._link.errors(self._dialect.set_volts.format(0), self._dialect.switch_off)
        if self._is_on():
            raise RigError(f"{self.name} will not switch its output off. Release the load by hand.")

    def _speak_siglent(self) -> None:
        if self._settings.output > 2:
            raise RigError(f"{self.name}: only its outputs 1 and 2 can be set. Change output.")
        self._dialect = _siglent(self._settings.output or 1)
        self._link.slow_down(_SIGLENT_PAUSE_S)

    def _is_on(self) -> bool:
        question, bit = self._dialect.ask_output, self._dialect.output_bit
        answer = self._link.query(question)
        state = answer.upper().lstrip("+")
        if not re.fullmatch("0|1|OFF|ON" if bit is None else "0X[0-9A-F]{1,8}", state):
            self._link.out_of_step(question, answer)
        return state in ("1", "ON") if bit is None else bool(int(state, 16) >> bit & 1)

"""An SCPI power supply whose voltage sets the load, as through a pressure regulator."""

import math
from dataclasses import replace

from pydantic import Field

from daq.devices import Identity
from daq.drivers.base import Driver
from daq.drivers.settings import LoaderSettings, Positive, VisaSettings
from daq.errors import RigError
from daq.transports.scpi import ScpiLink

_READ_BACK_V = 0.011  # supplies round a set-point to 1 or 10 mV


class ScpiSupplySettings(VisaSettings, LoaderSettings):
    newtons_per_volt: Positive
    max_volts: Positive
    current_limit_a: Positive | None = None
    output: int = Field(default=1, ge=0, le=99)  # 0 for a supply without channel lists

    @property
    def max_load_n(self) -> float:
        return self.newtons_per_volt * self.max_volts


class ScpiSupply(Driver):
    settings_type = ScpiSupplySettings

    def __init__(self, settings: ScpiSupplySettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._link = ScpiLink(settings)
        self._switched_on = False

    def connect(self) -> Identity:
        identity = self._link.open()
        self._link.errors()  # left by whoever came before
        self._switched_on = False
        if self._is_on() and (volts := self._link.query_number(self._query("VOLT?"))):
            return replace(identity, warnings=(f"Its output is on, at {volts:g} V.",))
        return identity

    def close(self) -> None:
        self._link.close()

    def push(self, load_n: float) -> None:
        settings = self._settings
        if not math.isfinite(load_n):
            raise RigError(f"{self.name}: {load_n} N is no load to set.")
        volts = min(max(load_n / settings.newtons_per_volt, 0.0), settings.max_volts)
        self._link.command(self._setting(f"VOLT {volts:.4f}"))
        set_v = self._link.query_number(self._query("VOLT?"))
        if abs(set_v - volts) > _READ_BACK_V:
            raise RigError(f"{self.name} was set to {volts:g} V but reads back {set_v:g} V.")
        if not self._switched_on:
            if settings.current_limit_a:
                self._link.command(self._setting(f"CURR {settings.current_limit_a:g}"))
            self._link.command(self._setting("OUTPut 1"))
            if not self._is_on():
                raise RigError(f"{self.name} will not switch its output on. Check its protection.")
            self._switched_on = True

    def release(self) -> None:
        self._switched_on = False
        self._link.errors(self._setting("VOLT 0"), self._setting("OUTPut 0"))
        if self._is_on():
            raise RigError(f"{self.name} will not switch its output off. Release the load by hand.")

    def _is_on(self) -> bool:
        answer = self._link.query(self._query("OUTPut?"))
        if (state := answer.upper().lstrip("+")) not in ("0", "1", "OFF", "ON"):
            self._link.out_of_step("OUTPut?", answer)
        return state in ("1", "ON")

    def _setting(self, command: str) -> str:
        return f"{command}, (@{self._settings.output})" if self._settings.output else command

    def _query(self, query: str) -> str:
        return f"{query} (@{self._settings.output})" if self._settings.output else query

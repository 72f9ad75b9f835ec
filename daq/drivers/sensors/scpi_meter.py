"""Any SCPI meter that answers a query with a number, or with several between , or ;."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.polling import PolledSensor
from daq.drivers.settings import Command, Positive, SensorSettings, VisaSettings
from daq.errors import RigError
from daq.transports.scpi import NUMBER, OVERLOAD, ScpiLink

# Some meters add a unit, as in +1.7373E+00 VDC.
_READING = re.compile(rf" *({NUMBER}) *([A-DF-Z][A-Z]*)? *")


class ScpiMeterSettings(VisaSettings, SensorSettings):
    query: Command = Field(default="READ?", description="The request for a reading")
    setup: tuple[Command, ...] = Field(default=(), description="Commands to send on opening")
    error_queue: bool = Field(default=True, description="Whether it knows SYST:ERR?")
    rate_hz: Positive = Field(default=10.0, le=1000, description="Requests a second")


class ScpiMeter(PolledSensor):
    settings_type = ScpiMeterSettings

    def __init__(self, settings: ScpiMeterSettings) -> None:
        super().__init__(settings, settings.rate_hz)
        self._settings = settings
        self._link = ScpiLink(settings)
        self._units: list[str | None] = []

    def connect(self) -> Identity:
        identity = self._link.open()
        if self._settings.error_queue and self._settings.setup:
            self._link.errors()  # left by whoever came before
        for command in self._settings.setup:
            (self._link.command if self._settings.error_queue else self._link.write)(command)
        self.inputs = len(self.poll())
        return replace(identity, inputs=self.inputs)

    def close(self) -> None:
        self._link.close()

    def poll(self) -> Sequence[float]:
        answer = self._link.query(self._settings.query)
        parts = re.split("[,;]", answer)
        readings = [match for part in parts if (match := _READING.fullmatch(part))]
        units = [reading[2] for reading in readings]
        if len(readings) < len(parts) or len(self._units) not in (0, len(units)):
            self._link.out_of_step(self._settings.query, answer)
        self._units = self._units or units
        if units != self._units:
            self._link.close()
            raise RigError(f"{self.name} now answers {answer!r}: its function was changed.")
        values = [float(reading[1]) for reading in readings]
        return [value if abs(value) < OVERLOAD else float("nan") for value in values]

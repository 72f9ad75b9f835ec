"""A serial gauge that answers a request with a line of text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.line_format import LineSettings, Reading, UnitWatch
from daq.drivers.sensors.polling import SerialPolledSensor
from daq.drivers.settings import Command, DeviceSettings, Positive
from daq.errors import LinkError, RigError
from daq.transports.serial_link import QUIET_S, BadReply, SerialLink

_SLOWEST_ACKNOWLEDGEMENT_S = 0.1


class LineGaugeSettings(LineSettings):
    query: Command
    rate_hz: Positive = Field(default=20.0, le=1000)


def send_line(link: SerialLink, settings: LineSettings, command: str) -> None:
    link.send((command + settings.command_end).encode("ascii"))


def send_settings(link: SerialLink, settings: LineSettings, commands: Sequence[str]) -> None:
    """A gauge may acknowledge a setting, refuse it or say nothing. The line is left empty."""
    for command in commands:
        send_line(link, settings, command)
        link.drain()
    link.drain(_SLOWEST_ACKNOWLEDGEMENT_S if commands else QUIET_S)


def ask_line(link: SerialLink, settings: LineSettings, command: str) -> str | None:
    """The answer to a question that the instrument need not know."""
    send_line(link, settings, command)
    try:
        return link.receive_line(settings.reply_end.encode("ascii")).decode("ascii")
    except (BadReply, UnicodeDecodeError):
        link.drain()
        return None


def introduce(link: SerialLink, settings: LineSettings) -> Identity:
    answer = ask_line(link, settings, settings.identify) if settings.identify else None
    return Identity(answer or settings.driver, simulated="simulated" in (answer or "").lower())


class LineGauge(SerialPolledSensor):
    settings_type: ClassVar[type[DeviceSettings]] = LineGaugeSettings

    def __init__(self, settings: LineGaugeSettings) -> None:
        super().__init__(settings, settings.rate_hz, SerialLink(settings))
        self.settings = settings
        self.query = settings.query
        self._format = settings.line_format()
        self.inputs = self._format.inputs
        self._latest: Reading | None = None  # the last one that was no overload
        self._units: UnitWatch | None = None

    def connect(self) -> Identity:
        self.link.open()
        self._units = None
        identity = self.set_up()
        self._latest = None
        reading = self._first_reading()
        self._units = UnitWatch(self.name, reading.unit)
        return replace(
            identity, unit=reading.unit, resolution=reading.resolution, inputs=self.inputs
        )

    def set_up(self) -> Identity:
        send_settings(self.link, self.settings, self.settings.setup)
        return introduce(self.link, self.settings)

    def poll(self) -> Sequence[float]:
        send_line(self.link, self.settings, self.query)
        line = self.link.receive_line(self.settings.reply_end.encode("ascii"))
        if (reading := self._format.parse(line)) is None:
            raise BadReply(f"a reply that is no reading {line[:40]!r}")
        if not reading.overloaded:
            if self._units and not self._units.accepts(reading.unit):
                raise BadReply(f"a reading in {reading.unit or 'no unit'}")
            self._latest = reading
        return reading.values

    def _first_reading(self) -> Reading:
        """Two readings that agree on the unit, since all later ones are held to it."""
        for _ in range(3):
            self.sample()
            self.link.drain()
            first = self._latest
            self.sample()
            if self._latest is None and self._first is None:
                raise RigError(f"{self.name} is overloaded. Take the load off it.")
            if first and self._latest and first.unit == self._latest.unit:
                return self._latest
        raise LinkError(f"{self.name} is overloaded or keeps changing its unit.")

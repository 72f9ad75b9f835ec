"""A serial gauge that answers a request with a line of text."""

import time
from collections.abc import Callable, Sequence
from typing import ClassVar

from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.line_format import LayoutWatch, LineSettings, ParsedLine
from daq.drivers.sensors.polling import SerialPolledSensor
from daq.drivers.settings import Command, DeviceSettings, Positive
from daq.errors import LinkError, RigError, Silent
from daq.transports.serial_link import QUIET_S, BadReply, SerialLink

_SLOWEST_ACKNOWLEDGEMENT_S = 0.1


class LineGaugeSettings(LineSettings):
    query: Command = Field(description="The request for a reading")
    rate_hz: Positive = Field(default=20.0, le=1000, description="Requests a second")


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
    if answer and settings.line_format().parse(answer.encode()):  # a stream that cannot be stopped
        answer = None
    return Identity(answer or settings.driver, simulated="simulated" in (answer or "").lower())


def once_awake(settings: LineSettings, greet: Callable[[], Identity]) -> Identity:
    """Greet an instrument until it answers: opening its port resets many a board."""
    deadline = time.perf_counter() + settings.boot_s
    while True:
        is_last = time.perf_counter() >= deadline  # a greeting that began earlier may go unheard
        try:
            identity = greet()
            break
        except Silent:
            if is_last:
                raise
    # It may have woken halfway through, and nothing shows that a setting was lost.
    unanswered = settings.identify and identity.model == settings.driver
    return greet() if settings.boot_s and (settings.setup or unanswered) else identity


class LineGauge(SerialPolledSensor):
    settings_type: ClassVar[type[DeviceSettings]] = LineGaugeSettings

    def __init__(self, settings: LineGaugeSettings) -> None:
        super().__init__(settings, settings.rate_hz, SerialLink(settings))
        self.settings = settings
        self.query = settings.query
        self._format = settings.line_format()
        self._latest: ParsedLine | None = None  # the last one that was no overload
        self._layout: LayoutWatch | None = None

    def connect(self) -> Identity:
        self.link.open()
        return once_awake(self.settings, self.greet)

    def greet(self) -> Identity:
        """Set the gauge up on the open port, and see what it sends."""
        self._layout = None
        identity = self.set_up()
        self._latest = None
        first = self._first_reading()
        self._layout, self.inputs = LayoutWatch(self.name, first), len(first.values)
        return self.settings.described(identity, first)

    def set_up(self) -> Identity:
        send_settings(self.link, self.settings, self.settings.setup)
        return introduce(self.link, self.settings)

    def poll(self) -> Sequence[float]:
        send_line(self.link, self.settings, self.query)
        line = self.link.receive_line(self.settings.reply_end.encode("ascii"))
        parsed = self._format.parse(line)
        values = None
        if parsed:
            values = self._layout.values(parsed) if self._layout else parsed.values
        if parsed is None or values is None:
            raise BadReply(f"a reply that is no reading {line[:40]!r}")
        if not parsed.overloaded:
            self._latest = parsed
        return values

    def _first_reading(self) -> ParsedLine:
        """Two readings that agree on their layout, since all later ones are held to it."""
        for _ in range(3):
            self.sample()
            self.link.drain()
            first = self._latest
            self.sample()
            if self._latest is None and self._first is None:
                raise RigError(f"{self.name} is overloaded. Take the load off it.")
            if first and self._latest and first.layout == self._latest.layout:
                return self._latest
        raise LinkError(f"{self.name} is overloaded or keeps changing its unit.")

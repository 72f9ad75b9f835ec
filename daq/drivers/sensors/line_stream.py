"""A serial gauge that sends lines of text unasked."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.clock import Rows
from daq.drivers.sensors.line_format import LayoutWatch, LineSettings, ParsedLine
from daq.drivers.sensors.line_gauge import introduce, once_awake, send_line, send_settings
from daq.drivers.sensors.streaming import StreamingSensor
from daq.drivers.settings import Command, Positive
from daq.errors import LinkError, Silent
from daq.transports.serial_link import MAX_LINE_BYTES

_SPOILT = b"\xff"  # it spoils the line that it begins, whose tail could pass for a reading
_LINES_TO_START = 4  # part of one, two that agree on the unit, and one to spare


class LineStreamSettings(LineSettings):
    start: Command | None = Field(default=None, description="The command that starts the lines")
    stop: Command | None = Field(default=None, description="The command that stops them")
    rate_hz: Positive | None = Field(
        default=None, le=1_000_000, description="Lines a second; with it, lost lines show"
    )


class LineStream(StreamingSensor):
    settings_type = LineStreamSettings

    def __init__(self, settings: LineStreamSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._format = settings.line_format()
        self._end = settings.reply_end.encode("ascii")
        self._layout = LayoutWatch(self.name, ParsedLine(()))

    def connect(self) -> Identity:
        self.link.open()
        return once_awake(self._settings, self._greet)

    def restart(self) -> None:
        # Not the set-up, which may hold a command to tare.
        self.unread = self.unread and _SPOILT
        self._send_start()

    def close(self) -> None:
        if self._settings.stop:
            with contextlib.suppress(LinkError):
                send_line(self.link, self._settings, self._settings.stop)
        self.link.close()

    def decode(self) -> Iterator[Rows | str]:
        lines, end, rest = self.unread.rpartition(self._end)
        self.unread = rest if len(rest) <= MAX_LINE_BYTES else _SPOILT
        if not end:
            return
        unit = self._layout.unit
        if (rows := self._format.parse_many(lines + end, end, unit, self.inputs)) is not None:
            self._layout.accepts(unit)
            yield rows
            return
        run: list[tuple[float, ...]] = []
        for line in filter(bytes.strip, lines.split(end)):
            if values := self._layout.values(self._format.parse(line)):
                run.append(values)
            else:
                yield np.array(run).reshape(-1, self.inputs)
                yield f"a line that is no reading {line[:40]!r}"
                run = []
        yield np.array(run).reshape(-1, self.inputs)

    def _greet(self) -> Identity:
        settings = self._settings
        send_settings(self.link, settings, [*filter(None, [settings.stop]), *settings.setup])
        identity = introduce(self.link, settings)
        self._send_start()
        first = self._first_reading()
        self._layout, self.inputs = LayoutWatch(self.name, first), len(first.values)
        self.start_clock(settings.rate_hz, unread_samples=0)
        return replace(settings.described(identity, first), rate_hz=settings.rate_hz)

    def _send_start(self) -> None:
        if self._settings.start:
            send_line(self.link, self._settings, self._settings.start)

    def _first_reading(self) -> ParsedLine:
        """Two lines that agree on their layout. None is kept, for the first may be only a tail."""
        patience_s = self.patience_s(self._settings.rate_hz)
        deadline, data = time.perf_counter() + _LINES_TO_START * patience_s, b""
        while time.perf_counter() < deadline and (arrived := self.link.receive(patience_s)):
            data = (data + arrived)[-3 * MAX_LINE_BYTES :]
            *lines, self.unread = data.split(self._end)
            parsed = map(self._format.parse, list(filter(bytes.strip, lines))[-2:])
            sound = [line for line in parsed if line and not line.overloaded]
            if len(sound) == 2 and sound[0].layout == sound[1].layout:
                return sound[1]
        if not data:
            raise Silent(f"{self.name} sends nothing. Check its power, cable and start command.")
        raise Silent(
            f"{self.name} sends no readings, only {data[-60:]!r}. "
            "Check that it is not overloaded, and its baud, reply_end and pattern."
        )

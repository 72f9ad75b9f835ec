"""A serial gauge that sends lines of text unasked."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.clock import Rows
from daq.drivers.sensors.line_format import LineSettings, Reading, UnitWatch
from daq.drivers.sensors.line_gauge import introduce, send_line, send_settings
from daq.drivers.sensors.streaming import StreamingSensor
from daq.drivers.settings import Command, Positive
from daq.errors import LinkError
from daq.transports.serial_link import MAX_LINE_BYTES

_LINES_TO_START = 4  # part of one, two that agree on the unit, and one to spare


class LineStreamSettings(LineSettings):
    start: Command | None = None
    stop: Command | None = None
    rate_hz: Positive | None = Field(default=None, le=1_000_000)  # with it, lost lines show


class LineStream(StreamingSensor):
    settings_type = LineStreamSettings

    def __init__(self, settings: LineStreamSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._format = settings.line_format()
        self._end = settings.reply_end.encode("ascii")
        self._units = UnitWatch(self.name, None)
        self.inputs = self._format.inputs

    def connect(self) -> Identity:
        settings = self._settings
        self.link.open()
        send_settings(self.link, settings, [*filter(None, [settings.stop]), *settings.setup])
        identity = introduce(self.link, settings)
        if settings.start:
            send_line(self.link, settings, settings.start)
        reading = self._first_reading()
        self._units = UnitWatch(self.name, reading.unit)
        self.start_clock(settings.rate_hz, unread_samples=0)
        return replace(
            identity,
            unit=reading.unit,
            rate_hz=settings.rate_hz,
            resolution=reading.resolution,
            inputs=self.inputs,
        )

    def close(self) -> None:
        if self._settings.stop:
            with contextlib.suppress(LinkError):
                send_line(self.link, self._settings, self._settings.stop)
        self.link.close()

    def decode(self) -> Iterator[Rows | str]:
        lines, end, rest = self.unread.rpartition(self._end)
        # The marker spoils the line that it begins, whose tail could pass for a reading.
        self.unread = rest if len(rest) <= MAX_LINE_BYTES else b"\xff"
        if not end:
            return
        if (rows := self._format.parse_many(lines + end, self._end, self._units.unit)) is not None:
            self._units.accepts(self._units.unit)
            yield rows
            return
        values: list[tuple[float, ...]] = []
        for line in filter(bytes.strip, lines.split(self._end)):
            reading = self._format.parse(line)
            if reading and (reading.overloaded or self._units.accepts(reading.unit)):
                values.append(reading.values)
            else:
                yield np.array(values).reshape(-1, self.inputs)
                yield f"a line that is no reading {line[:40]!r}"
                values = []
        yield np.array(values).reshape(-1, self.inputs)

    def _first_reading(self) -> Reading:
        """Two lines that agree on the unit. None is kept, for the first may be only a tail."""
        deadline = time.perf_counter() + _LINES_TO_START * self.patience_s(self._settings.rate_hz)
        data = b""
        while time.perf_counter() < deadline:
            data = (data + self.link.receive(deadline - time.perf_counter()))[-3 * MAX_LINE_BYTES :]
            *lines, self.unread = data.split(self._end)
            readings = map(self._format.parse, list(filter(bytes.strip, lines))[-2:])
            sound = [reading for reading in readings if reading and not reading.overloaded]
            if len(sound) == 2 and sound[0].unit == sound[1].unit:
                return sound[1]
        if not data:
            raise LinkError(f"{self.name} sends nothing. Check its power, cable and start command.")
        raise LinkError(
            f"{self.name} sends no readings, only {data[-60:]!r}. "
            "Check that it is not overloaded, and its baud, reply_end and pattern."
        )

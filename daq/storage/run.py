"""A run in memory: what the recorder writes, tables become, and the analysis reads."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from calibration.certificate import Certificate, parse_certificate
from calibration.errors import InputError
from daq.storage.events import Event, KnownEvent

Status = Literal["complete", "aborted", "fault", "recovered"]
BLOCK_SAMPLES = 262_144
E = TypeVar("E", bound=KnownEvent)
T = TypeVar("T")


@dataclass(frozen=True)
class ChannelInfo:
    """How a channel's raw readings become values, and how far to trust them."""

    name: str
    unit: str | None  # of the values: N*mm, N, rpm, rad or degC for the channels that are judged
    raw_unit: str | None = None
    scale: float = 1.0  # value = raw * scale + offset, unless there is a certificate
    offset: float = 0.0
    instrument: str | None = None
    sensor_serial: str | None = None
    capacity: float | None = None  # in `unit`
    accuracy_pct: float | None = None  # of capacity
    resolution: float | None = None  # in `unit`
    certificate_text: str | None = None

    @cached_property
    def certificate(self) -> Certificate | None:
        if self.certificate_text is None:
            return None
        return parse_certificate(self.certificate_text, f"the certificate of {self.name}")

    def convert(self, raw: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.certificate:
            return self.certificate.convert(raw)
        return raw if (self.scale, self.offset) == (1, 0) else raw * self.scale + self.offset


@dataclass(frozen=True)
class Channel:
    info: ChannelInfo
    time_s: NDArray[np.float64]  # from the start of the run; the row number in a table of points
    raw: NDArray[np.float64]  # NaN in overload
    # A long run's arrays lie on the disk; this gives back the memory of what was looked at.
    release: Callable[[], None] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """All of them at once. `between` and `blocks` take less memory on a long run."""
        return self.info.convert(self.raw)

    def between(self, start_s: float, end_s: float) -> "Channel":
        """The samples in a span of time, both ends included."""
        times = self.time_s
        return self._part(slice(times.searchsorted(start_s), times.searchsorted(end_s, "right")))

    def blocks(self) -> Iterator["Channel"]:
        for start in range(0, len(self.raw), BLOCK_SAMPLES):
            yield self._part(slice(start, start + BLOCK_SAMPLES))

    def at(self, places: NDArray[np.intp]) -> "Channel":
        """The samples at rising places. Picking them all at once would bring in a whole run."""
        cuts = places.searchsorted(np.arange(BLOCK_SAMPLES, len(self.raw), BLOCK_SAMPLES))
        parts = [self._part(each) for each in np.split(places, cuts)]
        time_s, raw = np.concatenate([(part.time_s, part.raw) for part in parts], axis=1)
        return Channel(self.info, time_s, raw)

    def _part(self, places: slice | NDArray[np.intp]) -> "Channel":
        time_s, raw = self.time_s[places], self.raw[places]
        if self.release:
            time_s, raw = time_s.copy(), raw.copy()
            self.release()
        return Channel(self.info, time_s, raw)


@dataclass(frozen=True)
class Header:
    """What is known of a run before its first sample."""

    serial: str | None = None
    lot: str | None = None
    operator: str | None = None
    note: str | None = None
    started_utc: datetime | None = None  # a table does not say
    simulated: bool = False
    layout: Literal["trace", "points"] = "trace"
    rig_name: str | None = None
    resumes: str | None = None  # the digest of the interrupted run that this one carries on
    files: Mapping[str, str] = field(default_factory=dict)  # bearing, procedure, rig, tare
    instruments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    header: Header
    channels: Mapping[str, Channel]
    digest: str
    source: Path  # the run file, or the table that it was read from
    events: tuple[Event, ...] = ()
    status: Status = "complete"
    ended_utc: datetime | None = None
    software_version: str | None = None

    def events_of(self, kind: type[E]) -> list[E]:
        return self.derived(_parsed_events, cast(Hashable, kind))

    def derived(self, work: Callable[..., T], *arguments: Hashable) -> T:
        """`work(run, *arguments)`, done once, since a run never changes."""
        if (work, arguments) not in self._derived:
            self._derived[work, arguments] = work(self, *arguments)
        return cast(T, self._derived[work, arguments])

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}


def _parsed_events(run: Run, kind: type[E]) -> list[E]:
    try:
        return [kind.parse(event) for event in run.events if event.kind == kind.kind]
    except (KeyError, TypeError) as error:
        raise InputError(f"{run.source}: a {kind.kind} event is incomplete.") from error

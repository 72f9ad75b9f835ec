"""What happens during a run: the stored form of an event, and a class for each kind."""

from collections.abc import Mapping, Sequence
from dataclasses import FrozenInstanceError, asdict, dataclass, field, fields
from typing import Any, ClassVar, Self, dataclass_transform


@dataclass(frozen=True)
class Event:
    """An event as a journal or a run file holds it, so that unknown kinds and keys survive."""

    time_s: float
    kind: str
    data: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def gap(cls, channel: str, start_s: float, end_s: float, cause: str) -> "Event":
        return SamplesLost(start_s, end_s, channel, cause).at(start_s)


@dataclass_transform(eq_default=False, field_specifiers=(field,))
@dataclass(eq=False, repr=False)
class KnownEvent:
    """A subclass is a frozen dataclass, whose fields are the keys of its stored `data`.

    They share the methods below, since making them anew for each would slow every command.
    """

    kind: ClassVar[str]
    time_s: float = field(default=0.0, kw_only=True)

    def __init_subclass__(cls) -> None:
        dataclass(cls, eq=False, repr=False)

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            raise FrozenInstanceError(name)
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    def at(self, time_s: float) -> Event:
        data = asdict(self)
        del data["time_s"]
        return Event(time_s, self.kind, data)

    @classmethod
    def parse(cls, event: Event) -> Self:
        data = {**event.data, "time_s": event.time_s}
        return cls(**{each.name: data[each.name] for each in fields(cls) if each.name in data})


@dataclass(frozen=True)
class PlannedStep:
    step: int
    point: int  # repeats share it
    load_n: float
    speed_rpm: float
    directions: Sequence[int]


class Planned(KnownEvent):
    kind = "plan"
    steps: Sequence[PlannedStep]
    target_pct: float | None = None  # of an early stop

    @classmethod
    def parse(cls, event: Event) -> Self:
        keys = [each.name for each in fields(PlannedStep)]
        steps = [PlannedStep(*(step[key] for key in keys)) for step in event.data["steps"]]
        return cls(steps, event.data.get("target_pct"), time_s=event.time_s)


class TimedEvent(KnownEvent):
    start_s: float
    end_s: float


class ZeroRead(TimedEvent):
    kind = "zero"


class WindowMeasured(TimedEvent):
    kind = "window"
    step: int
    direction: int
    speed_rpm: float
    turn_s: float | None  # when the shaft began to turn


class SamplesLost(TimedEvent):
    kind = "gap"
    channel: str
    cause: str


class Overloaded(TimedEvent):
    kind = "overload"
    channel: str


class Repeated(KnownEvent):
    kind = "repeat"
    message: str


class LinkChanged(KnownEvent):
    kind = "link"
    instrument: str
    state: str
    detail: str


class Reopened(KnownEvent):
    """A sensor's port was opened again. That restarts some boards, which then tare."""

    kind = "reopened"
    instrument: str


class Unwatched(TimedEvent):
    kind = "unwatched"
    message: str = "The PC was frozen, and no limit was watched meanwhile."


class ClockJumped(KnownEvent):
    kind = "clock"
    jump_s: float


class Tripped(KnownEvent):
    kind = "trip"
    limit: str
    message: str


class EndedEarly(KnownEvent):
    kind = "end"
    message: str


class Resumed(KnownEvent):
    kind = "resumed"
    digest: str


class JournalRecovered(KnownEvent):
    kind = "recovered"
    ended: str | None
    unread_bytes: int


class Imported(KnownEvent):
    kind = "imported"
    file: str
    file_digest: str
    bearings: int
    digest: str


class TableRead(KnownEvent):
    kind = "table"
    columns: Mapping[str, str]  # channel: the header of its column
    notes: Sequence[str]
    # Channels that may be a condition, but whose unit or meaning is open. Channel: the condition.
    unclear: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str | None] = field(default_factory=dict)  # channel: the unit in the file
    unused: Sequence[str] = ()  # the headers of the other columns


class ConditionsStated(KnownEvent):
    """What no sensor measured. Where a channel gives a condition, the channel wins."""

    kind = "stated"
    speed_rpm: float | None = None
    radial_n: float | None = None
    temperature_c: float | None = None
    zero: str | None = None  # which sensors read their zero where a trace stands idle


class MeasuredOnly(KnownEvent):
    """The run was made to measure a reference bearing, and was given no verdict."""

    kind = "measure-only"


class CheckStandardRun(KnownEvent):
    """The bearing is the rig's kept one, and no product."""

    kind = "check-standard"

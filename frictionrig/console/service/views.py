"""What the service tells. Each field is a key of the HTTP API's JSON."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal

from experiments.findings.finding import Verdict
from experiments.lots.verdict import Lot
from experiments.procedure.observer import Progress, Sensed
from experiments.quality.check_standard import CheckStatus
from experiments.verdicts.comparison import Comparison, Point


@dataclass(frozen=True)
class Prompt:
    """Something that the operator must do by hand. An answer gives its number."""

    number: int
    text: str
    sensed: Sensed | None = None  # null where the sensors cannot see it


@dataclass(frozen=True)
class Band:
    """The theory at one speed, and the moments between which a point is within the limit."""

    speed_rpm: float | None
    load_n: list[float]
    theory_nmm: list[float]
    low_nmm: list[float]
    high_nmm: list[float]


@dataclass(frozen=True)
class RunEntry:
    """A run in the data folder. The verdict is the one that it was given at the rig."""

    id: str
    serial: str | None = None
    lot: str | None = None
    started_utc: datetime | None = None
    simulated: bool = False
    status: str | None = None
    verdict: Verdict | None = None
    max_deviation_pct: float | None = None


@dataclass(frozen=True)
class RunView(RunEntry):
    """A run from its start. In the state `error` there is no verdict, and `error` says why."""

    state: Literal["running", "prompting", "done", "error"] = "running"
    progress: Progress | None = None
    prompt: Prompt | None = None
    points: tuple[Point, ...] = ()  # provisional until it is done
    warnings: tuple[str, ...] = ()
    alarms: tuple[str, ...] = ()  # those of the warnings that need a hand at once
    error: str | None = None
    summary: str | None = None
    resumable: bool = False
    result: Comparison | None = None
    bands: tuple[Band, ...] = ()  # at the conditions that were measured


@dataclass(frozen=True)
class JobView:
    """Other work that the rig is lent to, such as a calibration. `page` is where it is shown."""

    id: str
    title: str
    page: str
    state: Literal["running", "prompting", "done", "error"] = "running"
    progress: Progress | None = None
    prompt: Prompt | None = None
    points: tuple[Point, ...] = ()
    warnings: tuple[str, ...] = ()
    alarms: tuple[str, ...] = ()
    error: str | None = None
    result: Any = None  # what the work has shown so far, and at the end what it returned


@dataclass(frozen=True)
class StepLimits:
    """What every reference allows at one step. An open or unknown side is null."""

    load_n: float
    min_nmm: float
    max_nmm: float


@dataclass(frozen=True)
class Setup:
    """What a lot was opened with."""

    bearing_file: str
    bearing_name: str
    procedure_file: str
    procedure_name: str | None
    limit_pct: float
    loads_n: tuple[float, ...]
    bands: tuple[Band, ...]
    limits: tuple[StepLimits, ...]


@dataclass(frozen=True)
class LotView(Lot):
    """What `batch --json` gives. `setup` is null for a lot that was never opened here."""

    id: str = field(kw_only=True)
    setup: Setup | None = field(kw_only=True)
    run_ids: dict[str, str] = field(kw_only=True)  # by digest


@dataclass(frozen=True)
class LotEntry:
    """A lot in the data folder, with its runs counted by the verdict given at the rig."""

    id: str
    lot: str
    bearing_file: str | None
    simulated: bool
    latest_utc: datetime | None
    runs: dict[str, int]


@dataclass(frozen=True)
class Choice:
    file: str
    name: str


@dataclass(frozen=True)
class Choices:
    """The files that a lot can be opened with, and what is wrong with any other."""

    bearings: tuple[Choice, ...]
    procedures: tuple[Choice, ...]
    faults: tuple[str, ...]
    aqls: tuple[float, ...]
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Connection:
    name: str
    state: str  # connected, reconnecting, silent, failed, closed, idle or manual
    detail: str


@dataclass(frozen=True)
class DueDate:
    """`due` is null for a channel with no certificate."""

    channel: str
    due: date | None
    days_left: int | None


@dataclass(frozen=True)
class State:
    """The rig now. `revision` changes whenever the lot may have. With no rig yet, `rig` is null."""

    rig: str | None
    simulated: bool
    hint: str | None
    instruments: tuple[Connection, ...]
    calibrations: tuple[DueDate, ...]
    problems: tuple[str, ...]
    lot_id: str | None
    run: RunView | None
    revision: str
    alarms: tuple[str, ...]  # those of the problems that need a hand at once
    job: JobView | None
    check_standard: CheckStatus | None


@dataclass(frozen=True)
class StripChart:
    """A channel's last minute, as its least and greatest value in each tenth of a second."""

    channel: str
    unit: str
    value: float | None  # the latest, not zeroed; null in overload or when it is silent
    overload: bool
    age_s: list[float]
    low: list[float]
    high: list[float]

"""What the index tells of a run and of a lot."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from experiments.findings.finding import Verdict


@dataclass(frozen=True)
class IndexedRun:
    """A run under the names that any correction gave it. Nothing is known of an unreadable one."""

    name: str  # its path within the folder
    file: Path
    digest: str
    serial: str | None = None
    lot: str | None = None
    sealed_serial: str | None = None
    sealed_lot: str | None = None
    operator: str | None = None
    bearing: str | None = None
    started_utc: datetime | None = None
    simulated: bool = False
    status: str | None = None  # None if it cannot be read
    verdict: Verdict | None = None  # as it was issued at the rig
    max_deviation_pct: float | None = None
    failed: bool | None = None  # whether it counts against its bearing, where that is known
    measured_only: bool = False
    check_standard: bool = False
    gone: bool = False  # known only from the records
    certificates: dict[str, str] = field(default_factory=dict)  # `certificate_id` by channel


@dataclass(frozen=True)
class IndexedLot:
    lot: str
    bearing_file: str | None
    simulated: bool
    runs: dict[str, int]  # by the verdict at the rig
    latest_utc: datetime | None

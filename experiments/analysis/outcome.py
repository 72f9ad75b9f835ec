"""What a comparison finds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from experiments.bearing_file import BearingFile
from experiments.results import HIDDEN, Result

Verdict = Literal["pass", "fail", "inconclusive", "invalid"]


@dataclass(frozen=True)
class Point:
    load_n: float
    speed_rpm: float | None
    measured_nmm: float
    theory_nmm: float
    deviation_pct: float | None  # None where the theory gives no moment
    uncertainty_pct: float | None  # 95 %; None where nothing is known of it
    verdict: Verdict | None  # None for a point that is listed and not judged
    reasons: tuple[str, ...]
    repeats: int
    low_nmm: float
    high_nmm: float


@dataclass(frozen=True)
class Comparison(Result):
    verdict: Verdict
    limit_pct: float
    max_deviation_pct: float | None
    points: tuple[Point, ...]
    reasons: tuple[str, ...]  # why it is not a pass
    notes: tuple[str, ...]  # what the reader of any verdict should know
    counts_against_bearing: bool  # a fail, or an invalid run with a failing point or moment trip
    used_in_fit: bool
    serial: str | None
    lot: str | None
    started_utc: datetime | None
    simulated: bool
    status: str
    digest: str
    model: str
    rule: str
    relative_to: str
    bearing: BearingFile = field(metadata=HIDDEN)

    rows_field = "points"

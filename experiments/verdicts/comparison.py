"""What a comparison finds."""

from dataclasses import dataclass, field
from datetime import datetime

from experiments.findings.finding import Finding, Verdict
from experiments.points.grouping import varying
from experiments.points.measurement import Measurement, Repeat
from experiments.results import HIDDEN, Result
from experiments.specification.bearing_file import BearingFile


@dataclass(frozen=True)
class Term:
    source: str
    u_pct: float  # standard, in points of deviation


@dataclass(frozen=True, kw_only=True)
class Point:
    load_n: float
    speed_rpm: float | None
    radial_n: float | None = None
    temperature_c: float | None = None
    viscosity_mm2_s: float | None = None
    measured_nmm: float
    theory_nmm: float | None = None  # None where there is no curve
    deviation_pct: float | None = None  # None where the theory gives no moment
    uncertainty_pct: float | None = None  # 95 %; None where nothing is known of it
    verdict: Verdict | None = None  # None for a point that is listed and not judged
    reasons: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = field(default=(), metadata=HIDDEN)
    repeats: int
    low_nmm: float  # of the repeats
    high_nmm: float
    min_nmm: float | None = None  # what the references allow, at this point's own conditions
    max_nmm: float | None = None
    uncertainty_nmm: float | None = None  # the same 95 %, as a moment
    conformance_probability: float | None = None
    budget: tuple[Term, ...] = ()  # largest first
    theory_uncertainty_pct: float | None = None  # 95 %, of fitted coefficients; not in the rule
    tare_nmm: float | None = None
    peak_nmm: float | None = None
    starting_nmm: float | None = None
    hash_nmm: float | None = None
    steps: tuple[Repeat, ...] = ()


@dataclass(frozen=True)
class Hint:
    """A likely cause. It plays no part in the verdict."""

    cause: str
    text: str


@dataclass(frozen=True)
class ImpliedPreload:
    preload_n: float
    uncertainty_n: float | None  # 95 %
    wanted_preload_n: float
    gap_change_um: float  # to add; to remove if negative
    gap_uncertainty_um: float | None


@dataclass(frozen=True)
class OtherModel:
    """How the same points stand against a model that is not the judge."""

    model: str
    theory_nmm: tuple[float, ...]
    max_deviation_pct: float | None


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
    bearing_name: str
    started_utc: datetime | None
    simulated: bool
    status: str
    digest: str
    model: str | None  # None where there is no curve
    rule: str
    relative_to: str
    bearing: BearingFile = field(metadata=HIDDEN, repr=False)
    findings: tuple[Finding, ...] = field(default=(), kw_only=True)
    # For reports and hints. Whoever keeps many comparisons drops it.
    measurement: Measurement | None = field(
        default=None, kw_only=True, metadata=HIDDEN, repr=False, compare=False
    )
    hints: tuple[Hint, ...] = field(default=(), kw_only=True)
    implied_preload: ImpliedPreload | None = field(default=None, kw_only=True)
    other_models: tuple[OtherModel, ...] = field(default=(), kw_only=True)

    rows_field = "points"

    @property
    def measured(self) -> Measurement:
        assert self.measurement is not None, "this comparison was kept without its measurement"
        return self.measurement

    @property
    def varying(self) -> list[str]:
        """The conditions in which the points differ, that with the most levels first."""
        return varying(self.points)

    @property
    def has_several_speeds(self) -> bool:
        return "speed_rpm" in self.varying

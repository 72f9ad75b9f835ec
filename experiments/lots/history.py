"""One bearing's runs, and which of them stands."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from experiments.findings import lots as found
from experiments.findings.finding import Finding, Verdict
from experiments.lots.provenance import Provenance
from experiments.records.entries import IndexedRun
from experiments.results import HIDDEN
from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.comparison import Comparison

Role = Literal["stands", "replaced", "resumed", "not counted"]
POINT_KEYS = (
    *("load_n", "radial_n", "speed_rpm", "temperature_c", "measured_nmm", "uncertainty_nmm"),
    *("min_nmm", "max_nmm", "theory_nmm", "deviation_pct", "uncertainty_pct", "verdict"),
)
_SEVERITY = {"pass": 0, "inconclusive": 1, "invalid": 2, "fail": 3}


@dataclass(frozen=True)
class Attempt:
    """One run of a bearing. Without a comparison, it is known only from the records."""

    serial: str
    verdict: Verdict
    counts_against_bearing: bool
    max_deviation_pct: float | None
    started_utc: datetime | None
    file: Path
    digest: str
    status: str
    lot: str | None
    operator: str | None = None
    reasons: tuple[str, ...] = ()
    issued_verdict: Verdict | None = None
    resumes: str | None = None
    given: bool = True
    used_in_fit: bool = False
    contact_angle_deg: float | None = None  # from its measured clearances, where they were given
    retest_reason: str | None = None  # why a retest may replace this run
    retest_operator: str | None = None
    known_at_reason: tuple[str, ...] = field(default=(), metadata=HIDDEN)
    role: Role = "not counted"
    corrected: bool = False  # whether a correction gave it its serial number or lot
    provenance: Provenance | None = None
    objections: tuple[Finding, ...] = field(default=(), metadata=HIDDEN)
    failed_elsewhere: tuple[IndexedRun, ...] = field(default=(), metadata=HIDDEN)  # unexplained
    comparison: Comparison | None = field(default=None, metadata=HIDDEN)
    recorded_as: BearingFile | None = field(default=None, metadata=HIDDEN)  # the run's own file
    # For each point, how far its load was swept to either side. It is 0 where the load was held.
    swept_n: tuple[float, ...] = field(default=(), metadata=HIDDEN)
    coincidence: float = field(default=1.0, metadata=HIDDEN)  # of another with these readings

    @property
    def outcome(self) -> Verdict:
        """What the run says of the bearing."""
        return "fail" if self.counts_against_bearing else self.verdict

    @property
    def why_not_counted(self) -> list[Finding]:
        """What keeps a pass from being evidence. Any other outcome always counts."""
        if self.outcome != "pass":
            return []
        missing = [] if self.given else [found.RUN_MISSING(file=self.file.name)]
        return [*missing, *[found.USED_IN_FIT()] * self.used_in_fit, *self.objections]


@dataclass(frozen=True)
class LotBearing:
    serial: str
    verdict: Verdict
    max_deviation_pct: float | None
    digest: str
    reasons: tuple[str, ...]
    in_sample: bool
    needs_retest_reason: bool
    history: tuple[Attempt, ...]
    standing: Attempt = field(metadata=HIDDEN)
    lot: str | None = field(default=None, metadata=HIDDEN)
    points: tuple[dict[str, Any], ...] = ()  # of the run that stands, by `POINT_KEYS`


def settle(attempts: Sequence[Attempt]) -> LotBearing:
    """Decide one bearing from all its runs."""
    ordered = _in_order(attempts)
    usable = [attempt for attempt in ordered if not attempt.why_not_counted]
    if not usable:
        return _bearing(ordered, ordered[-1], "inconclusive", _why_not(ordered[-1]), False)
    resumed = {attempt.resumes for attempt in usable}
    candidates = [a for a in usable if a.digest not in resumed or a.counts_against_bearing]
    timed = all(attempt.started_utc for attempt in candidates)
    standing = _latest_allowed(candidates) if timed else _worst_not_set_aside(candidates)
    reasons = list(standing.reasons)
    if standing.verdict == "invalid" and standing.counts_against_bearing:
        reasons.insert(0, "the run is invalid, but it holds a failing point or a moment trip")
    if not standing.given:
        reasons.append(f"known from the records: {standing.file.name} is not among the data")
    if not timed and any(attempt.outcome != standing.outcome for attempt in candidates):
        if standing.outcome != "pass":
            reasons.append(
                "a table has no time, so the worst run stands until a reason is recorded "
                "and a retest is added after it"
            )
    elif standing is not candidates[-1] and not standing.retest_reason:
        reasons.append("a retest replaces this run only with a recorded reason")
    elif standing is candidates[-1] and standing is not ordered[-1] and standing.outcome != "pass":
        reasons += _why_not(ordered[-1])
    in_sample = standing.outcome == "fail" or not standing.used_in_fit
    return _bearing(ordered, standing, standing.outcome, reasons, in_sample)


def runs_needing_a_reason(history: Sequence[Attempt]) -> list[Attempt]:
    """The runs that a retest cannot replace until someone says why."""
    blocking = [attempt for attempt in history if attempt.counts_against_bearing]
    if not blocking and not all(attempt.started_utc for attempt in history):
        blocking = [attempt for attempt in history if attempt.outcome != "pass"]
    return [attempt for attempt in blocking if not attempt.retest_reason]


def may_be_withdrawn(bearing: LotBearing) -> bool:
    """Only a serial number of which nothing was learnt, so that no verdict can be hidden."""
    return all(attempt.outcome == "invalid" for attempt in bearing.history)


def _in_order(attempts: Sequence[Attempt]) -> list[Attempt]:
    """Oldest first. Of two runs at one instant the worse is taken as the later."""
    never = datetime.min.replace(tzinfo=UTC)
    return sorted(attempts, key=lambda a: (a.started_utc or never, _SEVERITY[a.outcome], a.digest))


def _latest_allowed(candidates: Sequence[Attempt]) -> Attempt:
    """The latest run, unless a fail before it may not be replaced."""
    standing, barred = candidates[0], False
    for attempt in candidates:
        barred = barred or (standing.outcome == "fail" and not standing.retest_reason)
        # A retest that measured nothing erases no failure, whatever reason was given for it.
        empty = standing.outcome == "fail" and attempt.outcome == "invalid"
        if attempt.outcome == "fail" or not (barred or empty):
            standing = attempt
    return standing


def _worst_not_set_aside(candidates: Sequence[Attempt]) -> Attempt:
    if timed := [attempt for attempt in candidates if attempt.started_utc]:
        latest = _latest_allowed(timed)
        candidates = [
            a for a in candidates if a is latest or a.outcome == "fail" or not a.started_utc
        ]
    kept = [old for old in candidates if not any(_is_retest(new, old) for new in candidates)]
    return max(kept, key=lambda a: (_SEVERITY[a.outcome], a.max_deviation_pct or 0))


def _is_retest(new: Attempt, old: Attempt) -> bool:
    """Where either has no time, only data that came after the reason is known to be later."""
    if not old.retest_reason or new.retest_reason or new.outcome == "invalid":
        return False
    if new.started_utc and old.started_utc:
        return new.started_utc > old.started_utc
    return new.digest not in old.known_at_reason


def _why_not(attempt: Attempt) -> list[str]:
    return [finding.message for finding in attempt.why_not_counted]


def _bearing(
    ordered: Sequence[Attempt],
    standing: Attempt,
    verdict: Verdict,
    reasons: Sequence[str],
    in_sample: bool,
) -> LotBearing:
    resumed = {attempt.resumes for attempt in ordered}
    place = next(index for index, attempt in enumerate(ordered) if attempt is standing)

    def role(index: int, attempt: Attempt) -> Role:
        if index == place:
            return "stands" if in_sample else "not counted"
        if attempt.digest in resumed:
            return "resumed"
        if attempt.started_utc and standing.started_utc:
            return "replaced" if index < place else "not counted"
        return "replaced" if attempt.retest_reason else "not counted"

    history = tuple(replace(a, role=role(index, a)) for index, a in enumerate(ordered))
    points = standing.comparison.points if standing.comparison else ()
    return LotBearing(
        serial=standing.serial,
        verdict=verdict,
        max_deviation_pct=standing.max_deviation_pct,
        digest=standing.digest,
        reasons=tuple(reasons),
        in_sample=in_sample,
        needs_retest_reason=bool(runs_needing_a_reason(history))
        or any(attempt.failed_elsewhere for attempt in history),
        history=history,
        standing=standing,
        points=tuple({key: getattr(point, key) for key in POINT_KEYS} for point in points),
    )

"""Control charts of the mean deviation: one for each bearing type, and each check standard."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

from calibration.errors import InputError
from daq.storage.events import CheckStandardRun, MeasuredOnly
from daq.storage.run import Run
from experiments.findings.wording import listed
from experiments.quality.chart import ControlLimits
from experiments.records.names import name_key
from experiments.results import Result
from experiments.verdicts.comparison import Comparison, Point
from experiments.verdicts.overrides import Overrides

ENOUGH_POINTS = 20
# A check standard's limits are fixed by its first passes, so that a drift cannot widen them.
LEAST_BASELINE = 5


@dataclass(frozen=True)
class Sample:
    """One run on a chart."""

    serial: str | None
    lot: str | None
    started_utc: datetime | None
    deviation_pct: float
    verdict: str
    bearing_name: str
    check_standard: bool
    simulated: bool


@dataclass(frozen=True)
class Signal:
    serial: str | None
    rule: str
    lot: str | None
    bearing_name: str
    place: int  # in the chart's points, from 0


@dataclass(frozen=True)
class Chart:
    bearing_name: str
    check_standard: str | None  # the kept bearing's serial number
    simulated: bool
    centre_pct: float
    sigma_pct: float
    lower_pct: float
    upper_pct: float
    signals: tuple[Signal, ...]
    points: tuple[Sample, ...]


@dataclass(frozen=True)
class Trend(Result):
    centre_pct: float | None  # None where there are several charts
    sigma_pct: float | None
    signals: tuple[Signal, ...]
    charts: tuple[Chart, ...]
    notes: tuple[str, ...]
    simulated: bool

    rows_field = "signals"


def trend_of_runs(runs: Iterable[Run], overrides: Overrides) -> Trend:
    samples, left_out = [], []
    for run in runs:
        header = run.header
        no_test = header.started_utc and (
            "bearing" not in header.files or run.events_of(MeasuredOnly)
        )
        passed_over = no_test and not (overrides.bearing and header.serial)
        kept = bool(run.events_of(CheckStandardRun))
        if sample := None if passed_over else sample_of(overrides.judge(run), kept):
            samples.append(sample)
        else:
            left_out.append(header.serial or run.source.name)
    return trend_of(samples, left_out)


def sample_of(comparison: Comparison, check_standard: bool = False) -> Sample | None:
    """None for a run that shows no deviation."""
    deviations = [value for point in comparison.points if (value := _deviation(point)) is not None]
    if comparison.verdict == "invalid" or not deviations:
        return None
    return Sample(
        comparison.serial,
        comparison.lot,
        comparison.started_utc,
        fmean(deviations),
        comparison.verdict,
        comparison.bearing_name,
        check_standard,
        comparison.simulated,
    )


def _deviation(point: Point) -> float | None:
    """From the curve or, with none, from the middle of a drawing's limits or its only one."""
    if point.verdict is None or any(each.code.startswith("outside") for each in point.findings):
        return None
    if point.deviation_pct is not None:
        return point.deviation_pct
    bounds = [bound for bound in (point.min_nmm, point.max_nmm) if bound]
    return 100 * (point.measured_nmm / fmean(bounds) - 1) if bounds else None


def baseline(checks: Iterable[Sample]) -> ControlLimits | None:
    """The limits that a check standard's first passes give, once there are enough."""
    passes = [each.deviation_pct for each in checks if each.verdict == "pass"][:ENOUGH_POINTS]
    return ControlLimits.of(passes) if len(passes) >= LEAST_BASELINE else None


def trend_of(samples: Sequence[Sample], left_out: Sequence[str]) -> Trend:
    """`left_out` names the runs that gave no sample."""
    notes = [f"Left out, as they show no sound deviation: {listed(left_out)}."] if left_out else []
    if all(each.started_utc for each in samples):
        samples = sorted(samples, key=lambda each: each.started_utc or datetime.min)
    series: dict[tuple[str, str | None, bool], list[Sample]] = defaultdict(list)
    seen, retests = set(), []
    for each in samples:
        chart = each.bearing_name, each.serial if each.check_standard else None, each.simulated
        bearing = chart, name_key(each.lot), name_key(each.serial)
        if bearing in seen and each.serial and not each.check_standard:
            retests.append(each.serial)
        else:
            seen.add(bearing)
            series[chart].append(each)
    if retests:
        notes.append(f"Only the first sound test of a bearing is charted: {listed(retests)}.")
    charts = [_chart(*chart, points) for chart, points in series.items() if len(points) > 1]
    if not charts:
        raise InputError("a chart needs sound tests of two bearings of one type, or more.")
    if few := [name for (name, *_), points in series.items() if len(points) < ENOUGH_POINTS]:
        notes.append(f"Under {ENOUGH_POINTS} points give rough limits, or none: {listed(few)}.")
    only = charts[0] if len(charts) == 1 else None
    return Trend(
        centre_pct=only.centre_pct if only else None,
        sigma_pct=only.sigma_pct if only else None,
        signals=tuple(signal for chart in charts for signal in chart.signals),
        charts=tuple(charts),
        notes=tuple(notes),
        simulated=any(chart.simulated for chart in charts),
    )


def _chart(name: str, standard: str | None, simulated: bool, points: Sequence[Sample]) -> Chart:
    values = [point.deviation_pct for point in points]
    limits = (baseline(points) if standard else None) or ControlLimits.of(values)
    signals = tuple(
        Signal(points[place].serial, rule, points[place].lot, name, place)
        for place, rule in limits.signals(values)
    )
    return Chart(
        name, standard, simulated, limits.centre, limits.sigma, *limits.span, signals, tuple(points)
    )

"""What the pages show of one run or file. Each view is made in the analysis process."""

from dataclasses import dataclass, replace
from functools import cached_property

from calibration.errors import InputError, Message, Remedy
from daq.storage.events import SamplesLost, TableRead
from daq.storage.run import Run
from experiments.diagnosis.diagnose import diagnose
from experiments.findings.wording import conditions_text
from experiments.inputs.sources import one_of
from experiments.stretches.listing import Stretch, listed_stretches, stretches_of
from experiments.tables.preview import Preview, preview
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import places_of
from frictionrig.console.analysis.outline import Outline, outline
from frictionrig.console.analysis.source import Source, Terms
from frictionrig.reports.point_table import point_table
from frictionrig.reports.wording import preload_advice, verdict_summary
from models.errors import ModelError

DRAWN = ("moment", "load")


@dataclass(frozen=True)
class OpenQuestion:
    """A finding that an option would settle."""

    message: str
    remedy: Remedy
    optional: bool  # it is only a note


@dataclass(frozen=True)
class Judgement:
    """A verdict, with what a page shows beside it. A plot is SVG."""

    result: Comparison
    summary: str
    advice: list[str]  # likely causes, which play no part in the verdict
    questions: list[OpenQuestion]
    headings: list[str]
    rows: list[list[str]]
    places: list[str]  # each point's conditions
    understood: TableRead | None  # null for a run file
    plot: str | None


@dataclass(frozen=True)
class TraceSpan:
    """A span of a trace that runs from `first_s` to `last_s`."""

    first_s: float
    last_s: float
    start_s: float
    end_s: float
    channels: list[Outline]
    stretches: list[Stretch]
    gaps: list[SamplesLost]


@dataclass(frozen=True)
class PointPlots:
    """As SVG. Each is null where the trace cannot show it."""

    angle: str | None
    spectrum: str | None


class _Opened:
    def __init__(self, source: Source, terms: Terms) -> None:
        self.asked, self._overrides = (source, terms), terms.overrides
        self._as_read = one_of(source.runs(terms.table), terms.serial)

    @cached_property
    def _judged(self) -> tuple[Run, Comparison]:
        return self._overrides.judged(self._as_read)

    @cached_property
    def run(self) -> Run:
        try:
            return self._judged[0]
        except (InputError, ModelError):  # a trace can be looked at with no bearing file
            return self._overrides.applied_to(self._as_read)

    @cached_property
    def comparison(self) -> Comparison:
        return diagnose(*self._judged)

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        try:
            return listed_stretches(self.run, self.comparison.measured.layout)
        except (InputError, ModelError):
            return stretches_of(self.run)


_latest: list[_Opened] = []  # zooming asks for one run over and over


def _opened(source: Source, terms: Terms) -> _Opened:
    if not _latest or _latest[0].asked != (source, terms):
        _latest.clear()
        _latest.append(_Opened(source, terms))
    return _latest[0]


def comparison(source: Source, terms: Terms) -> Comparison:
    """Of a file that is about to be deleted, so nothing of it is kept."""
    return _Opened(source, terms).comparison


def judgement(source: Source, terms: Terms) -> Judgement:
    from frictionrig.reports.figures import inline_svg
    from frictionrig.reports.run_plots import theory_figure

    opened = _opened(source, terms)
    result = opened.comparison
    questions: dict[Remedy, OpenQuestion] = {}
    for finding in sorted(result.findings, key=lambda each: each.severity == "note"):
        if isinstance(told := finding.message, Message) and told.remedy:
            asked = OpenQuestion(told, told.remedy, finding.severity == "note")
            questions.setdefault(told.remedy, asked)
    preload = [preload_advice(result.implied_preload)] if result.implied_preload else []
    headings, rows = point_table(result.points, limits=bool(result.bearing.limits))
    return Judgement(
        result=result,
        summary=verdict_summary(result),
        advice=[hint.text for hint in result.hints] + preload,
        questions=list(questions.values()),
        headings=headings,
        rows=rows,
        places=[conditions_text(where) for where in places_of(result.points)],
        understood=next(iter(opened.run.events_of(TableRead)), None),
        plot=inline_svg(theory_figure(result)) if result.points else None,
    )


def report(source: Source, terms: Terms) -> str:
    from frictionrig.reports.run_report import run_report

    opened = _opened(source, terms)
    return run_report(opened.run, opened.comparison)


def first_rows(source: Source, terms: Terms) -> Preview:
    return preview(source.path, terms.table)


def trace(
    source: Source, terms: Terms, start_s: float | None, end_s: float | None, pixels: int
) -> TraceSpan | None:
    opened = _opened(source, terms)
    run = opened.run
    channels = [it for name in DRAWN if (it := run.channels.get(name)) and len(it.raw)]
    if run.header.layout != "trace" or not channels:
        return None
    first_s = min(float(channel.time_s[0]) for channel in channels)
    last_s = max(float(channel.time_s[-1]) for channel in channels)
    start_s, end_s = first_s if start_s is None else start_s, last_s if end_s is None else end_s
    if start_s > end_s:
        raise InputError(f"The span from {start_s:g} s to {end_s:g} s runs backwards.")
    return TraceSpan(
        first_s,
        last_s,
        start_s,
        end_s,
        [outline(channel, start_s, end_s, pixels) for channel in channels],
        [it for it in opened.stretches if it.end_s > start_s and it.start_s < end_s],
        [it for it in run.events_of(SamplesLost) if it.end_s > start_s and it.start_s < end_s],
    )


def point_plots(source: Source, terms: Terms, number: int) -> PointPlots:
    from frictionrig.reports.angle_plot import angle_figure
    from frictionrig.reports.figures import inline_svg
    from frictionrig.reports.trace_plots import spectrum_figure

    opened = _opened(source, terms)
    measured = opened.comparison.measured
    if number >= len(measured.points):
        raise InputError(f"{source.label} has {len(measured.points)} points, counted from 0.")
    point = measured.points[number]
    figures = (
        angle_figure(opened.run, point),
        spectrum_figure(opened.run, replace(measured, points=(point,)), opened.comparison.bearing),
    )
    return PointPlots(*(inline_svg(figure) if figure else None for figure in figures))

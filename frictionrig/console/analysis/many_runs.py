"""What the pages show of several runs together. Each view is made in the analysis process."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from calibration.certificate import parse_certificate
from calibration.errors import InputError
from daq.storage.run import Run
from daq.storage.runfile import read_run
from experiments.quality.chart import RULES
from experiments.quality.gauge_study import GaugeStudy
from experiments.quality.recall import Recall, recall_certificate
from experiments.quality.trend import Trend, trend_of_runs
from experiments.records.corrections import each_once
from experiments.records.entries import IndexedRun
from experiments.records.index import Index
from experiments.records.names import certificate_id
from experiments.verdicts.comparison import Comparison
from frictionrig.api import quality
from frictionrig.api.judging import of_one_type
from frictionrig.console.analysis.source import Source, Terms


@dataclass(frozen=True)
class OverlayView:
    runs: tuple[Comparison, ...]
    plot: str  # SVG


@dataclass(frozen=True)
class TrendView:
    result: Trend
    rules: dict[str, str]  # each signal's rule in words
    plot: str


@dataclass(frozen=True)
class GaugeView:
    result: GaugeStudy
    plot: str


@dataclass(frozen=True)
class KnownCertificate:
    """A sensor's certificate that runs have used, or that lies among the lab's files."""

    id: str
    quantity: str
    sensor_serial: str
    date: date
    file: str | None
    run_count: int
    last_used_utc: datetime | None


def overlay(sources: Sequence[Source], terms: Terms) -> OverlayView:
    from frictionrig.reports.figures import inline_svg
    from frictionrig.reports.run_plots import overlay_figure

    runs = of_one_type(_runs(sources, terms), terms.overrides)
    return OverlayView(runs, inline_svg(overlay_figure(runs)))


def trend(sources: Sequence[Source], terms: Terms) -> TrendView:
    from frictionrig.reports.figures import inline_svg
    from frictionrig.reports.quality_plots import trend_figure

    result = trend_of_runs(_runs(sources, terms), terms.overrides)
    return TrendView(result, RULES, inline_svg(trend_figure(result)))


def gauge_study(sources: Sequence[Source], terms: Terms, tolerance_nmm: float | None) -> GaugeView:
    from frictionrig.reports.figures import inline_svg
    from frictionrig.reports.quality_plots import gauge_figure

    paths = [source.path for source in sources]
    study = quality.gauge_study(paths, tolerance_nmm=tolerance_nmm, table=terms.table)
    return GaugeView(study, inline_svg(gauge_figure(study)))


def certificates(folder: Path, files: dict[str, str]) -> list[KnownCertificate]:
    """The latest first. `files` holds the text of the lab's files, by name."""
    users: dict[str, list[IndexedRun]] = defaultdict(list)
    for run in Index(folder).runs():
        for used in run.certificates.values():
            users[used].append(run)
    texts: list[tuple[str | None, str | None]] = [(None, _text(*each)) for each in users.items()]
    known = {}
    for file, text in (*texts, *files.items()):
        try:
            it = parse_certificate(text or "", "a certificate")
        except InputError:
            continue
        runs = users[name := certificate_id(text or "")]
        last = runs[0].started_utc if runs else None
        known[name] = KnownCertificate(
            name, it.quantity, it.sensor_serial, it.date, file, len(runs), last
        )
    return sorted(known.values(), key=lambda each: each.date, reverse=True)


def recall(folder: Path, certificate: str, new_file: str | None, new_text: str | None) -> Recall:
    """Its files are named from the data folder."""
    if new_text is not None:
        parse_certificate(new_text, str(new_file))
    found = recall_certificate(Index(folder), certificate, new_text)
    runs = (
        replace(
            run,
            file=run.file.relative_to(folder),
            why=run.why and run.why.replace(str(run.file), run.file.name),
        )
        for run in found.runs
    )
    unreadable = (file.relative_to(folder) for file in found.unreadable)
    return replace(found, runs=tuple(runs), unreadable=tuple(unreadable))


def _runs(sources: Sequence[Source], terms: Terms) -> Iterator[Run]:
    return each_once(run for source in sources for run in source.runs(terms.table))


def _text(certificate: str, runs: Sequence[IndexedRun]) -> str | None:
    """From the first run that can still be read, since its file may have been replaced."""
    for run in runs:
        channel = next(name for name, used in run.certificates.items() if used == certificate)
        try:
            return read_run(run.file).channels[channel].info.certificate_text
        except InputError:
            continue
    return None

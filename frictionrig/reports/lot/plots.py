"""A lot's plots: its curves over the band, and its deviations by bearing and over time."""

from collections.abc import Sequence
from datetime import UTC

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.lots.history import Attempt
from experiments.lots.spread import judged_deviations_pct
from experiments.lots.verdict import Lot
from experiments.verdicts.comparison import Comparison
from frictionrig.reports import figures
from frictionrig.reports.lot.content import printable
from frictionrig.reports.run_plots import LOAD, overlay_figure

MAX_LABELS = 45
MAX_LABEL_LENGTH = 18
_MARKS = "The mark is the largest deviation, and the line spans those at all loads."


def lot_figures(lot: Lot) -> list[tuple[str, Figure]]:
    """Each plot that the data allows, with its caption."""
    standing = [bearing.standing for bearing in lot.bearings]
    curves = [comparison for comparison in lot.curves.values() if comparison.points]
    if lot.limit_pct is None and any(curve.verdict != "invalid" for curve in curves):
        return [("Every run that stands, with the drawing's limits.", overlay_figure(curves))]
    if lot.limit_pct is None or not any(map(_deviations, standing)):
        return []
    if all(curve.bearing == curves[0].bearing for curve in curves):
        found = [("Every run that stands, over the band of the theory.", overlay_figure(curves))]
    else:
        caption = "Every run that stands, against the theory at its own contact angle."
        found = [(caption, _by_load(curves, lot.limit_pct))]
    found.append((f"Deviation by serial number. {_MARKS}", _by_serial(standing, lot.limit_pct)))
    runs = [run for b in lot.bearings for run in b.history if run.started_utc and _deviations(run)]
    if len(runs) > 1:
        caption = "Deviation over time. Hollow marks are runs that do not stand."
        found.append((caption, _over_time(runs, lot.limit_pct)))
    return found


def _by_load(curves: Sequence[Comparison], limit_pct: float) -> Figure:
    """For bearings with a theory each, which no one band of moments would fit."""
    figure, axes = _deviation_axes(LOAD, limit_pct)
    for verdict, colour in figures.VERDICT_COLOURS.items():
        style = f"-{figures.VERDICT_MARKERS[verdict]}"
        for index, curve in enumerate(it for it in curves if it.verdict == verdict):
            known = [point for point in curve.points if point.deviation_pct is not None]
            x, y = [point.load_n for point in known], [point.deviation_pct for point in known]
            label = None if index else verdict
            axes.plot(x, np.array(y), style, color=colour, linewidth=0.8, ms=4, label=label)
    _legend(axes)
    return figure


def _by_serial(runs: Sequence[Attempt], limit_pct: float) -> Figure:
    figure, axes = _deviation_axes("Serial number", limit_pct)
    _draw(axes, runs, range(len(runs)), hollow=[False] * len(runs))
    shown = range(0, len(runs), -(-len(runs) // MAX_LABELS))
    labels = [_label(runs[index].serial) for index in shown]
    crowded = len(labels) * max(map(len, labels)) > 70
    axes.set_xticks(shown, labels, rotation=90 if crowded else 0, fontsize=8)
    axes.set_xlim(-0.7, len(runs) - 0.3)
    return figure


def _over_time(runs: Sequence[Attempt], limit_pct: float) -> Figure:
    figure, axes = _deviation_axes("Start of the run, UTC", limit_pct)
    times = [run.started_utc.timestamp() / 86_400 for run in runs if run.started_utc]
    _draw(axes, runs, times, hollow=[run.role != "stands" for run in runs])
    locator = dates.AutoDateLocator(tz=UTC)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=UTC))  # type: ignore[no-untyped-call]
    margin = max(0.05 * (max(times) - min(times)), 10 / 86_400)
    axes.set_xlim(min(times) - margin, max(times) + margin)
    return figure


def _deviation_axes(x_label: str, limit_pct: float) -> tuple[Figure, Axes]:
    figure = figures.new_figure(height_in=3.0)
    axes = figure.add_subplot()
    figures.dress(axes, x_label, "Deviation from theory, %")
    axes.axhspan(-limit_pct, limit_pct, color=figures.BAND, label=f"±{limit_pct:g} %", zorder=0)
    axes.use_sticky_edges = False
    axes.axhline(0, color=figures.THEORY, linewidth=1)
    return figure, axes


def _draw(axes: Axes, runs: Sequence[Attempt], x: Sequence[float], hollow: Sequence[bool]) -> None:
    for verdict, colour in figures.VERDICT_COLOURS.items():
        rows = [
            (place, values, "none" if empty else colour)
            for run, place, empty in zip(runs, x, hollow, strict=True)
            if run.outcome == verdict and (values := _deviations(run))
        ]
        if not rows:
            continue
        places, spans, faces = zip(*rows, strict=True)
        marker, size = figures.VERDICT_MARKERS[verdict], 36 if len(runs) < 60 else 12
        axes.vlines(places, [*map(min, spans)], [*map(max, spans)], color=colour, linewidth=1)
        worst = [max(span, key=abs) for span in spans]
        axes.scatter(places, worst, size, marker=marker, facecolors=faces, edgecolors=colour)
        axes.plot([], [], marker, color=colour, label=verdict)
    _legend(axes)


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9)


def _deviations(run: Attempt) -> list[float]:
    return judged_deviations_pct(run.comparison) if run.comparison else []


def _label(serial: str) -> str:
    # The end of a long serial number is what tells it from its neighbours.
    short = serial if len(serial) <= MAX_LABEL_LENGTH else "…" + serial[1 - MAX_LABEL_LENGTH :]
    return figures.plain(printable(short))

"""Plots of a gauge study, and control charts."""

from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.quality.gauge_study import GaugeStudy
from experiments.quality.trend import Chart, Trend
from frictionrig.reports.figures import (
    BAND,
    INK,
    THEORY,
    VERDICT_COLOURS,
    dress,
    new_figure,
    plain,
)

MOST_CHARTS, MOST_LABELS = 8, 24
SIGNAL = VERDICT_COLOURS["fail"]
# A range chart's upper limit over its mean range, by the number of trials.
_RANGE_LIMIT = {2: 3.267, 3: 2.574, 4: 2.282, 5: 2.114, 6: 2.004}


def gauge_figure(study: GaugeStudy) -> Figure:
    """Of the worst load."""
    figure = new_figure(9.0, 6.4)
    (shares, ranges), (by_bearing, by_operator) = figure.subplots(2, 2)
    parts = {
        "GRR": study.grr_nmm,
        "Repeatability": study.repeatability_nmm,
        "Reproducibility": study.reproducibility_nmm,
        "Bearings": study.part_nmm,
    }
    total = np.hypot(study.grr_nmm, study.part_nmm) or 1.0
    bars = shares.barh(list(parts), [100 * each / total for each in parts.values()], color=THEORY)
    shares.bar_label(bars, fmt="%.1f", padding=2)
    shares.set(xlim=(0, 112), ylim=(3.5, -0.5))
    dress(shares, "Share of the total standard deviation, %", "")

    readings, places = study.readings_nmm, np.arange(len(study.serials))
    spread = np.ptp(readings, axis=2)
    for column, (operator, marker) in enumerate(zip(study.operators, cycle("osD^v"))):
        style = {"marker": marker, "markersize": 4, "linewidth": 0.9, "color": f"C{column}"}
        ranges.plot(places, spread[:, column], **style)
        by_bearing.plot(places, readings[:, column].mean(axis=1), label=plain(operator), **style)
    ranges.axhline(spread.mean(), color=INK, linewidth=0.8, label="Mean range")
    if factor := _RANGE_LIMIT.get(study.trials):
        ranges.axhline(factor * spread.mean(), color=SIGNAL, linestyle="--", label="Control limit")
    for axes, label in ((ranges, "Range of the trials, N·mm"), (by_bearing, "Mean moment, N·mm")):
        if len(places) <= MOST_LABELS:
            axes.set_xticks(places, [plain(each[:12]) for each in study.serials], rotation=60)
        dress(axes, "Bearing", label)
        axes.legend(fontsize="small")
    names = [plain(each[:16]) for each in study.operators]
    columns = readings.swapaxes(0, 1).reshape(len(names), -1)
    by_operator.boxplot(list(columns), tick_labels=names, medianprops={"color": THEORY})
    dress(by_operator, "Operator", "Moment, N·mm")
    load = "" if study.load_n is None else f" at {study.load_n:.5g} N"
    figure.suptitle(f"Gauge study{load}: {study.rating}" + ", SIMULATED" * study.simulated)
    return figure


def trend_figure(trend: Trend) -> Figure:
    """The longest charts."""
    charts = sorted(trend.charts, key=lambda chart: -len(chart.points))[:MOST_CHARTS]
    figure = new_figure(9.0, 3.6 * len(charts))
    for axes, chart in zip(figure.subplots(len(charts), squeeze=False)[:, 0], charts, strict=True):
        _draw_chart(axes, chart)
    return figure


def _draw_chart(axes: Axes, chart: Chart) -> None:
    values = np.array([point.deviation_pct for point in chart.points])
    numbers = np.arange(1, len(values) + 1)
    axes.axhspan(chart.lower_pct, chart.upper_pct, color=BAND, label="Control limits", zorder=0)
    axes.axhline(chart.centre_pct, color=THEORY, linewidth=1)
    axes.plot(numbers, values, "o-", color=INK, markersize=3, linewidth=0.7)
    if marked := sorted({signal.place for signal in chart.signals}):
        axes.plot(numbers[marked], values[marked], "X", color=SIGNAL, markersize=7, label="Signal")
    lots = [(lot, len(list(run))) for lot, run in groupby(point.lot for point in chart.points)]
    start = 0.5
    for lot, count in lots if len(lots) <= MOST_LABELS else ():
        if lot:
            axes.axvline(start, color=INK, linewidth=0.5, linestyle=":")
            at = axes.get_xaxis_transform()
            axes.text(start, 0.99, plain(f" {lot[:14]}"), transform=at, va="top", fontsize="small")
        start += count
    axes.use_sticky_edges = False
    axes.margins(y=0.15)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    dress(axes, "Check" if chart.check_standard else "Bearing, in order", "Mean deviation, %")
    axes.legend(
        frameon=False, fontsize="small", ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98)
    )
    name = f"Check standard {chart.check_standard}" if chart.check_standard else chart.bearing_name
    title = plain(name[:50]) + ", SIMULATED" * chart.simulated
    axes.set_title(title, loc="left", fontsize="medium")

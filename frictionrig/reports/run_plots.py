"""Plots of judged points against the theory and its band."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.verdicts.comparison import Comparison, Point
from experiments.verdicts.theory import band, curve_through
from frictionrig.reports.figures import (
    BAND,
    INK,
    THEORY,
    VERDICT_COLOURS,
    VERDICT_MARKERS,
    dress,
    new_figure,
    plain,
)

LOAD, MOMENT = "Axial load, N", "Friction moment, N·mm"
MAX_NAMED_RUNS = 10


def theory_figure(comparison: Comparison) -> Figure:
    """The moment over the theory's band, and under it the deviation between its limits."""
    figure = new_figure(8.0, 5.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    _draw_theory(above, comparison, comparison.points)
    _draw_limits(below, comparison)
    for other, dashes in zip(comparison.other_models, _DASHES, strict=False):
        bearing = comparison.bearing.changed("friction", model=other.model)
        loads, moments = curve_through(bearing, comparison.points)
        above.plot(loads, moments, color=INK, linewidth=1, linestyle=dashes, label=other.model)
    for verdict, colour in VERDICT_COLOURS.items():
        if points := [point for point in comparison.points if point.verdict == verdict]:
            _draw_points(above, below, points, colour, VERDICT_MARKERS[verdict])
    if (cap := comparison.bearing.acceptance.max_moment_nmm) is not None:
        above.axhline(cap, color=VERDICT_COLOURS["fail"], linewidth=1, label="Greatest allowed")
    dress(above, "", MOMENT)
    above.set_ylim(bottom=min([0, *(point.low_nmm for point in comparison.points)]))
    above.legend(frameon=False)
    _title(above, f"{comparison.serial}: {comparison.verdict}", comparison.simulated)
    return figure


def overlay_figure(comparisons: Sequence[Comparison]) -> Figure:
    """Runs of one bearing type. Of many, only those that did not pass are named."""
    figure = new_figure(8.0, 5.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    _draw_theory(above, comparisons[0], [point for each in comparisons for point in each.points])
    _draw_limits(below, comparisons[0])
    few = len(comparisons) <= MAX_NAMED_RUNS
    colours = iter(colormaps["tab10"](np.arange(MAX_NAMED_RUNS)).tolist())
    for each in comparisons:
        colour = next(colours, None) if few or each.verdict != "pass" else None
        for axes, values in (
            (above, [point.measured_nmm for point in each.points]),
            (below, _known([point.deviation_pct for point in each.points])),
        ):
            axes.plot(
                [point.load_n for point in each.points],
                values,
                marker=VERDICT_MARKERS[each.verdict],
                markersize=5 if colour else 3,
                linewidth=0.8,
                color=colour or VERDICT_COLOURS[each.verdict],
                alpha=1 if colour else 0.35,
                label=plain(f"{_short(each.serial)}: {each.verdict}") if colour else None,
            )
    dress(above, "", MOMENT)
    above.set_ylim(bottom=0)
    above.legend(frameon=False, fontsize="small", loc="upper left")
    _title(above, comparisons[0].bearing.name, any(each.simulated for each in comparisons))
    return figure


_DASHES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 4)))


def _draw_theory(axes: Axes, comparison: Comparison, points: Sequence[Point]) -> None:
    loads, moments = curve_through(comparison.bearing, points)
    low, high = band(moments, comparison.bearing.acceptance)
    axes.fill_between(loads, low, high, color=BAND, label=f"±{comparison.limit_pct:g} %")
    axes.plot(loads, moments, color=THEORY, label=f"Theory, {comparison.model}")


def _draw_limits(axes: Axes, comparison: Comparison) -> None:
    axes.axhspan(-comparison.limit_pct, comparison.limit_pct, color=BAND, zorder=0)
    axes.axhline(0, color=THEORY, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    dress(axes, LOAD, "Deviation, %")


def _draw_points(
    above: Axes, below: Axes, points: Sequence[Point], colour: str, marker: str
) -> None:
    loads = [point.load_n for point in points]
    moments = np.array([point.measured_nmm for point in points])
    ranges = np.array([(point.low_nmm, point.high_nmm) for point in points]).T
    label = f"Measured, {points[0].verdict or 'not judged'}"
    bars = np.abs(ranges - moments)
    above.errorbar(loads, moments, bars, fmt=marker, color=colour, capsize=3, ms=5, label=label)
    below.errorbar(
        loads,
        _known([point.deviation_pct for point in points]),
        _known([point.uncertainty_pct for point in points]),
        fmt=marker,
        color=colour,
        capsize=3,
        ms=5,
    )


def _known(values: Sequence[float | None]) -> list[float]:
    return [np.nan if value is None else value for value in values]


def _short(text: str | None, most: int = 40) -> str:
    return f"{text[: most - 1]}…" if text and len(text) > most else str(text)


def _title(axes: Axes, text: str, simulated: bool) -> None:
    axes.set_title(plain(_short(text, 70)), loc="left", fontsize="medium")
    if simulated:
        colour = VERDICT_COLOURS["inconclusive"]
        axes.set_title("SIMULATED", loc="right", fontsize="medium", color=colour)

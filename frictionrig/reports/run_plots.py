"""Plots of judged points against the theory and its band."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.findings.wording import CONDITION_WORDS
from experiments.points.grouping import series
from experiments.verdicts.comparison import Comparison, Point
from experiments.verdicts.curves import axis_of, bands_through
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
from models.arrays import Floats

LOAD, MOMENT = "Axial load, N", "Friction moment, N·mm"
MAX_NAMED_RUNS = 10
_BAR = "#bcd3ec"
_RUN_MARKERS = "^sP*<>pdhv"  # so that colour alone never tells two named runs apart


def theory_figure(comparison: Comparison) -> Figure:
    """The moment over what is allowed, and under it the deviation between its limits."""
    points, along = comparison.points, axis_of(comparison.points)
    figure, above, below = _panels(comparison, points, along)
    for other, dashes in zip(comparison.other_models, _DASHES, strict=False):
        bearing = comparison.bearing.changed("friction", model=other.model)
        for place, band in enumerate(bands_through(bearing, points, along)):
            label = None if place else other.model
            above.plot(band.along, band.theory_nmm, color=INK, lw=1, linestyle=dashes, label=label)
    for verdict, colour in VERDICT_COLOURS.items():
        if chosen := [point for point in points if point.verdict == verdict]:
            _draw_points(above, below, chosen, along, colour, VERDICT_MARKERS[verdict])
    if (cap := comparison.bearing.acceptance.max_moment_nmm) is not None:
        above.axhline(cap, color=VERDICT_COLOURS["fail"], linewidth=1, label="Greatest allowed")
    above.set_ylim(bottom=min([0, *(point.low_nmm for point in points)]))
    above.legend(frameon=False, fontsize="small")
    _title(above, f"{comparison.serial}: {comparison.verdict}", comparison.simulated)
    return figure


def overlay_figure(comparisons: Sequence[Comparison]) -> Figure:
    """Runs of one bearing type. Of many, only those that did not pass are named."""
    points = [point for each in comparisons for point in each.points]
    along = axis_of(max((each.points for each in comparisons), key=len))
    along = along if all(getattr(point, along) is not None for point in points) else "load_n"
    figure, above, below = _panels(comparisons[0], points, along)
    few = len(comparisons) <= MAX_NAMED_RUNS
    colours = colormaps["tab10"](np.arange(MAX_NAMED_RUNS)).tolist()
    looks = zip(colours, _RUN_MARKERS, strict=True)
    for each in comparisons:
        unnamed = None, VERDICT_MARKERS[each.verdict]
        colour, marker = next(looks, unnamed) if few or each.verdict != "pass" else unnamed
        label: str | None = plain(f"{_short(each.serial)}: {each.verdict}") if colour else None
        for line in series(each.points, along):
            line.sort(key=lambda point: getattr(point, along))
            for axes, name in ((above, "measured_nmm"), (below, "deviation_pct")):
                if axes:
                    axes.plot(
                        _column(line, along),
                        _column(line, name),
                        marker=marker,
                        markersize=5 if colour else 3,
                        linewidth=0.8,
                        color=colour or VERDICT_COLOURS[each.verdict],
                        alpha=1 if colour else 0.35,
                        label=label,
                    )
            label = None
    above.set_ylim(bottom=0)
    above.legend(frameon=False, fontsize="small", loc="upper left")
    _title(above, comparisons[0].bearing.name, any(each.simulated for each in comparisons))
    return figure


_DASHES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 4)))


def _panels(
    comparison: Comparison, points: Sequence[Point], along: str
) -> tuple[Figure, Axes, Axes | None]:
    """What is allowed, and where there is a curve, a lower panel for the deviation."""
    words, unit = CONDITION_WORDS[along]
    x_label, below = f"{words.capitalize()}, {unit}", None
    if comparison.model:
        figure = new_figure(8.0, 5.6)
        above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        below.axhspan(-comparison.limit_pct, comparison.limit_pct, color=BAND, zorder=0)
        below.axhline(0, color=THEORY, linewidth=1)
        below.use_sticky_edges = False
        below.margins(y=0.12)
        dress(below, x_label, "Deviation, %")
    else:
        figure = new_figure(8.0, 4.4)
        above = figure.subplots()
        above.margins(0.1)
    dress(above, "" if below else x_label, MOMENT)
    _draw_allowed(above, comparison, points, along)
    return figure, above, below


def _draw_allowed(axes: Axes, comparison: Comparison, points: Sequence[Point], along: str) -> None:
    bands = bands_through(comparison.bearing, points, along)
    for band, dashes in zip(bands, ("-", *_DASHES), strict=False):
        if len(bands) == 1:  # several would run together, and hide which holds for which point
            width = f"±{comparison.limit_pct:g} %"
            axes.fill_between(band.along, band.low_nmm, band.high_nmm, color=BAND, label=width)
        name = ", ".join(filter(None, ("Theory", comparison.model, band.label)))
        axes.plot(band.along, band.theory_nmm, color=THEORY, linestyle=dashes, label=name)
    if len(bands) == 1 and not comparison.bearing.limits:
        return
    places = _column(points, along)
    low, high = _column(points, "min_nmm"), _column(points, "max_nmm")
    # Opaque, or the bars of many bearings would add up and hide their points.
    axes.vlines(places, np.nan_to_num(low), high, color=_BAR, linewidth=14, zorder=1.2)
    for bound, label in ((low, None), (high, "Allowed at each point")):
        axes.plot(places, bound, "_", color=THEORY, markersize=14, markeredgewidth=2, label=label)


def _draw_points(
    above: Axes, below: Axes | None, points: Sequence[Point], along: str, colour: str, marker: str
) -> None:
    places, moments = _column(points, along), _column(points, "measured_nmm")
    bars = np.abs(np.array([_column(points, "low_nmm"), _column(points, "high_nmm")]) - moments)
    label = f"Measured, {points[0].verdict or 'not judged'}"
    above.errorbar(places, moments, bars, fmt=marker, color=colour, capsize=3, ms=5, label=label)
    if below:
        deviations, spread = _column(points, "deviation_pct"), _column(points, "uncertainty_pct")
        below.errorbar(places, deviations, spread, fmt=marker, color=colour, capsize=3, ms=5)


def _column(points: Sequence[Point], name: str) -> Floats:
    return np.array([getattr(point, name) for point in points], dtype=float)


def _short(text: str | None, most: int = 40) -> str:
    return f"{text[: most - 1]}…" if text and len(text) > most else str(text)


def _title(axes: Axes, text: str, simulated: bool) -> None:
    axes.set_title(plain(_short(text, 70)), loc="left", fontsize="medium")
    if simulated:
        colour = VERDICT_COLOURS["inconclusive"]
        axes.set_title("SIMULATED", loc="right", fontsize="medium", color=colour)

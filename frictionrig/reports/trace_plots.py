"""Plots of a run's raw trace: against time, and as an order spectrum."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from daq.storage.events import SamplesLost
from daq.storage.run import Channel, Run
from experiments.diagnosis.spectrum import order_spectrum
from experiments.findings.stretches import PART_BEYOND_LIMIT, STALLED
from experiments.points.measurement import Measurement
from experiments.specification.bearing_file import BearingFile
from experiments.stretches.listing import Stretch
from experiments.verdicts.comparison import Comparison
from frictionrig.reports.figures import INK, THEORY, VERDICT_COLOURS, dress, new_figure
from models.arrays import Floats
from models.orders import bearing_orders

MAX_DRAWN = 1500
WINDOW, AVERAGED, ZERO, BEYOND = "#e6f1e8", "#b5dcbf", "#dfe2e6", "#f5cf8e"
JUDGED = ("point", "judged")
ORDER_NAMES = {
    "shaft": "shaft",
    "ball_set": "ball set",
    "outer_pass": "outer pass",
    "inner_pass": "inner pass",
    "ball_spin": "ball spin",
}


def trace_figure(run: Run, comparison: Comparison, stretches: Sequence[Stretch]) -> Figure:
    figure = new_figure(8.0, 4.0)
    panels = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    averaged = [
        (max(start_s, r.shape.averaged_from_s), min(end_s, r.shape.averaged_to_s))
        for point in comparison.measured.points
        for r in point.readings
        if r.shape and r.window
        for start_s, end_s in r.window.spans
    ]
    spans = {
        ("Zero", ZERO): [(s.start_s, s.end_s) for s in stretches if s.use == "zero"],
        ("Judged", WINDOW): [(s.start_s, s.end_s) for s in stretches if s.use in JUDGED],
        ("Averaged", AVERAGED): averaged,
        ("Beyond a limit", BEYOND): [
            (finding.params["start_s"], finding.params["end_s"])
            for finding in comparison.findings
            if finding.code in (PART_BEYOND_LIMIT.code, STALLED.code)
        ],
        ("Gap", VERDICT_COLOURS["invalid"]): [
            (gap.start_s, gap.end_s) for gap in run.events_of(SamplesLost)
        ],
    }
    for axes, name, label in zip(
        panels, ("moment", "load"), ("Moment, N·mm", "Load, N"), strict=True
    ):
        for (title, colour), found in spans.items():
            if found:
                axes.broken_barh(
                    [(start, end - start) for start, end in found],
                    (0, 1),
                    transform=axes.get_xaxis_transform(),
                    color=colour,
                    linewidth=0,
                    label=title if name == "moment" else None,
                )
        axes.plot(*_outline(run, run.channels[name]), color=INK, linewidth=0.5)
        dress(axes, "Time, s" if name == "load" else "", label)
        axes.margins(x=0.01)
    if any(spans.values()):
        figure.legend(loc="outside upper right", ncols=5, frameon=False, fontsize="small")
    return figure


def spectrum_figure(run: Run, measurement: Measurement, bearing: BearingFile) -> Figure | None:
    """The spectrum at the greatest load that has one."""
    spectra = (
        (point, order_spectrum(run, reading))
        for point in reversed(measurement.points)
        if not point.faults
        for reading in point.readings
    )
    point, spectrum = next(((p, s) for p, s in spectra if s is not None), (None, None))
    if point is None or spectrum is None:
        return None
    orders = bearing_orders(bearing, point.load_n)
    marks = {ORDER_NAMES[name]: order for name, order in orders.items()}
    if "ball_spin" in orders:
        marks["2 × ball spin"] = 2 * orders["ball_spin"]
    last = min(spectrum.orders[-1], 1.25 * max(*marks.values(), 16))
    shown = spectrum.orders <= last
    figure = new_figure(8.0, 2.8)
    axes = figure.subplots()
    line = _thinned(spectrum.orders[shown], spectrum.amplitude_nmm[shown], shown.sum() // MAX_DRAWN)
    axes.plot(*line, color=INK, linewidth=0.8)
    for name, order in marks.items():
        if order <= last:
            axes.axvline(order, color=THEORY, linewidth=0.7, linestyle=":")
            axes.annotate(
                name,
                (order, 1),
                xycoords=axes.get_xaxis_transform(),
                xytext=(-2 if name == "ball set" else 2, 0),
                textcoords="offset points",
                rotation=90,
                ha="right" if name == "ball set" else "left",
                va="top",
                color=THEORY,
                fontsize="small",
            )
    axes.set_ylim(0, 1.5 * axes.get_ylim()[1])
    axes.set_title(f"At {point.load_n:.0f} N", loc="left", fontsize="medium")
    dress(axes, "Order, cycles for each turn of the shaft", "Amplitude, N·mm")
    return figure


def _outline(run: Run, channel: Channel) -> tuple[Floats, Floats]:
    """The channel to draw, with the line broken at each gap."""
    stride = max(len(channel.raw) // MAX_DRAWN, 1)
    blocks = [_thinned(block.time_s, block.raw, stride) for block in channel.blocks()]
    time_s, raw = np.concatenate([np.empty((2, 0)), *blocks], axis=1)
    values = channel.info.convert(raw)
    gaps = [e for e in run.events_of(SamplesLost) if e.channel == channel.info.name]
    middles = sorted((gap.start_s + gap.end_s) / 2 for gap in gaps)
    places = np.searchsorted(time_s, middles)
    return np.insert(time_s, places, middles), np.insert(values, places, np.nan)


def _thinned(x: Floats, y: Floats, stride: int) -> tuple[Floats, Floats]:
    """The least and greatest of each stretch, so that no spike is lost."""
    if stride <= 2:
        return x, y
    starts = np.arange(0, len(x), stride)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()

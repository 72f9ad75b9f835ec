"""A fit against its bearings: one column for each condition that varies."""

from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.findings.wording import CONDITION_WORDS
from experiments.fitting.coverage import spanned
from experiments.verdicts.curves import bands_through
from frictionrig.reports.figures import BAND, THEORY, VERDICT_COLOURS, dress, new_figure, plain
from models.conditions import CONDITION_NAMES

if TYPE_CHECKING:
    from experiments.fitting.fit import Fit

_MARKERS = "osD^v<>P"


def fit_figure(fit: "Fit") -> Figure:
    data, chosen = fit.references, fit.chosen
    names = spanned(data.at) or ["load_n"]
    figure = new_figure(5.0 + 3.0 * len(names), 6.0)
    panels = figure.subplots(2, len(names), sharex="col", sharey="row", squeeze=False)
    held_out = fit.held_out_max_deviation_pct is not None
    deviation = chosen.held_out_deviation_pct if held_out else chosen.deviation_pct
    named = len(data.serials) <= len(_MARKERS)
    for name, (above, below) in zip(names, panels.T, strict=True):
        x, first = getattr(data.at, name), name == names[0]
        if not _draw_curves(above, fit, name):
            above.plot(x, chosen.theory_nmm, "_", color=THEORY, ms=12)
        below.axhspan(-fit.limit_pct, fit.limit_pct, color=BAND, label=f"± {fit.limit_pct:g} %")
        below.axhline(0, color=THEORY, linewidth=1)
        for place, serial in enumerate(data.serials):
            own = data.bearing == place
            style = f"C{place + 1}{_MARKERS[place]}" if named else "k."
            label = plain(serial[:24]) if named else None
            above.plot(x[own], data.moment_nmm[own], style, ms=5, label=label)
            below.plot(x[own], deviation[own], style, ms=5)
        words, unit = CONDITION_WORDS[name]
        kind = "when held out" if held_out else "in the fit"
        dress(above, "", "Moment, N·mm" * first)
        dress(below, f"{words.capitalize()}, {unit}", f"Deviation {kind}, %" * first)
    panels[0, 0].plot([], [], color=THEORY, label="fitted")
    panels[0, 0].set_ylim(0, 1.06 * panels[0, 0].get_ylim()[1])
    entries = [axes.get_legend_handles_labels() for axes in panels[:, 0]]
    handles, labels = (top + bottom for top, bottom in zip(*entries, strict=True))
    figure.legend(handles, labels, loc="outside right center", frameon=False)
    title = f"Master curve: {fit.form}" if fit.form else f"The fitted {fit.model} model"
    if fit.simulated:
        figure.suptitle(
            f"{title}: SIMULATED DATA", color=VERDICT_COLOURS["inconclusive"], wrap=True
        )
    else:
        figure.suptitle(title, wrap=True)
    return figure


def _draw_curves(axes: Axes, fit: "Fit", along: str) -> bool:
    """A curve for each setting of the other conditions, if they are few."""
    at = fit.references.nominal
    columns = ([None if np.isnan(v) else v for v in getattr(at, name)] for name in CONDITION_NAMES)
    points = [
        SimpleNamespace(**dict(zip(CONDITION_NAMES, row, strict=True)))
        for row in zip(*columns, strict=True)
    ]
    low, high = fit.fitted.conditions.ranges[along]
    for band in (bands := bands_through(fit.fitted, points, along)):
        holds = (band.along >= low) & (band.along <= high)
        x, y = band.along[holds], band.theory_nmm[holds]
        axes.plot(x, y, color=THEORY, linewidth=1.2)
        end, side = (-1, "right") if y[-1] > y[0] else (0, "left")
        axes.annotate(band.label, (x[end], y[end]), color=THEORY, size=8, ha=side, va="bottom")
    return bool(bands)

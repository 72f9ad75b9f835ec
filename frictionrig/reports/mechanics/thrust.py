"""Plots of a bearing under thrust: moment against load, and a pair against its gap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from experiments.findings.wording import CONDITION_WORDS, conditions_text
from experiments.specification.specification import Specification
from frictionrig.reports.figures import BAND, INK, THEORY, dress, new_figure, plain
from frictionrig.reports.mechanics import SECOND
from models.bearing import Bearing
from models.conditions import CONDITION_NAMES, Conditions
from models.contact.assembly import mounted
from models.moment import moment_under, parts_under
from models.preload import PreloadState, moment_at_gap, preload_for_gap

_PART_STYLES = {"rolling": (INK, "--"), "spin": (SECOND, ":")}


def moment_figure(specification: Specification, at: Conditions) -> Figure:
    """Against the axial load, or the radial one if there is no other."""
    bearing, figure = specification.bearing, new_figure()
    axes = figure.add_subplot()
    along = "radial_n" if at.radial_or_none_n.any() and not at.load_n.any() else "load_n"
    asked = getattr(at, along)
    if bearing.friction:
        # A fitted curve is drawn only where it holds.
        least = min(bearing.conditions.ranges.get(along, (0.0,))[0], asked.min())
        loads = np.linspace(least, asked.max(), 200)
        parts = parts_under(bearing, replace(at[np.zeros(len(loads), int)], **{along: loads}))
        moments, limit = np.asarray(sum(parts.values())), bearing.acceptance.limit_pct
        axes.fill_between(
            loads, *bearing.acceptance.band(moments), color=BAND, label=f"± {limit:g} %"
        )
        axes.plot(loads, moments, color=THEORY, label="Moment")
        for name, part in parts.items() if len(parts) > 1 else ():
            colour, line = _PART_STYLES.get(name, (None, "-."))
            axes.plot(loads, part, line, color=colour, linewidth=1, label=f"{name.title()} part")
        axes.plot(asked, moment_under(bearing, at), "o", color=THEORY)
    for row in bearing.limits if along == "load_n" else ():
        span = row.min_nmm or 0.0, row.max_nmm or 1.1 * (row.min_nmm or 0.0)
        axes.plot([row.load_n] * 2, span, color=INK, linewidth=1)
    for key, marker, label in (
        ("max_nmm", "v", "Greatest allowed"),
        ("min_nmm", "^", "Least allowed"),
    ):
        if rows := [row for row in bearing.limits if getattr(row, key) and along == "load_n"]:
            bounds = [getattr(row, key) for row in rows]
            axes.plot([row.load_n for row in rows], bounds, marker, color=INK, label=label)
    axes.set_ylim(bottom=0)
    others = {name: getattr(at, name)[0] for name in CONDITION_NAMES[1:] if name != along}
    stated = conditions_text({name: value for name, value in others.items() if np.isfinite(value)})
    axes.set_title(plain(f"{bearing.name}, at {stated}" if stated else bearing.name))
    axes.legend(frameon=False)
    dress(axes, f"{CONDITION_WORDS[along][0].capitalize()}, N", "Friction moment, N·mm")
    return figure


def preload_figure(
    bearing: Bearing, state: PreloadState, load_n: float, rpm: float | None
) -> Figure:
    assembly = mounted(bearing, abs(rpm or 0.0))
    start = -assembly.gain_mm
    end = start + max(2 * (state.gap_mm - start), 0.02 * assembly.max_gap_mm)
    gaps = np.linspace(min(start, state.gap_mm), min(end, assembly.max_gap_mm), 60)
    curves: dict[str, Callable[[float], float]] = {
        "Preload, N": lambda gap: preload_for_gap(bearing, gap, rpm).preload_n
    }
    if bearing.friction:
        curves["Friction moment, N·mm"] = lambda gap: moment_at_gap(bearing, gap, load_n, rpm)
    figure = new_figure()
    figure.suptitle(plain(bearing.name))
    for number, (label, curve) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(1, len(curves), number)
        axes.plot(1000 * gaps, [curve(gap) for gap in gaps], color=THEORY)
        axes.plot(1000 * state.gap_mm, curve(state.gap_mm), "o", color=INK)
        dress(axes, "Gap, µm", label)
    return figure

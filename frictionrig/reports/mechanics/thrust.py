"""Plots of a bearing under thrust: moment against load, and a pair against its gap."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from frictionrig.reports.figures import INK, THEORY, dress, new_figure, plain
from frictionrig.reports.mechanics import SECOND
from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import mounted
from models.moment import friction_moment, parts_under
from models.preload import PreloadState, moment_at_gap, preload_for_gap


def moment_figure(bearing: Bearing, loads_n: Floats, rpm: float | None) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    loads = np.linspace(0, loads_n.max(), 200)
    rolling, spin = parts_under(bearing, Conditions.of(loads, speed_rpm=rpm)).values()
    axes.plot(loads, rolling + spin, color=THEORY, label="Moment")
    axes.plot(loads, rolling, "--", color=INK, linewidth=1, label="Rolling part")
    axes.plot(loads, spin, ":", color=SECOND, label="Spin part")
    axes.plot(loads_n, friction_moment(bearing, loads_n, rpm), "o", color=THEORY)
    axes.set_ylim(bottom=0)
    axes.set_title(plain(bearing.name))
    axes.legend(frameon=False)
    dress(axes, "Axial load, N", "Friction moment, N·mm")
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

"""The balls' loads round a bearing, and life and moment against a pair's gap."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from frictionrig.reports.figures import INK, THEORY, dress, new_figure, plain
from frictionrig.reports.mechanics import SECOND
from models.sharing.loading import Sharing
from models.sharing.sweep import GapSweep


def sharing_figure(
    name: str, sharing: Sharing, sweep: GapSweep | None, moments_nmm: Sequence[float | None] | None
) -> Figure:
    figure = new_figure(11 if sweep else 6.5, 6)
    figure.suptitle(plain(name))
    if sweep is None:
        _polar(figure.add_subplot(projection="polar"), sharing)
        return figure
    grid = figure.add_gridspec(2, 2)
    _polar(figure.add_subplot(grid[:, 0], projection="polar"), sharing)
    life = figure.add_subplot(grid[0, 1])
    lower = figure.add_subplot(grid[1, 1], sharex=life)
    gaps = [1000 * point.gap_mm for point in sweep.points]
    _life(life, gaps, sweep)
    if moments_nmm and None not in moments_nmm:
        lower.plot(gaps, np.array(moments_nmm), color=THEORY)
        dress(lower, "Gap, µm", "Moment at assembly, N·mm")
    else:
        lower.plot(gaps, [point.preload_n for point in sweep.points], color=THEORY)
        dress(lower, "Gap, µm", "Preload, N")
    best = 1000 * sweep.best.gap_mm
    for axes in (life, lower):
        label = f"Best: {best:.1f} µm, {sweep.best.preload_n:.0f} N"
        axes.axvline(best, color=INK, linewidth=0.8, linestyle=":", label=label)
    life.legend(frameon=False, fontsize="small")
    return figure


def _polar(axes: Axes, sharing: Sharing) -> None:
    assert isinstance(axes, PolarAxes)
    axes.set_theta_zero_location("S")  # the radial load points down
    for number, (row, colour, marker) in enumerate(
        zip(sharing.rows, (THEORY, SECOND), "os", strict=False), 1
    ):
        turn = np.append(row.position_rad, math.tau)
        inner, outer = (np.resize(t.contact.load_n, len(turn)) for t in (row.inner, row.outer))
        axes.plot(turn, inner, f"-{marker}", color=colour, ms=4, label=f"Row {number}, inner ring")
        axes.fill(turn, inner, color=colour, alpha=0.12)
        if row.centrifugal_n > 0.01 * outer.max():
            axes.plot(turn, outer, "--", color=colour, lw=1, label=f"Row {number}, outer ring")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    axes.set_rlabel_position(157.5)
    axes.grid(color="#d5d9df", linewidth=0.6)
    axes.set_title("Ball load, N; the radial load points to 0°", fontsize="medium")
    axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=2)


def _life(axes: Axes, gaps_um: list[float], sweep: GapSweep) -> None:
    for key, label, style, colour in (
        ("life_mrev", "Contact endurance", "-", THEORY),
        ("l10r_mrev", "L10r", "--", SECOND),
    ):
        lives = np.array([getattr(point, key) for point in sweep.points], dtype=float)
        if np.isfinite(lives).any():
            shown = np.where(np.isfinite(lives), lives, np.nan)
            axes.semilogy(gaps_um, shown, style, color=colour, marker=".", label=label)
        if np.isinf(lives).any():
            unlimited = np.array(gaps_um)[np.isinf(lives)]
            top = {"transform": axes.get_xaxis_transform(), "clip_on": False, "color": colour}
            axes.plot(unlimited, np.ones(len(unlimited)), "^", label=f"{label}: unlimited", **top)  # type: ignore[arg-type]
    dress(axes, "", "Life, million revolutions")

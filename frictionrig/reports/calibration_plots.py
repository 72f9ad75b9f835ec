"""Plots of a sensor's residuals and of the rig's tare."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from calibration.characteristics import falling_points
from calibration.curve import fit_curve
from calibration.distributions import student_t
from calibration.units import find_unit
from experiments.calibrating.sensor import Points
from frictionrig.reports.figures import BAND, INK, THEORY, VERDICT_COLOURS, dress, new_figure

if TYPE_CHECKING:
    from experiments.calibrating.sensor import Calibration
    from experiments.calibrating.tare import TareResult


def residual_figure(points: Points, degree: int) -> Figure:
    reference, reading = points.reference, points.reading
    curve, figure = fit_curve(reference, reading, degree, points.source), new_figure(height_in=6.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    x = np.linspace(curve.low, curve.high, 300)
    band = student_t(0.975, curve.dof) * curve.u_at(x)
    above.plot(x, curve.at(x), color=THEORY)
    below.fill_between(x, -band, band, color=BAND, label="95 % band of the curve")
    below.axhline(0, color=THEORY, linewidth=1)
    falling, residual = falling_points(reference), reading - curve.at(reference)
    for these, label, mark, fill in (
        (~falling, "rising", "^", INK),
        (falling, "falling", "v", "w"),
    ):
        if these.any():
            above.plot(reference[these], reading[these], mark, color=INK, mfc=fill, ms=4)
            below.plot(reference[these], residual[these], mark, color=INK, mfc=fill, label=label)
    dress(above, "", _titled("Reading", points.reading_unit))
    dress(
        below,
        _titled("Reference", points.reference_unit.symbol if points.reference_unit else None),
        _titled("Reading less curve", points.reading_unit),
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    _head(figure, f"Sensor curve of degree {degree}", points.simulated)
    return figure


def calibration_figure(result: "Calibration") -> Figure:
    reference, reading = np.array([(each.reference, each.reading) for each in result.points]).T
    unit = find_unit(result.reference_unit or "")
    points = Points(reference, reading, unit, result.reading_unit, "", result.simulated)
    return residual_figure(points, len(result.coefficients) - 1)


def tare_figure(result: "TareResult") -> Figure:
    tare, figure = result.tare, new_figure()
    axes = figure.subplots()
    if tare.curve:
        by_load = tare.against == "load"
        places = [point.load_n if by_load else point.speed_rpm for point in result.points]
        x, label = np.linspace(tare.curve.low, tare.curve.high, 100), "Speed, rpm"
        label = "Axial load, N" if by_load else label
        taken = [tare.at(at, None if by_load else at) for at in x.tolist()]
    else:
        places = list(range(1, len(result.points) + 1))
        x, label, taken = np.array([0.5, len(places) + 0.5]), "Point", [tare.at(0, None)] * 2
    moment, u = np.array([(each.x, each.u) for each in taken]).T
    axes.fill_between(x, moment - 2 * u, moment + 2 * u, color=BAND, label="± 2 u")
    axes.plot(x, moment, color=THEORY, label="tare")
    measured = [point.moment_nmm for point in result.points]
    axes.plot(np.array(places), measured, "o", color=INK, markersize=4, label="measured")
    dress(axes, label, "Moment, N·mm")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    _head(figure, "The rig's tare", tare.simulated)
    return figure


def _titled(name: str, unit: str | None) -> str:
    return f"{name}, {unit.replace('*', '·')}" if unit else name


def _head(figure: Figure, title: str, simulated: bool) -> None:
    if simulated:
        figure.suptitle(f"{title}: SIMULATED DATA", color=VERDICT_COLOURS["inconclusive"])
    else:
        figure.suptitle(title)

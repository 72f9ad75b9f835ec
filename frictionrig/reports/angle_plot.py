"""The moment of one point against the shaft's angle, with every turn laid over the others."""

import numpy as np
from matplotlib.figure import Figure

from daq.storage.run import Run
from experiments.points.measurement import MeasuredPoint
from experiments.points.readings import Reading
from frictionrig.reports.figures import INK, THEORY, dress, new_figure
from models.arrays import Floats

BINS = 180


def angle_figure(run: Run, point: MeasuredPoint) -> Figure | None:
    """Of the first reading each way. None if neither an angle nor a speed is known."""
    figure = new_figure(8.0, 2.8)
    axes = figure.subplots()
    firsts = {reading.direction: reading for reading in reversed(point.readings)}
    for direction, reading in sorted(firsts.items(), reverse=True):
        if (samples := _samples(run, reading)) is None:
            continue
        colour, dashes, way = (INK, "--", "Reverse") if direction < 0 else (THEORY, "-", "Forward")
        degrees, low, mean, high = _by_angle(*samples)
        axes.fill_between(degrees, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(degrees, mean, dashes, color=colour, linewidth=1.2, label=way)
    if not axes.lines:
        return None
    origin = "" if "angle" in run.channels else ", by the speed, from each window's start"
    dress(axes, f"Angle, degrees{origin}", "Moment, N·mm")
    axes.margins(x=0)
    title = f"At {point.load_n:.0f} N: the mean, and from least to greatest"
    axes.set_title(title, loc="left", fontsize="medium")
    axes.legend(
        frameon=False, fontsize="small", ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97)
    )
    return figure


def _samples(run: Run, reading: Reading) -> tuple[Floats, Floats] | None:
    """The angle in degrees, and the size of the moment less its zero."""
    if reading.window is None or not np.isfinite(reading.moment.net):
        return None
    moment = reading.window.of(run.channels["moment"])
    if reading.shape:
        moment = moment.between(reading.shape.averaged_from_s, reading.shape.averaged_to_s)
    if not len(time_s := moment.time_s):
        return None
    if sensor := run.channels.get("angle"):
        angle = sensor.between(time_s[0], time_s[-1])
        if not (read := np.isfinite(angle.values)).any():
            return None
        rad = angle.values[read]
        rad = np.unwrap(rad) if np.ptp(rad) <= 2.01 * np.pi else rad
        degrees = np.degrees(np.interp(time_s, angle.time_s[read], rad))
    elif reading.speed_rpm and reading.window.kind == "hold":
        degrees = 6 * reading.speed_rpm * (reading.direction or 1) * (time_s - time_s[0])
    else:
        return None
    sizes = (moment.values - reading.moment.zero.value) * np.copysign(1, reading.moment.net)
    known = np.isfinite(sizes)
    degrees = degrees % 360 if np.ptp(degrees) > 360 or not sensor else degrees
    return (degrees[known], sizes[known]) if known.any() else None


def _by_angle(degrees: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    order = degrees.argsort()
    degrees, sizes = degrees[order], sizes[order]
    starts = np.unique(degrees.searchsorted(np.linspace(degrees[0], degrees[-1], BINS, False)))
    counts = np.diff(starts, append=len(sizes))
    return (
        np.add.reduceat(degrees, starts) / counts,
        np.minimum.reduceat(sizes, starts),
        np.add.reduceat(sizes, starts) / counts,
        np.maximum.reduceat(sizes, starts),
    )

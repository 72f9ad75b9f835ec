"""The pressure of the oil under a roller."""

from matplotlib.figure import Figure

from frictionrig.reports.figures import THEORY, dress, new_figure, plain
from frictionrig.reports.mechanics import SECOND
from models.oil.wedge import AxialFlow, RingFlow


def wedge_figure(name: str, ring: RingFlow, axial: AxialFlow | None) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    for flow, label, style, colour in (
        (axial, "Oil led along the roller", "-o", THEORY),
        (ring, "Oil flowing round the ring", "--s", SECOND),
    ):
        if flow:
            places = [strip.position_mm for strip in flow.strips]
            pressures = [strip.pressure_mpa for strip in flow.strips]
            axes.plot(places, pressures, style, color=colour, label=f"{label}: {flow.lift_n:.3g} N")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.set_title(plain(name))
    axes.legend(frameon=False, title="Lift")
    dress(axes, "Distance from the line of contact, mm", "Pressure, MPa")
    return figure

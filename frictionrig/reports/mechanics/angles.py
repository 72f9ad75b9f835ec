"""Bearings by contact angle: how many fall in each class, and how they wore."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.lots.angle_classes import Sorting
from frictionrig.reports.figures import BAND, INK, THEORY, dress, new_figure
from frictionrig.reports.mechanics import SECOND


def classes_figure(sorting: Sorting) -> Figure:
    overall, bearings = sorting.overall, sorting.bearings
    worn = overall.mean_radial_wear_um is not None or overall.mean_axial_wear_um is not None
    figure = new_figure(8, 6 if worn else 4)
    panels = figure.subplots(1 + worn, sharex=True, squeeze=False)[:, 0]
    angles = [each.contact_angle_deg for each in bearings]
    panels[0].hist(angles, bins="sqrt", color=BAND, edgecolor=THEORY)
    panels[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    dress(panels[0], "" if worn else "Contact angle, deg", "Bearings")
    if worn:
        centres = [each.mean_angle_deg for each in sorting.classes]
        for way, colour, marker in (("radial", THEORY, "o"), ("axial", SECOND, "s")):
            if getattr(overall, f"mean_{way}_wear_um") is not None:
                wear = [getattr(each, f"{way}_wear_um") for each in bearings]
                means = [getattr(each, f"mean_{way}_wear_um") for each in sorting.classes]
                panels[1].plot(angles, wear, marker, color=colour, ms=3, alpha=0.4)
                panels[1].plot(centres, means, f"-{marker}", color=colour, label=f"Mean {way} wear")
        panels[1].legend(frameon=False)
        dress(panels[1], "Contact angle, deg", "Wear, µm")
    for axes in panels:
        for each in sorting.classes[1:]:
            axes.axvline(each.from_deg, color=INK, linewidth=0.8, linestyle="--")
    return figure

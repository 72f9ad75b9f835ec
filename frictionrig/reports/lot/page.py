"""A lot's report as one HTML page."""

from experiments.lots.verdict import Lot
from frictionrig.reports.figures import inline_svg
from frictionrig.reports.lot import content
from frictionrig.reports.lot.grids import grids
from frictionrig.reports.lot.plots import lot_figures
from frictionrig.reports.pages import render_page


def lot_page(lot: Lot) -> str:
    page = render_page(
        "lot.html",
        lot=lot,
        simulated=lot.simulated,
        heading=content.title(lot),
        facts=content.facts(lot),
        notes=content.notes(lot),
        figures=[(caption, inline_svg(figure)) for caption, figure in lot_figures(lot)],
        grids=grids(lot),
    )
    return content.printable(page)

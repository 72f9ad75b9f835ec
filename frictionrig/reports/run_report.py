"""The report of one bearing's test, as one HTML file."""

import numpy as np

from daq.storage.events import TableRead
from daq.storage.run import Run
from experiments.findings.wording import conditions_text
from experiments.specification.required import RequiredConditions
from experiments.stretches.listing import listed_stretches
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import places_of
from frictionrig.reports.figures import inline_svg
from frictionrig.reports.pages import render_page
from frictionrig.reports.point_table import point_table
from frictionrig.reports.run_plots import theory_figure
from frictionrig.reports.trace_plots import spectrum_figure, trace_figure
from frictionrig.reports.wording import preload_advice, verdict_summary
from models.moment import outer_ring_bound_nmm

MOST_STRETCHES = 60


def run_report(run: Run, comparison: Comparison) -> str:
    """`run` is the run as it was judged, under any other certificate or tare."""
    bearing, points = comparison.bearing, comparison.points
    measurement = comparison.measured
    traced = run.header.layout == "trace"
    spectrum = spectrum_figure(run, measurement, bearing) if traced else None
    bounds = outer_ring_bound_nmm(bearing, np.nan_to_num([point.load_n for point in points]))
    stretches = listed_stretches(run, measurement.layout) if traced else ()
    unused = {"fit", "endurance", *(() if bearing.has_ball_set else ("material",))}
    unrestricted = RequiredConditions().model_dump(exclude_none=True)
    implied = comparison.implied_preload
    return render_page(
        "run.html",
        simulated=comparison.simulated,
        run=run,
        comparison=comparison,
        points=points,
        table=point_table(points, limits=bool(bearing.limits), full=True),
        places=[conditions_text(where) for where in places_of(points)],
        summary=verdict_summary(comparison),
        preload=preload_advice(implied) if implied else None,
        bounds_nmm=[] if bounds is None else bounds.tolist(),
        budget_sources=list(dict.fromkeys(term.source for p in points for term in p.budget)),
        tare=measurement.tare,
        tables_read=run.events_of(TableRead),
        stretches=stretches,
        most_stretches=MOST_STRETCHES,
        bearing_tables={
            name: table
            for name, table in bearing.model_dump(exclude_none=True, exclude=unused).items()
            if isinstance(table, dict) and table and table != unrestricted
        },
        theory_plot=inline_svg(theory_figure(comparison)) if points else None,
        trace_plot=inline_svg(trace_figure(run, comparison, stretches)) if traced else None,
        spectrum_plot=inline_svg(spectrum) if spectrum else None,
    )

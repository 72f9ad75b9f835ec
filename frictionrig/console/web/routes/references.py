"""Known-good bearings, and the reference that is fitted to them."""

from typing import Annotated

from fastapi import Query
from pydantic import Field
from starlette.responses import Response

from experiments.fitting.fit import Fit
from frictionrig.console.service.views import Choice, JobView
from frictionrig.console.setup import references
from frictionrig.console.web.bodies import Label, Signed
from frictionrig.console.web.replies import described, picture, reply
from frictionrig.console.web.routing import Here, Who, file_of, needs, router

api = router("/api/setup/references")

Runs = Annotated[list[str], Query(min_length=1, max_length=references.MOST_RUNS)]


class GoodBearing(Signed):
    serial: Label
    procedure: Label
    bearing: Label | None = None


class NewReference(Signed):
    name: Label
    runs: list[str] = Field(min_length=1, max_length=references.MOST_RUNS)
    bearing: Label | None = Field(default=None, description="The file whose model is fitted.")
    master: bool = Field(default=False, description="A master curve in place of that model.")


@api.get("", response_model=described(references.References))
@needs("engineer")
def list_references(station: Here) -> Response:
    """The latest 200 runs of known-good bearings."""
    return reply(references.references(station))


@api.post("/measure", status_code=202, response_model=described(JobView))
@needs("engineer")
def measure_reference(station: Here, who: Who, body: GoodBearing) -> Response:
    """The job runs the procedure, and gives no verdict."""
    given = body.serial, body.procedure, body.bearing, who.named(body.operator)
    return reply(references.begin_measuring(station, *given), 202)


@api.get("/fit", response_model=described(Fit))
@needs("engineer")
def fit_reference(
    station: Here, run: Runs, bearing: str | None = None, master: bool = False
) -> Response:
    """What `fit --json` gives. Nothing is saved."""
    return reply(references.fitted(station, run, bearing, master))


@api.get("/fit/plot", **file_of("image/svg+xml"))
@needs("engineer")
def plot_reference(
    station: Here, run: Runs, bearing: str | None = None, master: bool = False
) -> Response:
    from frictionrig.reports.fit_plot import fit_figure

    fit = references.fitted(station, run, bearing, master)
    return picture(lambda: fit_figure(fit))


@api.post("", response_model=described(Choice))
@needs("engineer")
def adopt_reference(station: Here, who: Who, body: NewReference) -> Response:
    """Save the fit as a new bearing file."""
    fit = references.fitted(station, body.runs, body.bearing, body.master)
    file = references.adopt(station, fit, body.name, who.named(body.operator))
    return reply(Choice(file, body.name))

"""Certificates, the tare and the check standard."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field
from starlette.responses import Response

from calibration.curve import MAX_DEGREE
from calibration.tare import Tare
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import JobView
from frictionrig.console.setup import calibrations, standing
from frictionrig.console.setup.calibrations import NewCertificate, NewTare
from frictionrig.console.setup.rig_editing import save_table
from frictionrig.console.web.bodies import FilledForm, Label, Signed
from frictionrig.console.web.replies import described, picture, reply
from frictionrig.console.web.routing import Here, Who, file_of, needs, router

api = router("/api/setup")

Degree = Annotated[int, Field(ge=1, le=MAX_DEGREE)]


class NewCalibration(Signed):
    weights: Label = Field(description="A weights file. With an arm it is for the moment sensor.")
    serial: Label | None = Field(default=None, description="By default the instrument's own.")
    degree: Degree = 1
    due: date | None = Field(default=None, strict=False)


class Refit(Signed):
    degree: Degree


class TareRun(Signed):
    procedure: Label
    against: Literal["speed", "load"] | None = None


class KnownTare(Signed):
    moment_nmm: float = Field(ge=0)
    moment_u_nmm: float = Field(ge=0, description="Its standard uncertainty.")


class CertificateChoice(Signed):
    file: Label


class TareChoice(Signed):
    file: Label | None = Field(description="Null for no tare.")


@api.get("/calibration", response_model=described(standing.Standing))
@needs("operator")
def get_calibration(station: Here) -> Response:
    """The lab's certificates, tares and weights, and the check standard."""
    return reply(standing.standing(station))


@api.post("/calibration", status_code=202, response_model=described(JobView))
@needs("engineer")
def begin_calibration(station: Here, who: Who, body: NewCalibration) -> Response:
    """The job asks for each weight, and saves a certificate, which is not yet in use."""
    given = body.weights, body.serial, body.degree, body.due, who.named(body.operator)
    return reply(calibrations.begin_calibration(station, *given), 202)


@api.post("/calibration/{job_id}/refit", status_code=202, response_model=described(JobView))
@needs("engineer")
def refit_calibration(station: Here, who: Who, job_id: str, body: Refit) -> Response:
    """Another certificate from the same points."""
    if not isinstance(earlier := _found_by(station, job_id), NewCertificate):
        raise Refusal("not_found", f"Job {job_id} was no calibration.")
    job = calibrations.begin_refit(station, earlier, body.degree, who.named(body.operator))
    return reply(job, 202)


@api.get("/calibration/{job_id}/plot", **file_of("image/svg+xml"))
@needs("operator")
def get_calibration_plot(station: Here, job_id: str) -> Response:
    """A calibration's residuals, or a tare."""
    from frictionrig.reports.calibration_plots import calibration_figure, tare_figure

    found = _found_by(station, job_id)
    if isinstance(found, NewTare):
        return picture(lambda: tare_figure(found.tare))
    return picture(lambda: calibration_figure(found.calibration))


@api.post("/certificate", status_code=204, response_class=Response)
@needs("engineer")
def adopt_certificate(station: Here, who: Who, body: CertificateChoice) -> None:
    """Name it in the rig file, for the sensor that it is of."""
    calibrations.adopt_certificate(station, body.file, who.named(body.operator))


@api.post("/tare", status_code=204, response_class=Response)
@needs("engineer")
def adopt_tare(station: Here, who: Who, body: TareChoice) -> None:
    calibrations.adopt_tare(station, body.file, who.named(body.operator))


@api.post("/tare/measure", status_code=202, response_model=described(JobView))
@needs("engineer")
def measure_tare(station: Here, who: Who, body: TareRun) -> Response:
    """The job runs a procedure with no bearing, and saves a tare, which is not yet in use."""
    job = calibrations.begin_tare(station, body.procedure, body.against, who.named(body.operator))
    return reply(job, 202)


@api.post("/tare/known", status_code=204, response_class=Response)
@needs("engineer")
def type_tare(station: Here, who: Who, body: KnownTare) -> None:
    tare = Tare(moment_nmm=body.moment_nmm, moment_u_nmm=body.moment_u_nmm)
    calibrations.save_known_tare(station, tare, who.named(body.operator))


@api.post("/check-standard", status_code=204, response_class=Response)
@needs("engineer")
def save_check_standard(station: Here, who: Who, body: FilledForm) -> None:
    """With every field empty, the rig has none."""
    form = standing.check_standard_form(station)
    save_table(station, form, body.values, who.named(body.operator))


@api.get("/check-standard/chart", **file_of("image/svg+xml"))
@needs("operator")
def get_check_chart(station: Here) -> Response:
    """The check standard's control chart."""
    from frictionrig.reports.quality_plots import trend_figure

    chart = standing.check_chart(station)
    return picture(lambda: trend_figure(chart))


def _found_by(station: Station, job_id: str) -> NewCertificate | NewTare:
    watch = station.followed(job_id)
    found = getattr(watch.view, "result", None) if watch else None
    if not isinstance(found, NewCertificate | NewTare):
        raise Refusal("not_found", f"Job {job_id} gave no certificate and no tare.")
    return found

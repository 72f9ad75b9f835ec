"""Setting up the rig: its parts, its limits, and the proof of its stop."""

from pydantic import Field
from starlette.responses import Response

from frictionrig.console.service.views import JobView
from frictionrig.console.setup import rig_editing, rig_forms, rig_parts, trials
from frictionrig.console.setup.rig_forms import Part
from frictionrig.console.web.bodies import FilledForm, Label, Signed
from frictionrig.console.web.replies import described, reply
from frictionrig.console.web.routing import Here, Who, needs, router

api = router("/api/setup")


class NewStopTrial(Signed):
    speed_rpm: float = Field(default=10, gt=0, le=100_000)


class StopSeen(Signed):
    job: Label = Field(description="The trial in which the shaft was seen to stop.")


@api.get("/rig", response_model=described(rig_editing.RigSetup))
@needs("operator")
def get_rig_setup(station: Here) -> Response:
    """The rig's parts and limits, and whether its stop is proven."""
    return reply(rig_editing.rig_setup(station))


@api.get("/rig/{part}", response_model=described(rig_forms.PartForm))
@needs("engineer")
def get_part_form(station: Here, part: Part) -> Response:
    """The installed drivers with their fields, and this PC's ports. No network is searched."""
    return reply(rig_forms.part_form(station, rig_editing.rig_document(station).unwrap(), part))


@api.post("/rig/{part}", status_code=204, response_class=Response)
@needs("engineer")
def save_part(station: Here, who: Who, part: Part, body: FilledForm) -> None:
    rig_parts.save_part(station, part, body.values, who.named(body.operator))


@api.post("/rig/{part}/try", response_model=described(trials.DeviceAnswer))
@needs("engineer")
def try_part(station: Here, part: Part, body: FilledForm) -> Response:
    """Identify and read a device that is not saved yet. Nothing moves."""
    settings = rig_parts.device_settings(station, part, body.values)
    return reply(trials.try_device(station, settings))


@api.post("/rig/{part}/remove", status_code=204, response_class=Response)
@needs("engineer")
def remove_part(station: Here, who: Who, part: Part, body: Signed) -> None:
    rig_parts.remove_part(station, part, who.named(body.operator))


@api.post("/limits", status_code=204, response_class=Response)
@needs("engineer")
def save_limits(station: Here, who: Who, body: FilledForm) -> None:
    rig_editing.save_table(station, rig_forms.LIMITS, body.values, who.named(body.operator))


@api.post("/stop-trial", status_code=202, response_model=described(JobView))
@needs("engineer")
def begin_stop_trial(station: Here, who: Who, body: NewStopTrial) -> Response:
    """After its prompt it turns the shaft with no load, until POST /api/stop or for 30 s."""
    return reply(trials.begin_stop_trial(station, body.speed_rpm, who.named(body.operator)), 202)


@api.post("/stop-proof", status_code=204, response_class=Response)
@needs("engineer")
def confirm_stop(station: Here, who: Who, body: StopSeen) -> None:
    trials.confirm_stop(station, body.job, who.named(body.operator))

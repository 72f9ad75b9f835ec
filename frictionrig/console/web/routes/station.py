"""The rig as it is now, Stop, and the jobs that the rig is lent to."""

from typing import Any

from starlette.responses import Response

from frictionrig.console.service import views
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.watch import Watch
from frictionrig.console.web import bodies
from frictionrig.console.web.replies import described, reply
from frictionrig.console.web.routing import Here, Wait, needs, router

api = router()


@api.get("/state", response_model=described(views.State))
@needs("operator")
def get_state(station: Here) -> Response:
    """The instruments, their calibration, the lot on the screen and the latest run."""
    return reply(station.state())


@api.get("/live", response_model=described(list[views.StripChart]))
@needs("operator")
def get_live(station: Here) -> Response:
    """The last minute of each channel."""
    return reply(station.trace.strips())


@api.post("/stop", status_code=202, response_class=Response)
@needs("anyone")
async def stop(station: Here) -> None:
    """Stop the motor, release the load and save the run. With no run, it does no harm."""
    station.stop()


@api.get("/jobs/{job_id}", response_model=described(views.JobView))
@needs("operator")
async def get_job(station: Here, job_id: str, wait_s: Wait = 0) -> Response:
    """Follow work other than a lot's test, such as a calibration."""
    return reply(await _job(station, job_id).settled(wait_s))


@api.post("/jobs/{job_id}/answer", response_model=described(views.JobView))
@needs("operator")
async def answer_job(station: Here, job_id: str, body: bodies.Answer) -> Response:
    """Confirm that what its prompt asks has been done."""
    watch = _job(station, job_id)
    watch.answer(body.prompt)
    return reply(watch.view)


def _job(station: Station, job_id: str) -> Watch[Any]:
    if watch := station.followed(job_id):
        return watch
    raise Refusal("not_found", f"There is no job {job_id}.")

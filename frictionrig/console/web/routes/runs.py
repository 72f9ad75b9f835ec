"""Starting, following and finding runs."""

from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, Response

from experiments.procedure.job import labels
from frictionrig.console.service import views
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.web import bodies
from frictionrig.console.web.replies import described, reply, shown_as
from frictionrig.console.web.routing import (
    Here,
    Limit,
    Lots,
    Offset,
    Search,
    Wait,
    Who,
    file_of,
    needs,
    router,
)

api = router()


@api.post("/runs", status_code=202, response_model=described(views.RunView))
@needs("operator")
def start_run(lots: Lots, who: Who, body: bodies.NewRun) -> Response:
    """Test one bearing. It returns at once, and is refused while another test runs."""
    header = labels(body.serial, None, who.named(body.operator), body.note)
    return reply(lots.start(body.lot_id, header, body.retest_reason), 202)


@api.get("/runs", response_model=described(list[views.RunEntry]))
@needs("operator")
def list_runs(
    station: Here, search: Search = "", limit: Limit = 100, offset: Offset = 0
) -> Response:
    """Finished runs by serial number, lot or verdict, the latest first."""
    return reply(station.folder.runs(search, offset + limit)[offset:])


@api.get("/runs/{run_id}", response_model=described(views.RunView))
@needs("operator")
async def get_run(station: Here, run_id: str, wait_s: Wait = 0) -> Response:
    """Follow a run. `wait_s` holds the reply back while its state is `running`."""
    watch = station.followed(run_id)
    if watch is None:
        return reply(await run_in_threadpool(station.folder.run, run_id))
    return reply(await watch.settled(wait_s))


@api.post("/runs/{run_id}/answer", response_model=described(views.RunView))
@needs("operator")
async def answer(station: Here, run_id: str, body: bodies.Answer) -> Response:
    """Confirm that what a manual rig's prompt asks has been done."""
    watch = station.followed(run_id)
    if watch is None:
        raise Refusal("not_found", f"No run {run_id} is in progress.")
    watch.answer(body.prompt)
    return reply(watch.view)


@api.post("/runs/{run_id}/resume", status_code=202, response_model=described(views.RunView))
@needs("operator")
def resume_run(lots: Lots, who: Who, run_id: str, body: bodies.Signed | None = None) -> Response:
    """Do the steps that a stopped or interrupted run lacks, as a new run."""
    return reply(lots.resume(run_id, who.named(body.operator if body else None)), 202)


@api.post("/runs/{run_id}/correct", response_model=described(views.RunView))
@needs("engineer")
def correct_run(lots: Lots, who: Who, run_id: str, body: bodies.RunCorrection) -> Response:
    """Record the serial number or lot that a run should have had. Its file is not touched."""
    return reply(lots.correct(run_id, body.serial, body.lot, body.reason, who.named(body.operator)))


@api.post("/check-standard", status_code=202, response_model=described(views.JobView))
@needs("operator")
def test_check_standard(lots: Lots, who: Who, body: bodies.Signed) -> Response:
    """Test the rig's kept bearing, as a job. Its result is a run."""
    return reply(lots.check_standard(who.named(body.operator)), 202)


@api.get("/runs/{run_id}/file", **file_of("application/x-hdf5"))
@needs("operator")
def get_run_file(station: Here, run_id: str) -> Response:
    """The sealed run."""
    path = station.folder.run_file(run_id)
    return FileResponse(path, 200, shown_as(path.stem, path.suffix), "application/x-hdf5")

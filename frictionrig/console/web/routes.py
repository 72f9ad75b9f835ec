"""The HTTP API. No GET changes anything.

A route that reads files is a plain function, which runs on a worker thread. Those that follow and
stop a run are coroutines, so that they never wait behind the others.
"""

import asyncio
import tempfile
import threading
import time
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, HTMLResponse, Response

from daq.storage.runfile import read_run
from experiments.lots.sampling import Plan, Sampling
from experiments.procedure.job import labels
from experiments.verdicts.judge import compare_run
from frictionrig.console.service import views
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.web import bodies
from frictionrig.console.web.guards import COOKIE
from frictionrig.console.web.replies import Refused, described, reply, shown_as
from frictionrig.reports.lot.formats import MEDIA_TYPES, write_lot_report

LOOK_S = 0.05

api = APIRouter(prefix="/api", responses={"4XX": {"model": described(Refused)}})
_drawing = threading.Lock()  # one report at a time bounds the memory, and spares the rig's threads


async def _station(request: Request) -> Station:
    station: Station = request.app.state.station
    return station


Here = Annotated[Station, Depends(_station)]
Search = Annotated[str, Query(max_length=200, description="Words that must all be found.")]
Limit = Annotated[int, Query(ge=1, le=10_000)]
Offset = Annotated[int, Query(ge=0)]


def _file_of(*media_types: str) -> dict[str, Any]:
    content: dict[str, Any] = {"content": {media_type: {} for media_type in media_types}}
    return {"response_class": Response, "responses": {200: content}}


@api.get("/state", response_model=described(views.State))
def get_state(station: Here) -> Response:
    """The instruments, their calibration, the lot on the screen and the latest run."""
    return reply(station.state())


@api.get("/live", response_model=described(list[views.Strip]))
def get_live(station: Here) -> Response:
    """The last minute of each channel."""
    return reply(station.trace.strips())


@api.post("/stop", status_code=202, response_class=Response)
async def stop(station: Here) -> None:
    """Stop the motor, release the load and save the run. With no run, it does no harm."""
    station.stop()


@api.get("/choices", response_model=described(views.Choices))
def get_choices(station: Here) -> Response:
    """The bearing and procedure files that a lot can be opened with."""
    return reply(station.shelf.choices())


@api.get("/plan", response_model=described(Plan))
def get_plan(
    lot_size: int,
    aql: float | None = None,
    level: str | None = None,
    confidence_pct: float | None = None,
    defective_pct: float | None = None,
) -> Response:
    """The sampling plan that a lot would have."""
    return reply(Sampling(lot_size, aql, level, confidence_pct, defective_pct).plan())


@api.post("/lots", response_model=described(views.LotView))
def open_lot(station: Here, body: bodies.NewLot) -> Response:
    """Open a lot. Opening it again on the same terms continues it."""
    sampling = Sampling(**body.model_dump(exclude={"lot", "bearing", "procedure"}))
    return reply(station.open_lot(body.lot, body.bearing, body.procedure, sampling))


@api.get("/lots", response_model=described(list[views.LotEntry]))
def list_lots(
    station: Here, search: Search = "", limit: Limit = 100, offset: Offset = 0
) -> Response:
    """Lots by name, bearing file or serial number, the latest first."""
    return reply(station.folder.lots(search)[offset : offset + limit])


@api.get("/lots/{lot_id}", response_model=described(views.LotView))
def get_lot(station: Here, lot_id: str) -> Response:
    """The lot's verdict, judged from its run files."""
    return reply(station.folder.lot(lot_id))


@api.post("/lots/{lot_id}/continue", response_model=described(views.LotView))
def continue_lot(station: Here, lot_id: str) -> Response:
    """Put an earlier lot back on the screen."""
    return reply(station.continue_lot(lot_id))


@api.post("/lots/{lot_id}/withdraw", response_model=described(views.LotView))
def withdraw(station: Here, lot_id: str, body: bodies.Withdrawal) -> Response:
    """Strike off a serial number that has nothing but invalid runs. The report says so."""
    return reply(station.withdraw(lot_id, body.serial, body.reason, body.operator))


@api.get("/lots/{lot_id}/report.{form}", **_file_of(*MEDIA_TYPES.values()))
def get_lot_report(
    station: Here, lot_id: str, form: Literal["html", "pdf", "json", "xlsx", "xml"]
) -> Response:
    """The lot's report. The PDF is a certificate to sign, and the XML is JUnit."""
    lot = station.folder.lot(lot_id)
    with _drawing, tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"report.{form}")
        write_lot_report(lot, path)
        headers = shown_as(f"lot-{lot.lot}", path.suffix)
        return Response(path.read_bytes(), 200, headers, MEDIA_TYPES[path.suffix])


@api.post("/runs", status_code=202, response_model=described(views.RunView))
def start_run(station: Here, body: bodies.NewRun) -> Response:
    """Test one bearing. It returns at once, and is refused while another test runs."""
    header = labels(body.serial, None, body.operator, body.note)
    return reply(station.start(body.lot_id, header, body.retest_reason), 202)


@api.get("/runs", response_model=described(list[views.RunEntry]))
def list_runs(
    station: Here, search: Search = "", limit: Limit = 100, offset: Offset = 0
) -> Response:
    """Finished runs by serial number, lot or verdict, the latest first."""
    return reply(station.folder.runs(search)[offset : offset + limit])


@api.get("/runs/{run_id}", response_model=described(views.RunView))
async def get_run(
    station: Here, run_id: str, wait_s: Annotated[float, Query(ge=0, le=60)] = 0
) -> Response:
    """Follow a run. `wait_s` holds the reply back while its state is `running`."""
    watch = station.followed(run_id)
    if watch is None:
        return reply(await run_in_threadpool(station.folder.run, run_id))
    deadline = time.monotonic() + wait_s
    while watch.view.state == "running" and time.monotonic() < deadline:
        await asyncio.sleep(LOOK_S)
    return reply(watch.view)


@api.post("/runs/{run_id}/answer", response_model=described(views.RunView))
async def answer(station: Here, run_id: str, body: bodies.Answer) -> Response:
    """Confirm that what a manual rig's prompt asks has been done."""
    watch = station.followed(run_id)
    if watch is None:
        raise Refusal("not_found", f"No run {run_id} is in progress.")
    watch.answer(body.prompt)
    return reply(watch.view)


@api.post("/runs/{run_id}/resume", status_code=202, response_model=described(views.RunView))
def resume_run(station: Here, run_id: str, body: bodies.Resumption | None = None) -> Response:
    """Do the steps that a stopped or interrupted run lacks, as a new run."""
    return reply(station.resume(run_id, body.operator if body else None), 202)


@api.get("/runs/{run_id}/report.html", **_file_of("text/html"))
def get_run_report(station: Here, run_id: str) -> Response:
    from frictionrig.reports.run_report import run_report

    path = station.folder.run_file(run_id)
    with _drawing:
        run = read_run(path)
        page = run_report(run, compare_run(run))
    return HTMLResponse(page, headers=shown_as(path.stem, ".html"))


@api.get("/runs/{run_id}/file", **_file_of("application/x-hdf5"))
def get_run_file(station: Here, run_id: str) -> Response:
    """The sealed run."""
    path = station.folder.run_file(run_id)
    return FileResponse(path, 200, shown_as(path.stem, path.suffix), "application/x-hdf5")


@api.post("/session", status_code=204, response_class=Response)
async def open_session(request: Request, response: Response) -> None:
    """For a browser, whose links send no token: gives a cookie that stands in for it."""
    session = request.app.state.access.session
    response.set_cookie(COOKIE, session, httponly=True, samesite="strict")

"""Judging an uploaded file, and looking into runs. Nothing here writes to the data folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.responses import HTMLResponse, Response

from calibration.errors import InputError
from experiments.quality.recall import Recall
from experiments.tables.preview import Preview
from experiments.verdicts.comparison import Comparison
from frictionrig.console.analysis import many_runs, one_run
from frictionrig.console.analysis.analysis import Analysis
from frictionrig.console.analysis.replying import reply_of
from frictionrig.console.analysis.source import Source, Terms
from frictionrig.console.analysis.uploads import MAX_UPLOAD_BYTES
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.web.analysis_queries import (
    CompareOptions,
    GaugeOptions,
    Options,
    PointOptions,
    TraceOptions,
)
from frictionrig.console.web.bodies import Body
from frictionrig.console.web.replies import described, reply, shown_as
from frictionrig.console.web.routing import Analysing, Here, file_of, needs, router

MAX_TOGETHER = 1000
_BYTES: dict[str, Any] = {
    "requestBody": {"required": True, "content": {"application/octet-stream": {}}}
}

api = router()


class Together(Body):
    runs: list[str] = Field([], max_length=MAX_TOGETHER)
    uploads: list[str] = Field([], max_length=MAX_TOGETHER)


@dataclass(frozen=True)
class Uploaded:
    id: str
    name: str


def _source(
    station: Here, analysis: Analysing, kind: Literal["runs", "uploads"], id: str
) -> Source:
    if kind == "uploads":
        return analysis.uploads.find(id)
    found = station.folder.indexed(id)
    return Source(
        found.file, found.file.name, (found.serial, found.lot), found.file.stat().st_mtime_ns
    )


def _sources(station: Here, analysis: Analysing, body: Together) -> list[Source]:
    if not (body.runs or body.uploads):
        raise InputError("Choose some runs, or a file.")
    with station.folder.index.current():
        runs = [_source(station, analysis, "runs", each) for each in body.runs]
    return runs + [_source(station, analysis, "uploads", each) for each in body.uploads]


One = Annotated[Source, Depends(_source)]
Many = Annotated[list[Source], Depends(_sources)]
Asked = Annotated[Options, Query()]


@api.post("/compare", response_model=described(Comparison), openapi_extra=_BYTES)
@needs("operator", MAX_UPLOAD_BYTES)
async def compare(
    station: Here, analysis: Analysing, request: Request, asked: Annotated[CompareOptions, Query()]
) -> Response:
    """Judge the file that is the body, of 200 MB at most. Nothing of it is kept."""
    source = await _receive(analysis, request, asked.name)
    try:
        return await _view(station, analysis, one_run.comparison, source, asked)
    finally:
        analysis.uploads.discard(source)


@api.post("/analysis/uploads", response_model=described(Uploaded), openapi_extra=_BYTES)
@needs("operator", MAX_UPLOAD_BYTES)
async def upload(analysis: Analysing, request: Request, name: str = "upload") -> Response:
    """Keep the file that is the body for a while, to look into it."""
    source = await _receive(analysis, request, name)
    return reply(Uploaded(analysis.uploads.keep(source), source.label))


@api.get("/analysis/{kind}/{id}/verdict", response_model=described(one_run.Judgement))
@needs("operator")
async def get_judgement(station: Here, analysis: Analysing, source: One, asked: Asked) -> Response:
    return await _view(station, analysis, one_run.judgement, source, asked)


@api.get("/analysis/{kind}/{id}/preview", response_model=described(Preview))
@needs("operator")
async def get_preview(station: Here, analysis: Analysing, source: One, asked: Asked) -> Response:
    return await _view(station, analysis, one_run.first_rows, source, asked)


@api.get("/analysis/{kind}/{id}/trace", response_model=described(one_run.TraceSpan | None))
@needs("operator")
async def get_trace(
    station: Here, analysis: Analysing, source: One, asked: Annotated[TraceOptions, Query()]
) -> Response:
    """The least and greatest value in each pixel. A table of points gives null."""
    view = partial(one_run.trace, start_s=asked.start_s, end_s=asked.end_s, pixels=asked.pixels)
    return await _view(station, analysis, view, source, asked)


@api.get("/analysis/{kind}/{id}/plots", response_model=described(one_run.PointPlots))
@needs("operator")
async def get_point_plots(
    station: Here, analysis: Analysing, source: One, asked: Annotated[PointOptions, Query()]
) -> Response:
    """One point's moment against angle, and its order spectrum."""
    view = partial(one_run.point_plots, number=asked.point)
    return await _view(station, analysis, view, source, asked)


@api.get("/analysis/{kind}/{id}/report.html", **file_of("text/html"))
@needs("operator")
async def get_report(station: Here, analysis: Analysing, source: One, asked: Asked) -> Response:
    page = await _view(station, analysis, one_run.report, source, asked)
    return HTMLResponse(page.body, headers=shown_as(PurePath(source.label).stem, ".html"))


@api.get("/runs/{run_id}/report.html", **file_of("text/html"))
@needs("operator")
async def get_run_report(station: Here, analysis: Analysing, run_id: str) -> Response:
    source = await run_in_threadpool(_source, station, analysis, "runs", run_id)
    return await get_report(station, analysis, source, Options())


@api.post("/analysis/overlay", response_model=described(many_runs.OverlayView))
@needs("operator", 500 * MAX_TOGETHER)
async def overlay(station: Here, analysis: Analysing, sources: Many, asked: Asked) -> Response:
    return await _view(station, analysis, many_runs.overlay, sources, asked)


@api.post("/analysis/trend", response_model=described(many_runs.TrendView))
@needs("operator", 500 * MAX_TOGETHER)
async def trend(station: Here, analysis: Analysing, sources: Many, asked: Asked) -> Response:
    return await _view(station, analysis, many_runs.trend, sources, asked)


@api.post("/analysis/gauge-study", response_model=described(many_runs.GaugeView))
@needs("operator", 500 * MAX_TOGETHER)
async def gauge_study(
    station: Here, analysis: Analysing, sources: Many, asked: Annotated[GaugeOptions, Query()]
) -> Response:
    view = partial(many_runs.gauge_study, tolerance_nmm=asked.tolerance_nmm)
    return await _view(station, analysis, view, sources, asked)


@api.get("/analysis/certificates", response_model=described(list[many_runs.KnownCertificate]))
@needs("operator")
async def list_certificates(station: Here, analysis: Analysing) -> Response:
    files = await run_in_threadpool(lambda: {it[0]: it[1] for it in station.library.readable()})
    return await _reply(analysis, partial(many_runs.certificates, station.folder.path, files))


@api.get("/analysis/recall", response_model=described(Recall))
@needs("operator")
async def recall(
    station: Here,
    analysis: Analysing,
    certificate: Annotated[str, Query(pattern="^[0-9a-f]{12}$", description="Its id.")],
    new_certificate: Annotated[str | None, Query(description="Its file's name.")] = None,
) -> Response:
    """The runs and lots that used a certificate, and their verdicts under a new one."""
    name = new_certificate
    text = await run_in_threadpool(station.library.text, name) if name else None
    folder = station.folder.path
    return await _reply(analysis, partial(many_runs.recall, folder, certificate, name, text))


async def _receive(analysis: Analysis, request: Request, name: str) -> Source:
    try:
        return await analysis.uploads.receive(name, request.stream())
    except ClientDisconnect:
        raise Refusal("bad_input", "The file did not arrive whole.") from None


async def _view(
    station: Station,
    analysis: Analysis,
    view: Callable[[Any, Terms], object],
    given: Source | list[Source],
    asked: Options,
) -> Response:
    terms = await run_in_threadpool(asked.terms, station)
    sources = given if isinstance(given, list) else [given]
    return await _reply(analysis, partial(view, given, terms), sources)


async def _reply(
    analysis: Analysis, view: Callable[[], object], sources: Sequence[Source] = ()
) -> Response:
    content = await analysis.do(partial(reply_of, view, sources))
    return Response(content, media_type="application/json")

"""Opening lots, and their verdicts and reports."""

from typing import Literal

from starlette.responses import Response

from experiments.lots.sampling import Plan, Sampling
from frictionrig.console.service import views
from frictionrig.console.service.station import drawing
from frictionrig.console.web import bodies
from frictionrig.console.web.replies import described, reply, shown_as
from frictionrig.console.web.routing import (
    Here,
    Limit,
    Lots,
    Offset,
    Search,
    Who,
    file_of,
    needs,
    router,
)
from frictionrig.reports.lot.formats import MEDIA_TYPES, lot_document

api = router()


@api.get("/choices", response_model=described(views.Choices))
@needs("operator")
def get_choices(station: Here) -> Response:
    """The bearing and procedure files that a lot can be opened with."""
    return reply(station.library.choices())


@api.get("/plan", response_model=described(Plan))
@needs("operator")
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
@needs("operator")
def open_lot(lots: Lots, body: bodies.NewLot) -> Response:
    """Open a lot. Opening it again on the same terms continues it."""
    sampling = Sampling(**body.model_dump(exclude={"lot", "bearing", "procedure"}))
    return reply(lots.open_lot(body.lot, body.bearing, body.procedure, sampling))


@api.get("/lots", response_model=described(list[views.LotEntry]))
@needs("operator")
def list_lots(
    station: Here, search: Search = "", limit: Limit = 100, offset: Offset = 0
) -> Response:
    """Lots by name, bearing file or serial number, the latest first."""
    return reply(station.folder.lots(search, offset + limit)[offset:])


@api.get("/lots/{lot_id}", response_model=described(views.LotView))
@needs("operator")
def get_lot(station: Here, lot_id: str) -> Response:
    """The lot's verdict, judged from its run files."""
    return reply(station.folder.lot(lot_id))


@api.post("/lots/{lot_id}/continue", response_model=described(views.LotView))
@needs("operator")
def continue_lot(lots: Lots, lot_id: str) -> Response:
    """Put an earlier lot back on the screen."""
    return reply(lots.continue_lot(lot_id))


@api.post("/lots/{lot_id}/withdraw", response_model=described(views.LotView))
@needs("operator")
def withdraw(lots: Lots, who: Who, lot_id: str, body: bodies.Withdrawal) -> Response:
    """Strike off a serial number that has nothing but invalid runs. The report says so."""
    return reply(lots.withdraw(lot_id, body.serial, body.reason, who.named(body.operator)))


@api.post("/lots/{lot_id}/release", response_model=described(views.LotView))
@needs("engineer")
def release(lots: Lots, who: Who, lot_id: str, body: bodies.LotRelease) -> Response:
    """Record who lets a lot go. Only one that passes can be released."""
    return reply(lots.release(lot_id, who.named(body.operator), body.note))


@api.post("/lots/{lot_id}/certificate", response_model=described(views.LotView))
@needs("engineer")
def issue_certificate(lots: Lots, who: Who, lot_id: str, body: bodies.CertificateIssue) -> Response:
    """Issue a numbered certificate, which replaces any earlier one. `report.pdf` then prints it."""
    return reply(lots.certify(lot_id, who.named(body.operator), body.reason))


@api.get("/lots/{lot_id}/report.{form}", **file_of(*MEDIA_TYPES.values()))
@needs("operator")
def get_lot_report(
    station: Here, lot_id: str, form: Literal["html", "pdf", "json", "xlsx", "xml"]
) -> Response:
    """The lot's report. The PDF is a certificate to sign, and the XML is JUnit."""
    lot, suffix = station.folder.lot(lot_id, thorough=True), f".{form}"
    with drawing:
        document = lot_document(lot, suffix, flags=False)
    return Response(document, 200, shown_as(f"lot-{lot.lot}", suffix), MEDIA_TYPES[suffix])

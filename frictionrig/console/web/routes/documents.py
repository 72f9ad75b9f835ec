"""Writing bearing, procedure and weights files through their forms."""

from typing import Annotated, Literal

from pydantic import Field
from starlette.responses import Response

from frictionrig.console.service.views import Choice
from frictionrig.console.setup import previews
from frictionrig.console.setup.documents import (
    BEARINGS,
    KINDS,
    PROCEDURES,
    DocumentName,
    OpenedForm,
    new_name,
)
from frictionrig.console.web.bodies import FilledForm, Label
from frictionrig.console.web.replies import described, reply
from frictionrig.console.web.routing import Here, Who, needs, router

api = router("/api/setup")

Condition = Literal["load_n", "radial_n", "speed_rpm", "temperature_c"]


class Draft(FilledForm):
    file: Label | None = Field(default=None, description="Null for a new file.")


class BearingDraft(Draft):
    at: dict[Condition, Annotated[float, Field(ge=-273, le=1e7)]] = Field(default_factory=dict)


class ProcedureDraft(Draft):
    bearing: Label | None = Field(default=None, description="A file to check it against.")


@api.get("/files/{kind}", response_model=described(OpenedForm))
@needs("engineer")
def open_file(station: Here, kind: DocumentName, file: str | None = None) -> Response:
    """The form of one of the lab's files, or of a new one."""
    return reply(KINDS[kind].opened(station, file))


@api.post("/files/{kind}", response_model=described(Choice))
@needs("engineer")
def save_file(station: Here, who: Who, kind: DocumentName, body: Draft) -> Response:
    """A new file is named after its `name`. An open lot keeps the files that it began with."""
    settings, text = KINDS[kind].drafted(station, body.file, body.values)
    if kind == "bearing":
        previews.bearing_preview(settings, {})
    file = body.file or new_name(station, body.values.get("name", ""))
    station.library.save(file, text, who.named(body.operator))
    return reply(Choice(file, settings.name or file))


@api.post("/previews/bearing", response_model=described(previews.BearingPreview))
@needs("engineer")
def preview_bearing(station: Here, body: BearingDraft) -> Response:
    """The curve and limits of what is typed. Nothing is saved."""
    bearing, _ = BEARINGS.drafted(station, body.file, body.values)
    return reply(previews.bearing_preview(bearing, {str(k): v for k, v in body.at.items()}))


@api.post("/previews/procedure", response_model=described(previews.ProcedurePreview))
@needs("engineer")
def preview_procedure(station: Here, body: ProcedureDraft) -> Response:
    """How long it takes, and whether this rig would begin it. Nothing is saved."""
    procedure, _ = PROCEDURES.drafted(station, body.file, body.values)
    bearing = BEARINGS.read(station, body.bearing) if body.bearing else None
    return reply(previews.procedure_preview(station, procedure, bearing))

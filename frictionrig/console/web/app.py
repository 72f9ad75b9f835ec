"""The web application: the API, the page's files, and one form for every error."""

from importlib import resources
from pathlib import PurePath

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp

from calibration.errors import InputError
from daq.errors import RigError
from daq.version import __version__
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.web.guards import Access, Guard
from frictionrig.console.web.replies import refused
from frictionrig.console.web.routes import api
from models.errors import ModelError

# Windows takes these from its registry, where they are often wrong.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_ERRORS = (
    Refusal,
    InputError,
    ModelError,
    RigError,
    OSError,
    HTTPException,
    RequestValidationError,
)


def make_app(station: Station, access: Access) -> ASGIApp:
    app = FastAPI(
        title="frictionrig",
        version=__version__,
        description="Test bearings on a friction-moment rig, and accept their lots. Where the "
        "service has a token, send it as `Authorization: Bearer TOKEN`.",
        docs_url=None,  # both stock pages load their scripts from a CDN
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.station, app.state.access = station, access
    app.include_router(api)
    for kind in (*_ERRORS, Exception):
        app.add_exception_handler(kind, _explain)
    static = resources.files(__package__) / "static"
    files = {file.name: file.read_bytes() for file in static.iterdir()}

    @app.get("/static/{name}", include_in_schema=False)
    async def page_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name], media_type=_MEDIA_TYPES[PurePath(name).suffix])

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return await page_file("index.html")

    return Guard(app, access)


async def _explain(_request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return refused(error)
        case HTTPException(status_code=404):
            return refused(Refusal("not_found", "No such address. /openapi.json lists them all."))
        case HTTPException():
            return refused(Refusal("bad_input", f"{error.detail}."), error.status_code)
        case RequestValidationError() if isinstance(error.body, bytes):
            return refused(Refusal("bad_input", "Send the header Content-Type: application/json."))
        case RequestValidationError():
            faults = (
                f"{'.'.join(map(str, fault['loc'][1:])) or 'the JSON body'}: "
                f"{fault['msg'].removeprefix('Value error, ')}"
                for fault in error.errors()
            )
            return refused(Refusal("bad_input", f"{'; '.join(faults)}."))
        case InputError() | ModelError():
            return refused(Refusal("bad_input", str(error)))
        case RigError() | OSError():
            return refused(Refusal("fault", str(error)))
    return refused(Refusal("fault", f"internal error ({type(error).__name__}: {error})."))

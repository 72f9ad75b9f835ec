"""The web application: the API, the page's files, and one form for every error."""

import importlib
import pkgutil

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp

from calibration.errors import InputError
from daq.errors import RigError
from daq.version import __version__
from frictionrig.console.analysis.analysis import Analysis
from frictionrig.console.service.people import People
from frictionrig.console.service.production import Production
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Station
from frictionrig.console.web import routes
from frictionrig.console.web.access import Access, Sessions
from frictionrig.console.web.guards import Guard
from frictionrig.console.web.replies import refused
from frictionrig.console.web.routing import CheckedRoute, needs, router
from frictionrig.console.web.site import site
from models.errors import ModelError

_ERRORS = (
    Refusal,
    InputError,
    ModelError,
    RigError,
    OSError,
    HTTPException,
    RequestValidationError,
)


_about = router("")


def make_app(station: Station, access: Access, people: People, analysis: Analysis) -> ASGIApp:
    app = FastAPI(
        title="frictionrig",
        version=__version__,
        description="Test bearings on a friction-moment rig, and accept their lots. Where the "
        "service has a token, send it as `Authorization: Bearer TOKEN`.",
        openapi_url=None,
        docs_url=None,  # both stock pages load their scripts from a CDN
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.station, app.state.production = station, Production(station)
    app.state.sessions, app.state.analysis = Sessions(access, people), analysis
    for found in pkgutil.iter_modules(routes.__path__):
        api = importlib.import_module(f"{routes.__name__}.{found.name}").api
        if not all(isinstance(route, CheckedRoute) for route in api.routes):
            raise TypeError(f"routes.{found.name}: make its `api` with routing.router().")
        app.include_router(api)
    app.include_router(_about)
    app.include_router(site)
    for kind in (*_ERRORS, Exception):
        app.add_exception_handler(kind, _explain)
    return Guard(app, access)


@_about.get("/openapi.json", include_in_schema=False)
@needs("operator")
def openapi(request: Request) -> Response:
    return JSONResponse(request.app.openapi())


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
            fields = {
                ".".join(map(str, fault["loc"][1:])): fault["msg"].removeprefix("Value error, ")
                for fault in error.errors()
            }
            faults = (f"{place or 'the JSON body'}: {fault}" for place, fault in fields.items())
            return refused(Refusal("bad_input", f"{'; '.join(faults)}.", fields))
        case InputError():
            return refused(Refusal("bad_input", plain(error)), remedy=error.message.remedy)
        case ModelError():
            return refused(Refusal("bad_input", plain(error)))
    return refused(Refusal("fault", plain(error)))

"""How a route is declared. One that does not say who may call it cannot be made.

    api = router()

    @api.post("/things")
    @needs("engineer")
    def add_thing(station: Here, who: Who, body: NewThing) -> Response: ...

No GET changes anything. A route that reads files is a plain function, which runs on a worker
thread. Those that follow and stop a job are coroutines, so that they never wait behind the others.
"""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, Depends, Query, Request
from fastapi.routing import APIRoute
from starlette.responses import Response

from frictionrig.console.analysis.analysis import Analysis
from frictionrig.console.service.production import Production
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.web.access import Caller, Sessions
from frictionrig.console.web.replies import ErrorReply, described

MAX_BODY_BYTES = 65_536

Need = Literal["anyone", "operator", "engineer"]
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

_declared: dict[Callable[..., Any], tuple[Need, int]] = {}


def needs(role: Need, max_bytes: int = MAX_BODY_BYTES) -> Callable[[Endpoint], Endpoint]:
    """The least role that may call a route, and the largest body that it takes."""

    def declare(endpoint: Endpoint) -> Endpoint:
        _declared[endpoint] = role, max_bytes
        return endpoint

    return declare


class CheckedRoute(APIRoute):
    """It checks the caller and the size before a byte of the body is read."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if endpoint not in _declared:
            raise TypeError(f"{path}: put @needs(ROLE) between the route and its function.")
        extra = (options.pop("openapi_extra", None) or {}) | {"x-role": _declared[endpoint][0]}
        super().__init__(path, endpoint, openapi_extra=extra, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, (role, max_bytes) = super().get_route_handler(), _declared[self.endpoint]

        async def checked(request: Request) -> Response:
            request.state.caller = _admitted(request, role)
            length = int(request.headers.get("content-length", 0))
            # A route that takes a file reads the body itself, and counts as it goes.
            unbounded = self.body_field is not None and "transfer-encoding" in request.headers
            if unbounded or length > max_bytes:
                raise Refusal("too_large", f"Send a Content-Length of {max_bytes} or less.")
            return await handle(request)

        return checked


def router(prefix: str = "/api") -> APIRouter:
    refusals: dict[int | str, dict[str, Any]] = {"4XX": {"model": described(ErrorReply)}}
    return APIRouter(prefix=prefix, route_class=CheckedRoute, responses=refusals)


def file_of(*media_types: str) -> dict[str, Any]:
    """The options of a route that gives a file."""
    content: dict[str, Any] = {"content": {media_type: {} for media_type in media_types}}
    return {"response_class": Response, "responses": {200: content}}


def _admitted(request: Request, role: Need) -> Caller | None:
    sessions: Sessions = request.app.state.sessions
    caller = sessions.caller(request)
    if caller is None and not sessions.people.users():
        raise Refusal("needs_token", "Send the token as `Authorization: Bearer TOKEN`.")
    if caller is None and role != "anyone":
        raise Refusal("needs_login", "Sign in first.")
    if caller and role == "engineer" and caller.role != role:
        raise Refusal("forbidden", f"Only an engineer may do this, and {caller.name} is not one.")
    return caller


def _from_app(name: str) -> Any:
    async def find(request: Request) -> Any:
        return getattr(request.app.state, name)

    return Depends(find)


async def _caller(request: Request) -> Any:
    return request.state.caller


Here = Annotated[Station, _from_app("station")]
Lots = Annotated[Production, _from_app("production")]
Analysing = Annotated[Analysis, _from_app("analysis")]
SignedIn = Annotated[Sessions, _from_app("sessions")]
Who = Annotated[Caller, Depends(_caller)]
Search = Annotated[str, Query(max_length=200, description="Words that must all be found.")]
Limit = Annotated[int, Query(ge=1, le=10_000)]
Offset = Annotated[int, Query(ge=0)]
Wait = Annotated[float, Query(ge=0, le=60, description="Hold the reply back while it is running.")]

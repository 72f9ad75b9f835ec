"""How results, files and refusals leave, and how OpenAPI describes them."""

import dataclasses
import json
import re
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from operator import or_
from typing import Any
from urllib.parse import quote

from pydantic import create_model
from starlette.responses import Response

from calibration.errors import Remedy
from experiments.results import jsonable
from frictionrig.console.service.refusal import Cause, Refusal
from frictionrig.console.service.station import drawing

if typing.TYPE_CHECKING:
    from matplotlib.figure import Figure

STATUS_CODES: dict[Cause, int] = {
    "needs_token": 401,
    "needs_login": 401,
    "forbidden": 403,
    "not_found": 404,
    "busy": 409,
    "conflict": 409,
    "needs_retest_reason": 409,
    "too_large": 413,
    "bad_input": 422,
    "too_many_tries": 429,
    "fault": 500,
}


@dataclass(frozen=True)
class ErrorReply:
    """Why a request was turned down: `error` for a program, `message` for a person."""

    error: Cause
    message: str
    remedy: Remedy | None  # the option that would settle it
    fields: dict[str, str]  # what is wrong with each field


def reply(view: object, status_code: int = 200) -> Response:
    text = json.dumps(jsonable(view, flags=False), allow_nan=False, separators=(",", ":"))
    return Response(text, status_code, media_type="application/json")


def picture(draw: Callable[[], "Figure"]) -> Response:
    from frictionrig.reports.figures import inline_svg

    with drawing:
        return Response(str(inline_svg(draw())), media_type="image/svg+xml")


def refused(
    refusal: Refusal, status_code: int | None = None, remedy: Remedy | None = None
) -> Response:
    told = ErrorReply(refusal.cause, str(refusal), remedy, refusal.fields)
    response = reply(told, status_code or STATUS_CODES[refusal.cause])
    if response.status_code == STATUS_CODES["needs_token"]:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def shown_as(stem: str, suffix: str) -> dict[str, str]:
    """The header that names a report when it is saved, whatever the lot's name holds."""
    name = re.sub(r"[^\w-]+", "_", stem)[:80] + suffix
    return {"Content-Disposition": f"inline; filename*=utf-8''{quote(name)}"}


@cache
def described(kind: Any) -> Any:
    """A type as `jsonable` writes it: without its hidden fields, and with null for NaN."""
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        shown = (
            field.name for field in dataclasses.fields(kind) if not field.metadata.get("hidden")
        )
        fields: dict[str, Any] = {name: (described(hints[name]), ...) for name in shown}
        # A dataclass with no docstring is given its signature as one.
        words = None if (kind.__doc__ or "").startswith(f"{kind.__name__}(") else kind.__doc__
        return create_model(kind.__name__, __doc__=words, **fields)
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return reduce(or_, map(described, arguments))
    if origin in (list, tuple):
        return types.GenericAlias(list, (described(arguments[0]),))
    return float | None if kind is float else kind

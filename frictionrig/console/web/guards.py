"""Every request passes through here, so that no other site can move the motor."""

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from frictionrig.console.service.refusal import Refusal
from frictionrig.console.web.access import Access
from frictionrig.console.web.replies import refused

_HEADERS = {
    # Reports and their plots carry their own styles. No script runs but the console's files.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        await (refused(refusal) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Refusal | None:
        headers, path = request.headers, request.scope["path"]
        host = headers.get("host", "")
        if not self._access.knows(host):
            return Refusal("forbidden", "The Host header does not name this computer.")
        # The page itself holds no data. It must load to ask for the token, and from any link.
        is_page = request.scope["method"] == "GET" and (path == "/" or path.startswith("/static/"))
        if is_page:
            return None
        # Another port of this computer is another origin, though it is the same site.
        ours = f"{request.scope['scheme']}://{host}".lower()
        elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if elsewhere or headers.get("origin", ours).lower() != ours:
            return Refusal("forbidden", "Requests from another site are refused.")
        return None

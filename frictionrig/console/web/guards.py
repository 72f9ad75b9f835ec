"""Who may reach the service. It moves a motor, so every request passes through here."""

import hmac
import ipaddress
import re
import secrets
import socket
from dataclasses import dataclass, field

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from calibration.errors import InputError
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.web.replies import refused

MIN_TOKEN_LENGTH = 16
MAX_BODY_BYTES = 65_536
COOKIE = "frictionrig_session"

_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_HEADERS = {
    # Reports and their plots carry their own styles. No script runs but the console's files.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    """The address to listen on and the token to ask for. A pair that is unsafe cannot be made."""

    host: str
    token: str | None = field(repr=False)
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)

    def __post_init__(self) -> None:
        if self.token is None and not _is_loopback(self.host):
            raise InputError(
                f"--host {self.host} can be reached from other computers, and this service moves "
                "a motor. Set a token in FRICTIONRIG_TOKEN, or leave --host out."
            )
        if self.token is not None and not re.fullmatch(
            rf"[!-~]{{{MIN_TOKEN_LENGTH},}}", self.token
        ):
            raise InputError(
                f"The token must be {MIN_TOKEN_LENGTH} or more ASCII characters, with no space."
            )

    def knows(self, host_header: str) -> bool:
        """Whether it names this computer. Another site's name may be pointed at it."""
        if not (match := _HOST.fullmatch(host_header.lower())):
            return False
        name = match["v6"] or match["name"]
        if _is_loopback(self.host) or _is_loopback(name):
            return _is_loopback(name)
        return _address(name) is not None or name in (
            self.host.lower(),
            socket.gethostname().lower(),
        )

    def admits(self, request: HTTPConnection) -> bool:
        if self.token is None:
            return True
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _is_same(token.strip(), self.token)
        return _is_same(request.cookies.get(COOKIE, ""), self.session)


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
        origin_is_ours = headers.get("origin", f"http://{host}").lower() == f"http://{host}".lower()
        if not origin_is_ours or headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            return Refusal("forbidden", "Requests from another site are refused.")
        if not self._access.admits(request):
            return Refusal("needs_token", "Send the token as `Authorization: Bearer TOKEN`.")
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return Refusal("too_large", f"Send a Content-Length of {MAX_BODY_BYTES} or less.")
        return None


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())

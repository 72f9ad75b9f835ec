"""Who is asking: anyone at this computer, the holder of the token, or a user who has signed in."""

import hmac
import ipaddress
import re
import secrets
import socket
import threading
import time
from dataclasses import dataclass, field

from starlette.requests import HTTPConnection
from starlette.responses import Response

from calibration.errors import InputError, Remedy
from frictionrig.console.service.people import People, Role

MIN_TOKEN_LENGTH = 16
TOKEN_COOKIE = "frictionrig_session"
SESSION_S = 12 * 3600  # a long shift

_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")


@dataclass(frozen=True)
class Access:
    """The address to listen on and the token to ask for. A pair that is unsafe cannot be made."""

    host: str
    token: str | None = field(repr=False)

    def __post_init__(self) -> None:
        if self.token is None and not _is_loopback(self.host):
            raise InputError(
                f"The host {self.host} can be reached from other computers, and this service "
                "moves a motor.",
                Remedy(
                    "Set a token in FRICTIONRIG_TOKEN, or keep to this computer",
                    "host",
                    "127.0.0.1",
                ),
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


@dataclass(frozen=True)
class Caller:
    """`name` is a signed-in user's. The token, and anyone where there are no users, has none."""

    name: str | None
    role: Role
    among_users: bool

    def named(self, typed: str | None = None) -> str | None:
        """The name for a record. Where there are users, a typed one must not pass for theirs."""
        if self.name or not self.among_users:
            return self.name or typed
        return f"{typed[:180]} (by token)" if typed else "a script (by token)"


class Sessions:
    """Browsers' cookies. They are kept in memory, so a restart signs everyone out."""

    def __init__(self, access: Access, people: People) -> None:
        self.people = people
        self._token = access.token
        self._for_the_token = secrets.token_urlsafe()
        self._open: dict[str, tuple[str, float]] = {}  # each cookie's user, and when it ends
        self._lock = threading.Lock()

    def caller(self, request: HTTPConnection) -> Caller | None:
        users = bool(self.people.users())
        name, ends_s = self._open.get(request.cookies.get(_user_cookie(request), ""), ("", 0.0))
        if time.time() < ends_s and (user := self.people.find(name)):
            return Caller(user.name, user.role, users)
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if self._token is None:
            admitted = not users
        elif scheme.lower() == "bearer":
            admitted = _is_same(token.strip(), self._token)
        else:
            admitted = _is_same(request.cookies.get(TOKEN_COOKIE, ""), self._for_the_token)
        return Caller(None, "engineer", users) if admitted else None

    def begin(self, request: HTTPConnection, response: Response, name: str | None) -> None:
        """Give the browser a user's cookie or, with no name, one that stands for the token."""
        self._forget(request)
        key, cookie = TOKEN_COOKIE, self._for_the_token
        if name:
            key, cookie, now_s = _user_cookie(request), secrets.token_urlsafe(), time.time()
            with self._lock:
                self._open = {old: it for old, it in self._open.items() if now_s < it[1]}
                self._open[cookie] = name, now_s + SESSION_S
        secure = request.scope["scheme"] == "https"
        response.set_cookie(key, cookie, httponly=True, samesite="strict", secure=secure)

    def end(self, request: HTTPConnection, response: Response) -> None:
        self._forget(request)
        response.delete_cookie(_user_cookie(request))

    def end_all(self, name: str | None) -> None:
        """Sign out every browser of a user or, with no name, those that gave the token."""
        with self._lock:
            self._open = {key: it for key, it in self._open.items() if it[0] != name}
            if name is None:
                self._for_the_token = secrets.token_urlsafe()

    def _forget(self, request: HTTPConnection) -> None:
        with self._lock:
            self._open.pop(request.cookies.get(_user_cookie(request), ""), None)


def _user_cookie(request: HTTPConnection) -> str:
    """A browser shares cookies between ports, and one computer may serve two rigs."""
    return f"frictionrig_user_{request.scope['server'][1]}"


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

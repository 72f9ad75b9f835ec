"""Serving the application on a thread, so that the caller keeps its signals."""

import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from calibration.errors import InputError, Remedy
from daq.errors import RigError

LOOK_S = 0.01
LAST_REPLIES_S = 2


@dataclass(frozen=True)
class Tls:
    """PEM files. The key may be in the certificate's file."""

    certificate: Path
    key: Path | None

    def __post_init__(self) -> None:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            # With a password given, a locked key is refused and nothing waits at the terminal.
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            raise InputError(
                f"{self.certificate} and {self.key or 'its key'} cannot be used for TLS "
                f"({error.strerror}). Give a PEM certificate and its own key, with no password."
            ) from error


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65_535:
        raise InputError(
            f"There is no port {port}.", Remedy("Give 1 to 65535, or 0 for any free one,", "port")
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}.",
            Remedy("Try another", "port"),
        ) from error
    # Connections inherit it. Without it, each reply waits 40 ms between its head and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, tls: Tls | None) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    scheme = "https" if tls else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


@contextmanager
def serving(app: ASGIApp, listener: socket.socket, tls: Tls | None) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=LAST_REPLIES_S,
        ssl_certfile=tls.certificate if tls else None,
        ssl_keyfile=tls.key if tls else None,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        while not server.started:
            thread.join(LOOK_S)
            if not thread.is_alive():
                raise RigError("the web server did not start.")
        yield
    finally:
        server.should_exit = True
        thread.join()

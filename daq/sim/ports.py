"""The far ends of the links: a loopback socket anywhere, a pseudo-terminal on POSIX."""

import contextlib
import os
import select
import shutil
import socket
import sys
import tempfile
import time
from pathlib import Path
from typing import Protocol

from calibration.errors import InputError

_CHUNK_BYTES = 1 << 16


class Port(Protocol):
    address: str  # as a rig file gives it
    session: int  # it rises with each new connection
    openings: int  # on a pseudo-terminal, which does not show an opening, those by plugging in

    def read(self, wait_s: float, wake_to_write: bool) -> bytes:
        """What has come, after waiting for it or, if asked, for room to write."""

    def write(self, data: bytes) -> int:
        """How many bytes went, without waiting."""

    def plug(self, plugged: bool) -> None: ...

    def close(self) -> None: ...


class SocketPort:
    """It serves one client; a new one takes over, as on a serial device server."""

    def __init__(self, address_form: str) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        number = self._listener.getsockname()[1]
        self.address = address_form.format(number)
        self.session = self.openings = 0
        self._client: socket.socket | None = None
        self._plugged = True

    def read(self, wait_s: float, wake_to_write: bool) -> bytes:
        clients = [self._client] if self._client else []
        writers = clients if wake_to_write else []
        ready = select.select([self._listener, *clients], writers, [], wait_s)[0]
        if self._client and self._client in ready:
            with contextlib.suppress(OSError):
                if data := self._client.recv(_CHUNK_BYTES):
                    return data
            self._hang_up()
        elif ready:
            self._accept()
        return b""

    def write(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)  # the next read sees that the client has gone

    def plug(self, plugged: bool) -> None:
        # The listener stays, so that no other program can take its number meanwhile.
        self._plugged = plugged
        if not plugged:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        self._hang_up()
        with contextlib.suppress(OSError):
            self._client = self._listener.accept()[0]
            self._client.setblocking(False)
            self.openings += self._plugged
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.plug(self._plugged)

    def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()
            self.session += 1


class TerminalPort:
    """Its address is a link, like those in /dev/serial/by-id: replugged, the device is new."""

    def __init__(self) -> None:
        self._link = Path(tempfile.mkdtemp(prefix="frictionrig-")) / "tty"
        self.address = str(self._link)
        self.session = self.openings = 0
        self._ends: tuple[int, int] | None = None
        self._unplugged: list[int] = []
        self.plug(True)

    def read(self, wait_s: float, wake_to_write: bool) -> bytes:
        if self._ends is None:
            time.sleep(wait_s)
            return b""
        ours = self._ends[0]
        ready = select.select([ours], [ours] if wake_to_write else [], [], wait_s)[0]
        with contextlib.suppress(BlockingIOError):
            return os.read(ours, _CHUNK_BYTES) if ready else b""
        return b""

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._ends[0], data) if self._ends else len(data)
        except BlockingIOError:
            return 0

    def plug(self, plugged: bool) -> None:
        if plugged and self._ends is None:
            self._ends = _open_terminal(self._link)
            self.openings += 1
        elif self._ends and not plugged:
            self._link.unlink()
            ours, theirs = self._ends
            os.close(ours)
            # A run still locks the old device's name, so no other simulator may be given it.
            self._unplugged.append(theirs)
            self._ends = None
            self.session += 1

    def close(self) -> None:
        self.plug(False)
        while self._unplugged:
            os.close(self._unplugged.pop())
        shutil.rmtree(self._link.parent)


def _open_terminal(link: Path) -> tuple[int, int]:
    """Both ends are kept: with the far one closed, ours would fail until a driver opened it."""
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Simulate over sockets.")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    link.symlink_to(os.ttyname(theirs))
    return ours, theirs

"""A serial port or pyserial URL, read in blocks and against our own deadlines."""

import contextlib
import errno
import select
import socket
import sys
import time
from collections.abc import Callable, Iterator
from typing import Protocol, cast

import serial
from serial.urlhandler import protocol_socket

from daq import interlock
from daq.errors import LinkError
from daq.transports.addresses import host_and_port, is_network
from daq.transports.wirelog import RECEIVED, SENT, log_bytes

# An unplugged adapter raises any of these; SerialException is an OSError and termios.error is not.
if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)

QUIET_S = 0.03  # longer than the 16 ms for which a USB adapter holds bytes back
MAX_LINE_BYTES = 1024
# pyserial fails even a finished write if the PC paused in it, and the port is then reopened.
_LEAST_WRITE_S = 1.0
_CHUNK_BYTES = 1 << 16
_MAX_RECEIVE_BYTES = 1 << 22
_WHO_HAS_IT = {
    "win32": "often the maker's software, a terminal or the Arduino serial monitor",
    "linux": "`fuser -v` on the port names it, and often it is ModemManager or brltty",
}


class BadReply(LinkError):
    """One exchange failed: its reply was late, damaged or unasked for. The port is still open."""


class PortSettings(Protocol):
    @property
    def port(self) -> str: ...
    @property
    def baud(self) -> int: ...
    @property
    def data_bits(self) -> int: ...
    @property
    def parity(self) -> str: ...
    @property
    def stop_bits(self) -> int: ...
    @property
    def timeout_s(self) -> float: ...


class _Socket(protocol_socket.Serial):
    """pyserial's own sleeps 0.3 s on closing, and lets TCP hold a frame back. A stop would wait."""

    _socket: socket.socket

    def from_url(self, url: str) -> tuple[str, int]:
        return host_and_port(url)

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


class SerialLink:
    def __init__(self, settings: PortSettings) -> None:
        self.name = settings.port
        self.timeout_s = settings.timeout_s
        self._settings = settings
        self._port: serial.Serial | None = None
        self._selectable = False

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def open(self) -> None:
        self.close()
        settings = self._settings
        make_port = cast(
            Callable[..., serial.Serial],
            _Socket if is_network(self.name) else serial.serial_for_url,
        )
        write_s = max(settings.timeout_s, _LEAST_WRITE_S)
        try:
            self._port = make_port(
                settings.port,
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                timeout=0,
                # pyserial's RFC 2217 client refuses a write time-out.
                write_timeout=None if self.name.startswith("rfc2217:") else write_s,
                exclusive=True,
            )
        except (*PORT_ERRORS, ValueError, TypeError) as error:
            raise LinkError(f"{self.name} will not open: {why_not_open(error)}") from error
        with contextlib.suppress(*PORT_ERRORS, ValueError, AttributeError, NotImplementedError):
            self._port.set_low_latency_mode(True)  # only some USB adapters have it, on Linux
        if enlarge := getattr(self._port, "set_buffer_size", None):
            enlarge(rx_size=_MAX_RECEIVE_BYTES)  # Windows keeps 4 kB, which a short pause overflows
        try:
            self._selectable = self._port.fileno() >= 0
        except OSError:
            self._selectable = False

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(*PORT_ERRORS):
                port.close()

    def send(self, data: bytes) -> None:
        interlock.check()
        with self._guarded() as port:
            port.write(data)
        log_bytes(self.name, SENT, data)

    def receive(self, wait_s: float) -> bytes:
        """All that has arrived, after waiting at most `wait_s` for its first byte."""
        deadline = time.perf_counter() + wait_s
        with self._guarded() as port:
            while not (data := _waiting_bytes(port)):
                left = deadline - time.perf_counter()
                if left <= 0:
                    return _logged(self.name, _waiting_bytes(port))  # we may have been held up
                interlock.check()
                if self._selectable:
                    select.select([port], [], [], min(left, interlock.LOOK_S))
                else:
                    time.sleep(0.001)
        return _logged(self.name, data)

    def receive_line(self, end: bytes) -> bytes:
        """One whole line, without its end. Part of a line, or more than one, is never returned."""
        deadline = time.perf_counter() + self.timeout_s
        data = b""
        while end not in data.lstrip():
            if len(data) > MAX_LINE_BYTES:
                raise BadReply("a reply without an end")
            if time.perf_counter() > deadline:
                raise BadReply(f"a cut reply {data[:40]!r}" if data else "no reply")
            data += self.receive(deadline - time.perf_counter())
        line, _, rest = data.lstrip().partition(end)
        if rest.strip():
            raise BadReply(f"more than one reply {data[:40]!r}")
        return line.strip()

    def drain(self, quiet_s: float = QUIET_S) -> bytes:
        """Read until the line falls quiet, or for the time-out at most.

        Flushing would not do: it misses what is still in the adapter or the instrument.
        """
        deadline = time.perf_counter() + self.timeout_s
        drained = b""
        while data := self.receive(min(quiet_s, self.timeout_s)):
            drained = (drained + data)[-MAX_LINE_BYTES:]
            if time.perf_counter() > deadline:
                break
        return drained

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[serial.Serial]:
        if self._port is None:
            raise LinkError(f"{self.name} is not open.")
        try:
            yield self._port
        except PORT_ERRORS as error:
            self.close()  # a port that is held open comes back under another name
            raise LinkError(f"{self.name} went away ({error}). Check its cable.") from error


def _waiting_bytes(port: serial.Serial) -> bytes:
    data = bytearray()
    try:
        while len(data) < _MAX_RECEIVE_BYTES and (chunk := port.read(_CHUNK_BYTES)):
            data += chunk
    except PORT_ERRORS:
        if not data:  # else the last bytes before an unplugging are kept, and the next read fails
            raise
    return bytes(data)


def _logged(name: str, data: bytes) -> bytes:
    log_bytes(name, RECEIVED, data)
    return data


def why_not_open(error: Exception) -> str:
    """The cause and this system's remedy, for an error from pyserial's `open`."""
    code = getattr(error, "errno", None)
    # Windows denies access to a port that is in use, and pyserial keeps only the text of that.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError(13" in str(error):
        hint = _WHO_HAS_IT.get(sys.platform, "`lsof` on the port names it")
        return f"another program has it. Close that program: {hint}."
    if code == errno.EACCES:
        join = " Join the group dialout, and log in again." if sys.platform == "linux" else ""
        return f"permission denied.{join}"
    cause = getattr(error.__context__, "strerror", None) or error
    return f"{cause}. Check the cable and the name; `frictionrig doctor` lists the ports."

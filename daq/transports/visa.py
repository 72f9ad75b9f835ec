"""The bytes of a VISA session, and what becomes of it when they do not come."""

import contextlib
import functools
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import pyvisa
from pyvisa.constants import Parity, StatusCode, StopBits
from pyvisa.highlevel import VisaLibraryBase
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from daq import interlock
from daq.errors import LinkError, RigError, Silent
from daq.transports.serial_link import PORT_ERRORS, why_not_open
from daq.transports.wirelog import RECEIVED, SENT, log_bytes

_LOOK_S = 0.02
_MANAGER_LOCK = threading.Lock()


@functools.cache
def _library() -> VisaLibraryBase:
    """The search for it takes half a second, which a release of the load must not wait for."""
    return pyvisa.ResourceManager().visalib


def _manager() -> pyvisa.ResourceManager:
    """The process's one manager: a vendor's VISA if it is installed, else PyVISA-py."""
    with _MANAGER_LOCK:
        return pyvisa.ResourceManager(_library())


class ResourceSettings(Protocol):
    @property
    def resource(self) -> str: ...
    @property
    def timeout_s(self) -> float: ...
    @property
    def pause_s(self) -> float: ...
    @property
    def serial_keys(self) -> Mapping[str, Any]: ...


class VisaSession:
    """After a time-out or a damaged reply, a late answer must not go to the next query.

    So the session is closed, since `clear` can hang. A serial port stays open, for reopening would
    reset the instrument and clear nothing. It is marked as out of step.
    """

    def __init__(self, settings: ResourceSettings) -> None:
        self.name = settings.resource
        self.is_in_step = True
        self._settings = settings
        self._timeout_ms = max(1, round(settings.timeout_s * 1000))
        self._resource: MessageBasedResource | None = None

    @property
    def is_stream(self) -> bool:
        """Whether a short wait for a byte does no harm. On USB or GPIB it might abort a query."""
        return isinstance(self._resource, SerialInstrument | TCPIPSocket)

    def attach(self) -> None:
        """Open it, unless it is open. Nothing is sent."""
        if self._resource is not None:
            return
        try:
            resource = _manager().open_resource(self.name, open_timeout=self._timeout_ms)
        except Exception as error:  # PyVISA-py raises a bare Exception when it cannot connect
            cause = f"{' '.join(str(error).split()).rstrip('.')}. Check the resource."
            if self.name.upper().startswith("ASRL") and isinstance(error, OSError):
                cause = why_not_open(error)
            raise LinkError(f"{self.name} will not open: {cause}") from error
        if not isinstance(resource, MessageBasedResource):
            resource.close()
            raise RigError(f"{self.name} takes no text commands. Check the resource.")
        self._resource, self.is_in_step = resource, True
        with self._guarded():
            resource.timeout = self._timeout_ms
            resource.read_termination = "\n"
            if isinstance(resource, SerialInstrument):
                _set_line(resource, self._settings.serial_keys)
            _send_at_once(resource)

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with contextlib.suppress(*PORT_ERRORS, pyvisa.Error):
                resource.close()

    def send(self, data: bytes) -> None:
        interlock.check()
        with self._guarded() as resource:
            resource.write_raw(data)
        log_bytes(self.name, SENT, data)

    def read(self, count: int, to_line_end: bool = False) -> bytes:
        with self._guarded() as resource:
            data = resource.read_bytes(count, break_on_termchar=to_line_end)
        log_bytes(self.name, RECEIVED, data)
        return data

    def read_some(self, count: int, wait_s: float) -> bytes:
        """Up to so many bytes of one line: those that come in time. The interlock ends the wait."""
        data, deadline = b"", time.perf_counter() + wait_s
        with self._guarded() as resource:
            while len(data) < count and not data.endswith(b"\n"):
                interlock.check()
                is_late = time.perf_counter() > deadline
                data += (byte := self._next_byte(resource, _LOOK_S if self.is_stream else wait_s))
                if not byte and (is_late or not self.is_stream):
                    break
        log_bytes(self.name, RECEIVED, data)
        return data

    def lose_step(self, message: str) -> LinkError:
        """Make sure that no late answer is believed, and return the error to raise."""
        self.is_in_step = False
        if isinstance(self._resource, SerialInstrument):
            return Silent(message)
        self.close()
        return LinkError(message)

    def no_reply(self) -> LinkError:
        return self.lose_step(self._failure("no reply"))

    def _next_byte(self, resource: MessageBasedResource, wait_s: float) -> bytes:
        if isinstance(resource, SerialInstrument):  # a new time-out would set the port up afresh
            if resource.bytes_in_buffer:
                return resource.read_bytes(1)
            time.sleep(wait_s / 10)
            return b""
        resource.timeout = min(round(1000 * wait_s), self._timeout_ms)
        try:
            byte = resource.read_bytes(1)
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            byte = b""
        resource.timeout = self._timeout_ms
        return byte

    def _failure(self, cause: object) -> str:
        return f"{self.name}: {cause}. Check its power, cable and address."

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[MessageBasedResource]:
        if self._resource is None:
            raise LinkError(f"{self.name} is not open.")
        try:
            yield self._resource
        except interlock.Interlocked:
            self.no_reply()
            raise
        except (*PORT_ERRORS, EOFError, ValueError, pyvisa.Error) as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise self.no_reply() from error
            self.close()
            raise LinkError(self._failure(getattr(error, "strerror", None) or error)) from error


def _set_line(port: SerialInstrument, keys: Mapping[str, Any]) -> None:
    if "baud" in keys:
        port.baud_rate = keys["baud"]
    if "data_bits" in keys:
        port.data_bits = keys["data_bits"]
    if "parity" in keys:
        port.parity = Parity[keys["parity"]]
    if "stop_bits" in keys:
        port.stop_bits = StopBits.two if keys["stop_bits"] == 2 else StopBits.one


def _send_at_once(resource: MessageBasedResource) -> None:
    """Nagle's rule would hold a command back for 40 ms, and then join it to the next.

    A vendor's VISA turns it off by itself. PyVISA-py does not, and fails on the attribute for it.
    """
    opened = getattr(resource.visalib, "sessions", {}).get(resource.session)
    if isinstance(link := getattr(opened, "interface", None), socket.socket):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

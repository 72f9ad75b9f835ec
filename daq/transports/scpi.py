"""SCPI over a VISA session."""

import contextlib
import re
import socket
import threading
import time
from collections.abc import Iterator
from typing import NoReturn, Protocol

import pyvisa
from pyvisa.constants import Parity, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from daq import interlock
from daq.devices import Identity
from daq.errors import LinkError, RigError, Silent
from daq.transports.serial_link import PORT_ERRORS, why_not_open
from daq.transports.wirelog import RECEIVED, SENT, log_bytes

OVERLOAD = 9.9e37  # SCPI's infinity; 9.91e37 is its NaN
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?0?\d{1,2})?"
_MAX_LINE_BYTES = 4096
_MAX_BLOCK_BYTES = 1 << 26
_MAX_QUEUED_ERRORS = 32
_TERMINATOR_WAIT_MS = 200
_LOOK_MS = 20
_QUIET_S = 0.05
_SERIAL_GREETINGS = 4  # opening a serial port resets many a board, which is then deaf for a while
_MANAGER_LOCK = threading.Lock()


def resource_manager() -> pyvisa.ResourceManager:
    """The process's one manager: a vendor's VISA if it is installed, else PyVISA-py."""
    with _MANAGER_LOCK:
        return pyvisa.ResourceManager()


class ScpiSettings(Protocol):
    @property
    def resource(self) -> str: ...
    @property
    def timeout_s(self) -> float: ...
    @property
    def pause_s(self) -> float: ...
    @property
    def serial_keys(self) -> dict[str, int | str]: ...


class ScpiLink:
    """After a time-out or a damaged reply, a late answer must not go to the next query.

    So the session is closed, since `clear` can hang. A serial port stays open, for reopening
    would reset the instrument and clear nothing: it is brought into step by `*IDN?`.
    """

    def __init__(self, settings: ScpiSettings, *, interlocked: bool = False) -> None:
        """An `interlocked` link gives up its wait for a reply as soon as a stop is asked for."""
        self.name = settings.resource
        self._pause_s = settings.pause_s  # after a command that has no answer
        self._answer_pause_s = 0.0
        self._settings = settings
        self._interlocked = interlocked
        self._timeout_ms = max(1, round(settings.timeout_s * 1000))
        self._session: MessageBasedResource | None = None
        self._blocks_are_terminated = self._is_in_step = True
        self._idn = b""
        self._ready_s = 0.0

    def open(self) -> Identity:
        self.close()
        self.attach()
        # Opening succeeds even on a port that refuses connections: only an answer proves the link.
        for left in reversed(range(_SERIAL_GREETINGS)):
            try:
                self._is_in_step = True
                answer = self.query("*IDN?")
                if len(fields := [field.strip() for field in answer.split(",")]) < 2:
                    self.out_of_step("*IDN?", answer)
                break
            except Silent:
                if not left:
                    raise
        self._idn, self._is_in_step = answer.encode(), left == _SERIAL_GREETINGS - 1
        return Identity(
            model=" ".join(fields[:2]),
            serial=fields[2] if len(fields) > 2 else None,
            simulated="simulated" in answer.lower(),
            settings={"idn": answer},
        )

    def attach(self) -> None:
        """Open the bare session, unless it is open. Nothing is sent."""
        if self._session is not None:
            return
        try:
            session = resource_manager().open_resource(self.name, open_timeout=self._timeout_ms)
        except Exception as error:  # PyVISA-py raises a bare Exception when it cannot connect
            if self.name.upper().startswith("ASRL") and isinstance(error, OSError):
                raise LinkError(f"{self.name} will not open: {why_not_open(error)}") from error
            cause = " ".join(str(error).split()).rstrip(".")
            raise LinkError(f"{self.name} will not open: {cause}. Check the resource.") from error
        if not isinstance(session, MessageBasedResource):
            session.close()
            raise RigError(f"{self.name} takes no text commands. Check the resource.")
        self._session, self._blocks_are_terminated, self._is_in_step = session, True, True
        with self._guarded():
            session.timeout = self._timeout_ms
            session.read_termination = "\n"
            _set_line(session, self._settings.serial_keys)

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with contextlib.suppress(OSError, pyvisa.Error):
                session.close()

    def slow_down(self, pause_s: float) -> None:
        """From now on pause after every command and every answer."""
        self._pause_s, self._answer_pause_s = max(self._pause_s, pause_s), pause_s
        self._ready_s = time.perf_counter() + pause_s

    def write(self, *commands: str) -> None:
        """Each goes alone, since some instruments obey only the first command of a write."""
        for command in commands:
            while (left_s := self._ready_s - time.perf_counter()) > 0:
                interlock.check()
                time.sleep(min(left_s, interlock.LOOK_S))
            data = f"{command}\n".encode("ascii")
            interlock.check()
            with self._guarded() as session:
                self._ready_s = time.perf_counter() + self._pause_s
                session.write_raw(data)
            log_bytes(self.name, SENT, data)

    def query(self, *commands: str) -> str:
        """Send commands, of which only the last has an answer."""
        self.write(*commands[:-1])
        if not self._is_in_step:
            self._get_in_step()
        self.write(commands[-1])
        line = self._read_line()
        if not line.strip():  # the belated terminator of a block
            line = self._read_line()
        if len(line) == _MAX_LINE_BYTES or not line.isascii():
            self.out_of_step(commands[-1], line)
        return line.decode("ascii").strip()

    def query_number(self, *commands: str) -> float:
        answer = self.query(*commands)
        if not re.fullmatch(NUMBER, answer):
            self.out_of_step(commands[-1], answer)
        return float(answer)

    def query_block(self, command: str) -> bytes:
        """A definite-length block, read by its length since it may hold the terminator."""
        self.write(command)
        head = self._read(2)
        if not re.fullmatch(rb"#[1-9]", head):
            self.out_of_step(command, head)
        length = self._read(int(head[1:]))
        if not length.isdigit() or int(length) > _MAX_BLOCK_BYTES:
            self.out_of_step(command, head + length)
        payload = self._read(int(length))
        if self._blocks_are_terminated and (rest := self._read_terminator().strip()):
            self.out_of_step(command, rest)
        return payload

    def errors(self, *commands: str) -> list[str]:
        """Send commands, then empty the error queue."""
        found: list[str] = []
        for _ in range(_MAX_QUEUED_ERRORS):
            answer = self.query(*commands, "SYST:ERR?")
            commands = ()
            if not (code := re.match(r"([+-]?\d+)\s*(,|$|[A-Za-z]{2})", answer)):
                self.out_of_step("SYST:ERR?", answer)
            if int(code[1]) == 0:
                break
            found.append(answer)
        return found

    def command(self, command: str) -> None:
        if errors := self.errors(command):
            raise RigError(f"{self.name} refused `{command}`: {errors[0]}. Check the rig file.")

    def out_of_step(self, command: str, answer: str | bytes) -> NoReturn:
        raise self._lose_step()(f"{self.name} answered `{command}` with {answer[:40]!r}.")

    def _lose_step(self) -> type[LinkError]:
        """Make sure that no late answer is believed, and say which kind of failure that is."""
        self._is_in_step = False
        if isinstance(self._session, SerialInstrument):
            return Silent
        self.close()
        return LinkError

    def _get_in_step(self) -> None:
        """All that is late comes out ahead of the answer to `*IDN?`, or to an earlier one."""
        self.write("*IDN?")
        for _ in range(_MAX_QUEUED_ERRORS):
            if (line := self._read_line()).strip().endswith(self._idn):
                while self._read_byte(_QUIET_S) and len(line := line + b".") < _MAX_LINE_BYTES:
                    pass
                self._is_in_step = True
                return
        self.out_of_step("*IDN?", line)

    def _read_line(self) -> bytes:
        # Short time-outs lose nothing on a plain stream of bytes. On USB or GPIB they might.
        if self._interlocked and isinstance(self._session, SerialInstrument | TCPIPSocket):
            line, deadline = b"", time.perf_counter() + self._settings.timeout_s
            while not line.endswith(b"\n") and len(line) < _MAX_LINE_BYTES:
                if not (byte := self._read_byte(deadline - time.perf_counter())):
                    raise self._lose_step()(self._failure("no reply"))
                line += byte
            log_bytes(self.name, RECEIVED, line)
        else:
            line = self._read(_MAX_LINE_BYTES, to_line_end=True)
        self._ready_s = time.perf_counter() + self._answer_pause_s
        return line

    def _read_byte(self, wait_s: float) -> bytes:
        deadline = time.perf_counter() + wait_s
        with self._guarded() as session:
            while True:
                interlock.check()
                is_last = time.perf_counter() > deadline
                if (byte := self._read_briefly(session, 1, _LOOK_MS)) or is_last:
                    return byte

    def _read_briefly(self, session: MessageBasedResource, count: int, wait_ms: int) -> bytes:
        session.timeout = min(wait_ms, self._timeout_ms)
        try:
            data = session.read_bytes(count, break_on_termchar=True)
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            data = b""
        session.timeout = self._timeout_ms
        return data

    def _read(self, count: int, to_line_end: bool = False) -> bytes:
        with self._guarded() as session:
            data = session.read_bytes(count, break_on_termchar=to_line_end)
        log_bytes(self.name, RECEIVED, data)
        return data

    def _read_terminator(self) -> bytes:
        with self._guarded() as session:
            data = self._read_briefly(session, 2, _TERMINATOR_WAIT_MS)
        self._blocks_are_terminated = bool(data)
        log_bytes(self.name, RECEIVED, data)
        return data

    def _failure(self, cause: object) -> str:
        return f"{self.name}: {cause}. Check its power, cable and address."

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[MessageBasedResource]:
        if self._session is None:
            raise LinkError(f"{self.name} is not open.")
        try:
            yield self._session
        except interlock.Interlocked:
            self._lose_step()
            raise
        except (*PORT_ERRORS, EOFError, ValueError, pyvisa.Error) as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise self._lose_step()(self._failure("no reply")) from error
            self.close()
            raise LinkError(self._failure(getattr(error, "strerror", None) or error)) from error


def _set_line(session: MessageBasedResource, keys: dict[str, int | str]) -> None:
    if isinstance(session, SerialInstrument):
        named = {
            "baud": ("baud_rate", int),
            "data_bits": ("data_bits", int),
            "parity": ("parity", lambda name: Parity[name]),
            "stop_bits": ("stop_bits", lambda count: StopBits(10 * count)),
        }
        for key, value in keys.items():
            attribute, convert = named[key]
            setattr(session, attribute, convert(value))  # type: ignore[operator]
    # Nagle's rule would hold a command back for 40 ms, and then join it to the next. A vendor's
    # VISA turns it off by itself; PyVISA-py does not, and fails on the attribute for it.
    opened = getattr(session.visalib, "sessions", {}).get(session.session)
    if isinstance(link := getattr(opened, "interface", None), socket.socket):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

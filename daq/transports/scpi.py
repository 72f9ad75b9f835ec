"""SCPI over a VISA session."""

import contextlib
import re
import threading
from collections.abc import Iterator
from typing import NoReturn

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from daq.devices import Identity
from daq.drivers.settings import VisaSettings
from daq.errors import LinkError, RigError
from daq.transports.wirelog import RECEIVED, SENT, log_bytes

OVERLOAD = 9.9e37  # SCPI's infinity; 9.91e37 is its NaN
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?0?\d{1,2})?"
_MAX_LINE_BYTES = 4096
_MAX_BLOCK_BYTES = 1 << 26
_MAX_QUEUED_ERRORS = 32
_TERMINATOR_WAIT_MS = 200
_MANAGER_LOCK = threading.Lock()


def resource_manager() -> pyvisa.ResourceManager:
    """The process's one manager: a vendor's VISA if it is installed, else PyVISA-py."""
    with _MANAGER_LOCK:
        return pyvisa.ResourceManager()


class ScpiLink:
    """A session that closes itself at the first time-out or damaged reply.

    Kept open, it would hand the late answer to the next query; and `clear` can hang.
    """

    def __init__(self, settings: VisaSettings) -> None:
        self.name = settings.resource
        self._timeout_ms = max(1, round(settings.timeout_s * 1000))
        self._session: MessageBasedResource | None = None
        self._blocks_are_terminated = True

    def open(self) -> Identity:
        self.close()
        try:
            session = resource_manager().open_resource(self.name, open_timeout=self._timeout_ms)
        except Exception as error:  # PyVISA-py raises a bare Exception when it cannot connect
            cause = " ".join(str(error).split()).rstrip(".")
            raise LinkError(f"{self.name} will not open: {cause}. Check the resource.") from error
        if not isinstance(session, MessageBasedResource):
            session.close()
            raise RigError(f"{self.name} takes no text commands. Check the resource.")
        session.timeout = self._timeout_ms
        session.read_termination = "\n"
        self._session, self._blocks_are_terminated = session, True
        # Opening succeeds even on a port that refuses connections: only an answer proves the link.
        answer = self.query("*IDN?")
        fields = [field.strip() for field in answer.split(",")]
        if len(fields) < 2:
            self.out_of_step("*IDN?", answer)
        return Identity(
            model=" ".join(fields[:2]),
            serial=fields[2] if len(fields) > 2 else None,
            simulated="simulated" in answer.lower(),
            settings={"idn": answer},
        )

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with contextlib.suppress(OSError, pyvisa.Error):
                session.close()

    def write(self, *commands: str) -> None:
        # One write for all: apart, each would wait some 40 ms for TCP's delayed acknowledgement.
        data = "".join(f"{command}\n" for command in commands).encode("ascii")
        with self._guarded() as session:
            session.write_raw(data)
        log_bytes(self.name, SENT, data)

    def query(self, *commands: str) -> str:
        """Send commands, of which only the last has an answer."""
        self.write(*commands)
        line = self._read(_MAX_LINE_BYTES, to_line_end=True)
        if not line.strip():  # the belated terminator of a block
            line = self._read(_MAX_LINE_BYTES, to_line_end=True)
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
            if not (code := re.match(r"([+-]?\d+)\s*(,|$)", answer)):
                self.out_of_step("SYST:ERR?", answer)
            if int(code[1]) == 0:
                break
            found.append(answer)
        return found

    def command(self, command: str) -> None:
        if errors := self.errors(command):
            raise RigError(f"{self.name} refused `{command}`: {errors[0]}. Check the rig file.")

    def out_of_step(self, command: str, answer: str | bytes) -> NoReturn:
        self.close()
        raise LinkError(f"{self.name} answered `{command}` with {answer[:40]!r}.")

    def _read(self, count: int, to_line_end: bool = False) -> bytes:
        with self._guarded() as session:
            data = session.read_bytes(count, break_on_termchar=to_line_end)
        log_bytes(self.name, RECEIVED, data)
        return data

    def _read_terminator(self) -> bytes:
        with self._guarded() as session:
            session.timeout = min(_TERMINATOR_WAIT_MS, self._timeout_ms)
            try:
                data = session.read_bytes(2, break_on_termchar=True)
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
                data, self._blocks_are_terminated = b"", False
            session.timeout = self._timeout_ms
        log_bytes(self.name, RECEIVED, data)
        return data

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[MessageBasedResource]:
        if self._session is None:
            raise LinkError(f"{self.name} is not open.")
        try:
            yield self._session
        except (OSError, EOFError, pyvisa.Error) as error:
            self.close()
            silent = getattr(error, "error_code", None) == StatusCode.error_timeout
            cause = "no reply" if silent else getattr(error, "strerror", None) or error
            raise LinkError(f"{self.name}: {cause}. Check its power, cable and address.") from error

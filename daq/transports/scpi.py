"""SCPI over a VISA session."""

import re
import time
from typing import NoReturn

from daq import interlock
from daq.devices import Identity
from daq.errors import RigError, Silent
from daq.transports.visa import ResourceSettings, VisaSession

OVERLOAD = 9.9e37  # SCPI's infinity; 9.91e37 is its NaN
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?0?\d{1,2})?"
_MAX_LINE_BYTES = 4096
_MAX_BLOCK_BYTES = 1 << 26
_MAX_QUEUED_ERRORS = 32
_TERMINATOR_WAIT_S, _QUIET_S = 0.2, 0.05
_SERIAL_GREETINGS = 4  # opening a serial port resets many a board, which is then deaf for a while


class ScpiLink:
    def __init__(self, settings: ResourceSettings, *, interlocked: bool = False) -> None:
        """An `interlocked` link gives up its wait for a reply as soon as a stop is asked for."""
        self.name = settings.resource
        self._session = VisaSession(settings)
        self._timeout_s = settings.timeout_s
        self._pause_s = settings.pause_s  # after a command that has no answer
        self._answer_pause_s = self._ready_s = 0.0
        self._interlocked = interlocked
        self._blocks_are_terminated = True
        self._idn = b""

    def open(self) -> Identity:
        self.close()
        self.attach()
        self._blocks_are_terminated = True
        # Opening succeeds even on a port that refuses connections: only an answer proves the link.
        for greeting in range(1, _SERIAL_GREETINGS + 1):
            try:
                self._session.is_in_step = True
                answer = self.query("*IDN?")
                if len(fields := [field.strip() for field in answer.split(",")]) < 2:
                    self.out_of_step("*IDN?", answer)
                break
            except Silent:
                if greeting == _SERIAL_GREETINGS:
                    raise
        self._idn, self._session.is_in_step = answer.encode(), greeting == 1
        return Identity(
            model=" ".join(fields[:2]),
            serial=fields[2] if len(fields) > 2 else None,
            simulated="simulated" in answer.lower(),
            settings={"idn": answer},
        )

    def attach(self) -> None:
        """Open the bare session, unless it is open. Nothing is sent."""
        self._session.attach()

    def close(self) -> None:
        self._session.close()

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
            self._ready_s = time.perf_counter() + self._pause_s
            self._session.send(f"{command}\n".encode("ascii"))

    def query(self, *commands: str) -> str:
        """Send commands, of which only the last has an answer."""
        self.write(*commands[:-1])
        if not self._session.is_in_step:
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
        head = self._session.read(2)
        if not re.fullmatch(rb"#[1-9]", head):
            self.out_of_step(command, head)
        length = self._session.read(int(head[1:]))
        if not length.isdigit() or int(length) > _MAX_BLOCK_BYTES:
            self.out_of_step(command, head + length)
        payload = self._session.read(int(length))
        if self._blocks_are_terminated:
            rest = self._session.read_some(2, min(_TERMINATOR_WAIT_S, self._timeout_s))
            self._blocks_are_terminated = bool(rest)
            if rest.strip():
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
        raise self._session.lose_step(f"{self.name} answered `{command}` with {answer[:40]!r}.")

    def _get_in_step(self) -> None:
        """All that is late comes out ahead of the answer to `*IDN?`, or to an earlier one."""
        self.write("*IDN?")
        is_answered = False
        for _ in range(_MAX_QUEUED_ERRORS):
            if not is_answered:
                is_answered = self._read_line().strip().endswith(self._idn)
            elif not self._session.read_some(_MAX_LINE_BYTES, _QUIET_S):
                self._session.is_in_step = True
                return
        raise self._session.no_reply()

    def _read_line(self) -> bytes:
        if self._interlocked and self._session.is_stream:
            line = self._session.read_some(_MAX_LINE_BYTES, self._timeout_s)
            if not line.endswith(b"\n"):
                raise self._session.no_reply()
        else:
            line = self._session.read(_MAX_LINE_BYTES, to_line_end=True)
        self._ready_s = time.perf_counter() + self._answer_pause_s
        return line

"""One Modbus port, on which the threads of several devices take turns. A stop goes first."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from daq import interlock
from daq.errors import LinkError
from daq.transports.addresses import is_modbus_tcp, is_network
from daq.transports.modbus_frames import SHORTEST_FRAME, Request, RtuFraming, TcpFraming
from daq.transports.serial_link import QUIET_S, BadReply, PortSettings, SerialLink

YIELD_S = 0.1  # a reply has the line to itself for so long; then a stop may be sent across it
REPEAT_S = 0.2  # between stop frames, unless the drive is known to answer more slowly
_REDIAL_AFTER = 3  # time-outs in a row; a network connection can die without a word


class Bus:
    def __init__(self, settings: PortSettings) -> None:
        self.users: set[object] = set()
        self._port = SerialLink(settings)
        self._framing = TcpFraming() if is_modbus_tcp(settings.port) else RtuFraming()
        self._pause_s = 0.0 if is_modbus_tcp(settings.port) else max(38.5 / settings.baud, 0.00175)
        self._last: Request | None = None
        self._heard_s = 0.0
        self._time_outs = 0
        self._round_trip_s: dict[int, float] = {}
        self._changed = threading.Condition()
        self._holder: object | None = None
        self._stops: list[object] = []  # those who wait for their turn
        self._others: list[object] = []

    def open(self) -> None:
        with self._turn(is_stop=False):
            if not self._port.is_open:
                self._dial()
                self._port.drain()

    def close(self) -> None:
        self._port.close()

    def exchange(self, address: int, body: bytes, timeout_s: float, is_stop: bool) -> Request:
        """The request with its reply. A stop opens a closed port, and is repeated meanwhile."""
        while True:
            with self._turn(is_stop):
                if is_stop and not self._port.is_open:
                    self._dial()
                if answered := self._ask(address, body, timeout_s, is_stop):
                    return answered

    def _ask(self, address: int, body: bytes, timeout_s: float, is_stop: bool) -> Request | None:
        """None if it had to give way to a stop."""
        self._await_free_line()
        if len(noise := self._take_noise()) >= SHORTEST_FRAME and not is_stop:
            raise BadReply(f"bytes that were not asked for {noise[:20].hex(' ')}")
        usual_s = min(QUIET_S + 2 * self._round_trip_s.get(address, 0.0), timeout_s)
        sendings = self._framing.twins(address, body)
        sendings.append(first := self._send(Request(address, body, timeout_s)))
        while True:
            now = time.perf_counter()  # before the look, as this thread may be held up after it
            self._listen(interlock.LOOK_S)
            if first.reply:
                self._round_trip_s[address] = first.answered_s - first.sent_s
                return first
            if answered := [each for each in sendings if each.reply]:
                if not first.is_read:
                    return answered[-1]
                # Either a late reply, which a fresh one follows at once, or itself the fresh one.
                if now > answered[-1].answered_s + usual_s:
                    self._framing.forget(sendings)
                    first.reply, first.answered_s = answered[-1].reply, answered[-1].answered_s
                    return first
            elif now > first.sent_s + timeout_s:
                raise self._timed_out()
            elif is_stop:
                if now > sendings[-1].sent_s + max(REPEAT_S, usual_s):
                    sendings.append(self._send(Request(address, body, timeout_s)))
            elif (
                len(self._framing.noise) >= first.reply_bytes + 3 and now > self._heard_s + QUIET_S
            ):
                raise BadReply(f"a damaged reply {self._take_noise()[:20].hex(' ')}")
            if self._stops and not is_stop and now > first.sent_s + YIELD_S:
                return None

    def _await_free_line(self) -> None:
        self._listen(0)
        while (last := self._last) and not last.reply:
            if time.perf_counter() > last.sent_s + min(YIELD_S, last.timeout_s):
                break
            self._listen(interlock.LOOK_S)
        time.sleep(max(self._heard_s + self._pause_s - time.perf_counter(), 0))

    def _send(self, request: Request) -> Request:
        interlock.check()
        self._last = request
        self._port.send(self._framing.enter(request))
        return request

    def _listen(self, wait_s: float) -> None:
        if data := self._port.receive(wait_s):
            self._heard_s, self._time_outs = time.perf_counter(), 0
            try:
                self._framing.take(data)
            except LinkError as error:
                self._port.close()
                raise LinkError(f"{self._port.name}: {error}. Check the port's number.") from None

    def _take_noise(self) -> bytes:
        noise, self._framing.noise = self._framing.noise, b""
        return noise

    def _timed_out(self) -> BadReply:
        noise = self._take_noise()
        self._time_outs += 1
        if self._time_outs >= _REDIAL_AFTER and is_network(self._port.name):
            self._dial()
        return BadReply(f"a cut reply {noise[:20].hex(' ')}" if noise else "no reply")

    def _dial(self) -> None:
        self._framing.restart()
        self._last, self._time_outs = None, 0
        self._port.open()

    @contextmanager
    def _turn(self, is_stop: bool) -> Iterator[None]:
        ticket, queue = object(), self._stops if is_stop else self._others
        with self._changed:
            queue.append(ticket)
            try:
                while self._holder or (self._stops or self._others)[0] is not ticket:
                    interlock.check()
                    self._changed.wait(interlock.LOOK_S)
                self._holder = ticket
            finally:
                queue.remove(ticket)
        try:
            yield
        finally:
            with self._changed:
                self._holder = None
                self._changed.notify_all()

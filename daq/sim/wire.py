"""The thread that serves one simulated instrument, and the faults of its cable."""

import math
import random
import threading
import time
from collections import deque
from typing import Self

from daq.sim.instruments.base import SERIAL_SERVER, Instrument
from daq.sim.ports import Port, SocketPort, TerminalPort

WIRE_FAULTS = ("cut-line", "garbage", "late-reply", "silence", "unplug")
REPLY_FAULTS = ("lost-reply", "mute", "slow")  # the instrument still hears and obeys
ADAPTER_FAULTS = ("echo", "stray-bytes")  # of RS-485, so an instrument lists them itself
_TRANSMIT_BUFFER_BYTES = 1 << 22
_GARBAGE_BYTES = 11


class Wire:
    """A context manager. `address` is the instrument's port or resource."""

    def __init__(self, instrument: Instrument, *, pty: bool = False, seed: int = 0) -> None:
        self.instrument = instrument
        form = instrument.address_form
        self._port: Port = TerminalPort() if pty and form == SERIAL_SERVER else SocketPort(form)
        self.address = self._port.address
        self._random = random.Random(seed)
        self._outbox: deque[tuple[float, bytes]] = deque()  # in order, each with its earliest time
        self._outbox_bytes = 0
        self._mishaps: deque[tuple[str, float]] = deque()  # each strikes one message
        self._until_s = dict.fromkeys(("silence", "unplug", "mute", *ADAPTER_FAULTS), 0.0)
        self._delay_s = 0.0
        self._must_unplug = False
        self._openings = 0
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulated wire", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self._port.close()

    @property
    def faults(self) -> tuple[str, ...]:
        return WIRE_FAULTS + REPLY_FAULTS + self.instrument.faults

    def inject(self, fault: str, seconds: float) -> None:
        """`seconds` is how long it lasts, or how late the replies or the rest of a line come."""
        with self._lock:
            if fault in self._until_s:
                self._until_s[fault] = time.perf_counter() + seconds
                self._must_unplug |= fault == "unplug"
            elif fault == "slow":
                self._delay_s = seconds
            elif fault in WIRE_FAULTS + REPLY_FAULTS:
                self._mishaps.append((fault, seconds))
            else:
                self.instrument.inject(fault, seconds)

    def _serve(self) -> None:
        while not self._closing.is_set():
            session = self._port.session
            due_in_s = self._outbox[0][0] - time.perf_counter() if self._outbox else math.inf
            is_due = due_in_s <= 0
            wait_s = self.instrument.tick_s if is_due else min(self.instrument.tick_s, due_in_s)
            data = self._port.read(wait_s, wake_to_write=is_due)
            with self._lock:
                now = time.perf_counter()
                self._port.plug(now >= self._until_s["unplug"] and not self._must_unplug)
                self._must_unplug = False
                if session != self._port.session:
                    self._outbox.clear()
                    self._outbox_bytes = 0
                if self._openings != self._port.openings:
                    self._openings = self._port.openings
                    self.instrument.port_opened()
                unasked = self.instrument.tick()
                if data and now < self._until_s["echo"]:
                    self._port.write(data)
                if now >= max(self._until_s["silence"], self._until_s["unplug"]):
                    for message in (unasked, *self.instrument.receive(data)):
                        self._post(message, now)
            self._flush()

    def _post(self, message: bytes, now: float) -> None:
        if not message or self._outbox_bytes > _TRANSMIT_BUFFER_BYTES:
            return
        fault, delay_s = self._mishaps.popleft() if self._mishaps else (None, 0.0)
        if fault == "lost-reply" or now < self._until_s["mute"]:
            return
        if now < self._until_s["stray-bytes"]:
            before, after = self._random.choices((b"\x00", b"\xff", b""), k=2)
            message = before + message + after
        now += self._delay_s
        cut = self._random.randint(1, max(len(message) - 3, 1))
        parts = [(now + delay_s, message)]
        if fault == "cut-line":
            parts = [(now, message[:cut]), (now + delay_s, message[cut:])]
        elif fault == "garbage":
            noise = b"\xff" + self._random.randbytes(_GARBAGE_BYTES)
            parts = [(now, message[:cut] + noise + message[cut:])]
        self._outbox += parts
        self._outbox_bytes += sum(len(part) for _, part in parts)

    def _flush(self) -> None:
        while self._outbox and self._outbox[0][0] <= time.perf_counter():
            due_s, message = self._outbox.popleft()
            sent = self._port.write(message)
            self._outbox_bytes -= sent
            if sent < len(message):
                self._outbox.appendleft((due_s, message[sent:]))
                return

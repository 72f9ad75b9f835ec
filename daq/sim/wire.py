"""The thread that serves one simulated instrument, and the faults of its cable."""

import random
import threading
import time
from collections import deque
from typing import Self

from daq.sim.instruments.base import Instrument
from daq.sim.ports import Port, SocketPort, TerminalPort

WIRE_FAULTS = ("cut-line", "garbage", "late-reply", "silence", "unplug")
_TRANSMIT_BUFFER_BYTES = 1 << 22
_GARBAGE_BYTES = 11


class Wire:
    """A context manager. `address` is the instrument's port or resource."""

    def __init__(self, instrument: Instrument, *, pty: bool = False, seed: int = 0) -> None:
        self.instrument = instrument
        serial = instrument.is_serial
        self._port: Port = TerminalPort() if pty and serial else SocketPort(serial)
        self.address = self._port.address
        self._random = random.Random(seed)
        self._outbox: deque[tuple[float, bytes]] = deque()  # in order, each with its earliest time
        self._outbox_bytes = 0
        self._mishaps: deque[tuple[str, float]] = deque()  # each strikes one message
        self._dead_until_s = {"silence": 0.0, "unplug": 0.0}
        self._must_unplug = False
        self._lock = threading.Lock()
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
        return WIRE_FAULTS + self.instrument.faults

    def inject(self, fault: str, seconds: float) -> None:
        """`seconds` is how long it lasts, or how late a reply or the rest of a cut line comes."""
        with self._lock:
            if fault in self._dead_until_s:
                self._dead_until_s[fault] = time.perf_counter() + seconds
                self._must_unplug |= fault == "unplug"
            elif fault in WIRE_FAULTS:
                self._mishaps.append((fault, seconds))
            else:
                self.instrument.inject(fault, seconds)

    def _serve(self) -> None:
        while not self._closing.is_set():
            session = self._port.session
            is_due = bool(self._outbox) and self._outbox[0][0] <= time.perf_counter()
            data = self._port.read(self.instrument.tick_s, wake_to_write=is_due)
            with self._lock:
                now = time.perf_counter()
                self._port.plug(now >= self._dead_until_s["unplug"] and not self._must_unplug)
                self._must_unplug = False
                if session != self._port.session:
                    self._outbox.clear()
                    self._outbox_bytes = 0
                unasked = self.instrument.tick()
                if now >= max(self._dead_until_s.values()):
                    for message in (unasked, *self.instrument.receive(data)):
                        self._post(message, now)
            self._flush()

    def _post(self, message: bytes, now: float) -> None:
        if not message or self._outbox_bytes > _TRANSMIT_BUFFER_BYTES:
            return
        fault, delay_s = self._mishaps.popleft() if self._mishaps else (None, 0.0)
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

"""The one switch that ends a run, whoever throws it."""

import threading
import time
from collections.abc import Callable
from typing import Literal

from daq.errors import RigError

_LOOK_S = 0.02  # on Windows a waiting thread handles no signal


class Halted(RigError):
    """The rig was halted: by its operator (aborted), or by a trip or a failure (fault)."""

    def __init__(self, message: str, status: Literal["aborted", "fault"] = "fault") -> None:
        super().__init__(message)
        self.status = status


class Halt:
    """Any thread may halt the rig. The first cause is kept, and nothing undoes it."""

    def __init__(self, stop: threading.Event | None = None) -> None:
        """Setting `stop` is the operator's way to halt it."""
        self._stop = stop or threading.Event()
        self.event = threading.Event()
        self.cause: Halted | None = None
        self._lock = threading.Lock()
        self._reactions: list[Callable[[], None]] = []

    def is_called(self) -> bool:
        if self._stop.is_set():
            self.fail(KeyboardInterrupt())
        return self.cause is not None

    def on_halt(self, reaction: Callable[[], None]) -> None:
        """Have the halting thread call `reaction`, which must not wait."""
        with self._lock:
            self._reactions.append(reaction)
            if self.cause:
                reaction()

    def call(self, cause: Halted) -> None:
        with self._lock:
            if self.cause is None:
                self.cause = cause
                for reaction in self._reactions:
                    reaction()
                self.event.set()

    def fail(self, error: BaseException) -> None:
        """Halt because of an exception of any kind."""
        if isinstance(error, Halted):
            self.call(error)
        elif isinstance(error, KeyboardInterrupt):
            self.call(Halted("stopped by the operator.", "aborted"))
        elif isinstance(error, RigError):
            self.call(Halted(str(error)))
        else:
            self.call(Halted(f"internal error ({type(error).__name__}: {error})."))

    def wait(self, seconds: float = 0.0) -> None:
        """Let time pass, and raise `Halted` as soon as the rig is halted."""
        end_s = time.perf_counter() + seconds
        while not self.is_called() and (left_s := end_s - time.perf_counter()) > 0:
            self.event.wait(min(left_s, _LOOK_S))
        if self.cause:
            raise self.cause

"""Carrying news to the observer on a thread of its own, so that it can hold nothing up."""

import queue
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from daq.devices import Gap
from daq.errors import RigError
from daq.live.logbook import Logbook
from daq.live.rig import LiveRig
from daq.live.state import InstrumentState, Listener
from experiments.procedure.observer import Observer, Progress, Sensed, SensedState
from experiments.verdicts.comparison import Point

BACKLOG = 500  # calls; behind so many, samples and routine progress are dropped
FLUSH_S = 2.0


class Relay:
    def __init__(self, observer: Observer, live: LiveRig) -> None:
        self._observer = observer
        self._live = live
        self._calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self.warnings: list[str] = []
        self.sensed: SensedState | None = None  # as the observer saw the last prompt end
        self._phase: str | None = None
        self._thread = threading.Thread(target=self._deliver, name="rig observer", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._calls.put(None)
        self._thread.join(FLUSH_S)

    def progress(self, progress: Progress) -> None:
        routine, self._phase = progress.phase == self._phase, progress.phase
        self._send(partial(self._observer.progress, progress), droppable=routine)

    def samples(
        self, channel: str, time_s: NDArray[np.float64], values: NDArray[np.float64]
    ) -> None:
        self._send(partial(self._observer.samples, channel, time_s, values), droppable=True)

    def point(self, point: Point) -> None:
        self._send(partial(self._observer.point, point))

    def notice(self, message: str, *, droppable: bool = False) -> None:
        self._send(partial(self._observer.notice, message), droppable=droppable)

    def warn(self, message: str) -> None:
        """A notice that is also kept for the result."""
        self.warnings.append(message)
        self.notice(message)

    def instruments(self) -> None:
        states: Mapping[str, InstrumentState] = {w.name: w.state for w in self._live.workers}
        self._send(partial(self._observer.instruments, states))

    def ask(self, prompt: str, look: Callable[[], Sensed] | None = None) -> None:
        """Wait for the operator, or until `look` sees it done. Any halt ends the wait."""
        caught_up = threading.Event()
        self._send(caught_up.set)
        caught_up.wait(FLUSH_S)
        self._live.halt.wait()
        self.sensed = None
        # An observer need not derive from `Observer`, and may then have `ask` alone.
        if look and hasattr(self._observer, "wait_for"):
            self._observer.wait_for(prompt, self._live.halt.event, partial(self._noted, look))
        else:
            self._observer.ask(prompt, self._live.halt.event)
        self._live.halt.wait()

    def _noted(self, look: Callable[[], Sensed]) -> Sensed:
        sensed = look()
        self.sensed = sensed.state
        return sensed

    def _send(self, call: Callable[[], None], *, droppable: bool = False) -> None:
        if not droppable or self._calls.qsize() < BACKLOG:
            self._calls.put(call)

    def _deliver(self) -> None:
        while call := self._calls.get():
            try:
                call()
            except BaseException as error:
                # An operator who sees nothing cannot watch over the rig.
                cause = f"{type(error).__name__}: {error}"
                self._live.halt.fail(RigError(f"the display failed ({cause})."))


class Feed(Listener):
    """Passes what the instruments tell on to a relay, as values on the run's clock."""

    def __init__(self, relay: Relay, book: Logbook) -> None:
        self._relay = relay
        self._book = book

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        # A copy, so that nothing an observer does to it can reach the recording.
        values = np.array(self._book.infos[channel].convert(raw))
        self._relay.samples(channel, time_s - self._book.origin_s, values)

    def gap(self, channel: str, gap: Gap) -> None:
        lost = f"{gap.end_s - gap.start_s:.2g} s of {channel} was lost: {gap.cause}"
        self._relay.notice(lost, droppable=True)

    def state(self, instrument: str, state: InstrumentState) -> None:
        self._relay.instruments()

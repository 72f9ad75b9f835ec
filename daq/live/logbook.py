"""Everything that a live rig tells, put on the run's clock and handed to the recorder."""

import math
import threading
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq.devices import Gap
from daq.live.halt import Halted
from daq.live.state import InstrumentState, Listener
from daq.storage.events import (
    ClockJumped,
    EndedEarly,
    Event,
    KnownEvent,
    LinkChanged,
    Overloaded,
    Reopened,
    SamplesLost,
    Unwatched,
)
from daq.storage.recorder import Recorder
from daq.storage.run import ChannelInfo

CLOCK_JUMP_S = 2.0
OVERLOAD_JOIN_S = 0.25  # overloads nearer than this are one event, or noise would make thousands


def overloaded(info: ChannelInfo, values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ~np.isfinite(values) | (np.abs(values) > (info.capacity or np.inf))


class Logbook(Listener):
    """The run's clock is the monotonic one, so setting the wall clock cannot bend a run."""

    def __init__(self, recorder: Recorder, infos: Mapping[str, ChannelInfo]) -> None:
        self.infos = infos
        self.start_s = time.perf_counter()
        self.end_s = math.inf  # later samples are not kept
        self._wall_ahead_s = time.time() - self.start_s
        self._recorder = recorder
        self._overloads: dict[str, tuple[float, float]] = {}
        self.freezes: list[tuple[float, float]] = []
        self._thawing = threading.Lock()
        self.origin_s = self.start_s - recorder.start_s  # where the run's clock reads 0

    def event(self, happened: KnownEvent) -> Event:
        event = happened.at(time.perf_counter() - self.origin_s)
        self._recorder.event(event)
        return event

    def span(self, start_s: float, end_s: float) -> tuple[float, float]:
        """A stretch of time on the run's clock, given on `time.perf_counter`."""
        return max(start_s, self.start_s) - self.origin_s, end_s - self.origin_s

    def check(self) -> None:
        """Raise if recording cannot go on. It also notes a jump of the clock."""
        before_s, self._wall_ahead_s = self._wall_ahead_s, time.time() - time.perf_counter()
        if abs(self._wall_ahead_s - before_s) > CLOCK_JUMP_S:
            self.event(ClockJumped(self._wall_ahead_s - before_s))
        if self._recorder.failure:
            raise self._recorder.failure

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        first, stop = np.searchsorted(time_s, (self.start_s, self.end_s))
        if first == stop:
            return
        time_s, raw = time_s[first:stop], raw[first:stop]
        self._recorder.append(channel, time_s - self.origin_s, raw)
        info = self.infos[channel]
        over_s = time_s[overloaded(info, info.convert(raw))]
        going = self._overloads.get(channel)
        if len(over_s):
            self._overloads[channel] = (going[0] if going else float(over_s[0]), float(over_s[-1]))
        elif going and time_s[-1] - going[1] > OVERLOAD_JOIN_S:
            self.event(Overloaded(*self.span(*self._overloads.pop(channel)), channel))

    def gap(self, channel: str, gap: Gap) -> None:
        if gap.end_s > self.start_s and gap.start_s < self.end_s:
            self.event(SamplesLost(*self.span(gap.start_s, gap.end_s), channel, gap.cause))

    def state(self, instrument: str, state: InstrumentState) -> None:
        self.event(LinkChanged(instrument, state.state, state.detail))

    def reopened(self, instrument: str) -> None:
        self.event(Reopened(instrument))

    def frozen(self, start_s: float, end_s: float) -> None:
        with self._thawing:
            known_s = self.freezes[-1][1] if self.freezes else self.start_s
            if (start_s + end_s) / 2 > known_s and start_s < self.end_s:
                self.freezes.append((start_s, end_s))
                self.event(Unwatched(*self.span(start_s, end_s)))

    def seal(self, cause: Halted | None) -> Path:
        """Save the run, once the readers have ended. `cause` says why it stopped early."""
        for channel, stretch in self._overloads.items():
            self.event(Overloaded(*self.span(*stretch), channel))
        if cause:
            self.event(EndedEarly(str(cause)))
        return self._recorder.seal(cause.status if cause else "complete")

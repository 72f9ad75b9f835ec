"""A run or other job, followed in the service, so that a page may come and go."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from daq.errors import Alarm
from daq.live.state import InstrumentState
from experiments.procedure.observer import Observer, Progress, Sensed
from experiments.verdicts.comparison import Point
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.trace import Trace
from frictionrig.console.service.views import JobView, Prompt, RunView

MAX_WARNINGS = 20
LOOK_S = 0.02


View = TypeVar("View", RunView, JobView)


class Watch(Observer, Generic[View]):
    def __init__(self, view: View, trace: Trace) -> None:
        self.view: View = view
        self.states: Mapping[str, InstrumentState] = {}
        self._trace = trace
        self._origin_s: float | None = None
        self._prompts = 0
        self._sensed_done: set[int] = set()
        self._answered = threading.Event()
        self._lock = threading.RLock()

    @property
    def is_over(self) -> bool:
        return self.view.state in ("done", "error")

    async def settled(self, wait_s: float) -> View:
        """The view once it is no longer running, or as it is after `wait_s`."""
        deadline = time.monotonic() + wait_s
        while self.view.state == "running" and time.monotonic() < deadline:
            await asyncio.sleep(LOOK_S)
        return self.view

    def progress(self, progress: Progress) -> None:
        self._change(progress=progress)

    def samples(
        self, channel: str, time_s: NDArray[np.float64], values: NDArray[np.float64]
    ) -> None:
        if len(time_s):
            self._origin_s = self._origin_s or time.perf_counter() - float(time_s[-1])
            self._trace.add(channel, time_s + self._origin_s, values)

    def point(self, point: Point) -> None:
        # A repeat brings the same point again, with its first step still in it.
        shown: tuple[Point, ...] = self.view.points
        self._change(points=(*(old for old in shown if not _is_same(old, point)), point))

    def instruments(self, states: Mapping[str, InstrumentState]) -> None:
        self.states = states

    def notice(self, message: str) -> None:
        with self._lock:
            self._change(**_told((*self.view.warnings, message)))

    def show(self, result: object) -> None:
        """What a job has found so far, for its page."""
        self._change(result=result)

    def ask(self, prompt: str, stop: threading.Event) -> None:
        self._await(prompt, stop, None)

    def wait_for(self, prompt: str, stop: threading.Event, look: Callable[[], Sensed]) -> None:
        self._await(prompt, stop, look)

    def answer(self, number: int) -> None:
        """By its number, so that a repeated request cannot confirm the next prompt unread."""
        with self._lock:
            if number in self._sensed_done:
                return  # the sensors were quicker, which is no fault of whoever confirms it
            if self.view.prompt is None or self.view.prompt.number != number:
                raise Refusal("conflict", f"Prompt {number} is not waiting for an answer.")
            self._change(state="running", prompt=None)
            self._answered.set()

    def end(self, view: View, warnings: tuple[str, ...] = ()) -> None:
        with self._lock:
            self.view = replace(view, **_told(self.view.warnings + warnings))

    def warn_late(self, warnings: tuple[str, ...]) -> None:
        with self._lock:
            self.end(self.view, warnings)

    def _await(self, text: str, stop: threading.Event, look: Callable[[], Sensed] | None) -> None:
        self._prompts += 1
        self._answered.clear()
        self._change(
            state="prompting", prompt=Prompt(self._prompts, text, look() if look else None)
        )
        try:
            while not (stop.is_set() or self._answered.wait(LOOK_S)):
                sensed = look() if look else None
                with self._lock:
                    if sensed and sensed.state == "done":
                        self._sensed_done.add(self._prompts)
                    if self._answered.is_set() or self._prompts in self._sensed_done:
                        return
                    self._change(prompt=Prompt(self._prompts, text, sensed))
        finally:
            self._change(state="running", prompt=None)

    def _change(self, **fields: Any) -> None:
        with self._lock:
            if not self.is_over:
                self.view = replace(self.view, **fields)


def _told(messages: tuple[str, ...]) -> dict[str, Any]:
    """No number of later warnings pushes an alarm out."""
    each = dict.fromkeys(map(plain, messages))
    alarms = tuple(message for message in each if isinstance(message, Alarm))
    others = tuple(message for message in each if message not in alarms)
    return {"warnings": alarms + others[-MAX_WARNINGS:], "alarms": alarms}


def _is_same(old: Point, new: Point) -> bool:
    return bool(old.steps and new.steps) and old.steps[0].step == new.steps[0].step

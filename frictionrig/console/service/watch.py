"""One run as the console follows it. It lives in the service, so a page may come and go."""

import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.live.state import InstrumentState
from experiments.procedure.observer import Observer, Progress
from experiments.verdicts.comparison import Point
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.trace import Trace
from frictionrig.console.service.views import Prompt, RunView

MAX_WARNINGS = 20
LOOK_S = 0.05


class Watch(Observer):
    def __init__(self, view: RunView, trace: Trace) -> None:
        self.view = view
        self.states: Mapping[str, InstrumentState] = {}
        self._trace = trace
        self._origin_s: float | None = None
        self._prompts = 0
        self._answered = threading.Event()
        self._lock = threading.RLock()

    @property
    def is_over(self) -> bool:
        return self.view.state in ("done", "error")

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
        kept = (old for old in self.view.points if not _is_same(old, point))
        self._change(points=(*kept, point))

    def instruments(self, states: Mapping[str, InstrumentState]) -> None:
        self.states = states

    def notice(self, message: str) -> None:
        self._change(warnings=(*self.view.warnings, message)[-MAX_WARNINGS:])

    def ask(self, prompt: str, stop: threading.Event) -> None:
        self._prompts += 1
        self._answered.clear()
        self._change(state="prompting", prompt=Prompt(self._prompts, prompt))
        while not (stop.is_set() or self._answered.wait(LOOK_S)):
            pass
        self._change(state="running", prompt=None)

    def answer(self, number: int) -> None:
        """By its number, so that a repeated request cannot confirm the next prompt unread."""
        with self._lock:
            if self.view.prompt is None or self.view.prompt.number != number:
                raise Refusal("conflict", f"Prompt {number} is not waiting for an answer.")
            self._change(state="running", prompt=None)
            self._answered.set()

    def end(self, view: RunView, warnings: tuple[str, ...] = ()) -> None:
        with self._lock:
            self.view = replace(view, warnings=tuple(dict.fromkeys(self.view.warnings + warnings)))

    def _change(self, **fields: Any) -> None:
        with self._lock:
            if not self.is_over:
                self.view = replace(self.view, **fields)


def _is_same(old: Point, new: Point) -> bool:
    return bool(old.steps and new.steps) and old.steps[0].step == new.steps[0].step

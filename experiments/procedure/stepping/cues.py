"""Seeing from the sensors that the operator has done what a prompt asks."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq.live.rig import LiveRig
from experiments.procedure.observer import Sensed, SensedState

LOOK_S = 0.25
HOLD_S = 1.5  # longer than a weight takes to pass through a value, or a hand to let go of it


@dataclass(frozen=True)
class Level:
    """A channel over one look."""

    mean: float
    scatter: float


def levels(live: LiveRig, *channels: str) -> list[Level]:
    tap = live.collect(LOOK_S, channels)
    values = (live.infos[name].convert(tap.read(name)[1]) for name in channels)
    return [Level(float(np.mean(each)), float(np.std(each))) for each in values]


class Cue:
    """`judge` takes one look. Only what it has said for a while is believed."""

    def __init__(self, judge: Callable[[], tuple[SensedState, str]], *, by_itself: bool) -> None:
        self._judge, self._by_itself = judge, by_itself
        self._state: SensedState | None = None
        self._since_s = 0.0

    def __call__(self) -> Sensed:
        state, text = self._judge()
        if state != self._state:
            self._state, self._since_s = state, time.perf_counter()
        held = time.perf_counter() - self._since_s >= HOLD_S
        if state == "wrong" and not held:
            state = "waiting"
        if state == "right" and held and self._by_itself:
            state = "done"
        return Sensed(text, state, self._by_itself)

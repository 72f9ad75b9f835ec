"""How a terminal, a console or a script follows a run and answers its prompts."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from daq.errors import RigError
from daq.live.state import InstrumentState
from experiments.verdicts.comparison import Point

Phase = Literal[
    "connecting",
    "zeroing",
    "loading",
    "turning",
    "measuring",
    "recording",
    "stopping",
    "saving",
    "done",
]


@dataclass(frozen=True)
class Progress:
    phase: Phase
    message: str
    fraction: float  # of the whole run, from 0 to 1
    step: int | None = None  # from 0; None outside the load steps
    steps: int = 0
    load_n: float | None = None  # asked for, not measured
    speed_rpm: float | None = None  # negative in reverse


SensedState = Literal["waiting", "wrong", "right", "done"]


@dataclass(frozen=True)
class Sensed:
    """What the sensors show of a prompt's task. It is `done` only if it goes on `by_itself`."""

    text: str
    state: SensedState
    by_itself: bool


class Observer:
    """Override what you need.

    `ask` and `wait_for` are called on the thread that runs the test. The rest are called in order
    on one other thread, so a slow observer misses samples and never holds up the rig.
    """

    def progress(self, progress: Progress) -> None:
        """The run has moved on. It comes several times a second while measuring."""

    def samples(
        self, channel: str, time_s: NDArray[np.float64], values: NDArray[np.float64]
    ) -> None:
        """New values of a channel, in internal units and not zeroed. NaN is an overload."""

    def point(self, point: Point) -> None:
        """A load's result so far. It is provisional: the verdict comes from the sealed run."""

    def instruments(self, states: Mapping[str, InstrumentState]) -> None:
        """The state of every instrument by its name, whenever one changes."""

    def notice(self, message: str) -> None:
        """Something that the operator should know, such as a repeated step."""

    def ask(self, prompt: str, stop: threading.Event) -> None:
        """Block until the operator confirms the prompt, or until `stop` is set."""
        raise RigError(
            f"the rig needs an operator ({prompt}) Pass an observer that implements `ask`."
        )

    def wait_for(self, prompt: str, stop: threading.Event, look: Callable[[], Sensed]) -> None:
        """Like `ask`, for what the sensors can see: also return once `look()` says `done`.

        Each look takes a moment, and raises if the rig is halted.
        """
        self.ask(prompt, stop)

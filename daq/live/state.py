"""What a live rig says of itself, and to whom."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from daq.devices import Gap


@dataclass(frozen=True)
class InstrumentState:
    state: Literal["connected", "reconnecting", "failed", "closed"]
    detail: str  # the model, or what went wrong


class Listener:
    """It is called on the instruments' own threads, so it must never wait.

    Times are on `time.perf_counter`. A gap is told before the samples that follow it.
    """

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        pass

    def gap(self, channel: str, gap: Gap) -> None:
        pass

    def state(self, instrument: str, state: InstrumentState) -> None:
        pass

    def reopened(self, instrument: str) -> None:
        """A sensor's port was opened again, which may have restarted it and changed its zero."""

    def frozen(self, start_s: float, end_s: float) -> None:
        """This program did not run. Each sensor's thread tells of it."""

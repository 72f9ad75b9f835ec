"""Where a run stands: its states as one table, and its progress."""

from collections.abc import Mapping

from daq.storage.events import PlannedStep
from experiments.procedure.observer import Phase, Progress
from experiments.procedure.relay import Relay

# What may follow each state. The only way to `saving` is through `stopping`.
NEXT: Mapping[Phase, frozenset[Phase]] = {
    "connecting": frozenset({"zeroing", "recording", "stopping"}),
    "recording": frozenset({"stopping"}),
    "zeroing": frozenset({"loading", "stopping"}),
    "loading": frozenset({"turning", "stopping"}),
    "turning": frozenset({"measuring", "stopping"}),
    "measuring": frozenset({"turning", "loading", "zeroing", "stopping"}),
    "stopping": frozenset({"saving"}),
    "saving": frozenset({"done"}),
    "done": frozenset(),
}


class RunState:
    def __init__(self, relay: Relay, steps: int) -> None:
        self.relay = relay
        self.step: PlannedStep | None = None
        self.direction = 1
        self._steps = steps
        self._phase: Phase = "connecting"
        self._fraction = 0.0

    def enter(self, phase: Phase, message: str) -> None:
        if phase != self._phase and phase not in NEXT[self._phase]:
            raise RuntimeError(f"a run cannot go from {self._phase} to {phase}")
        self._phase = phase
        if phase == "done":
            self._fraction = 1.0
        self.tell(message)

    def tell(self, message: str, dwelt: float = 0.0) -> None:
        """`dwelt` is the part of this direction's dwell, or of a recording, that is over."""
        step = self.step
        if step is None:
            self._fraction = max(self._fraction, dwelt)
            progress = Progress(self._phase, message, self._fraction, steps=self._steps)
        else:
            within = (step.directions.index(self.direction) + dwelt) / len(step.directions)
            self._fraction = max(self._fraction, (step.step + within) / self._steps)
            progress = Progress(
                self._phase,
                message,
                self._fraction,
                step.step,
                self._steps,
                step.load_n,
                self.direction * step.speed_rpm,
            )
        self.relay.progress(progress)

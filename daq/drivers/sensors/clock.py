"""Time stamps for instruments that sample by their own clock and number nothing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from daq.devices import Block, Gap

Rows = NDArray[np.float64]

_LATE_S = 0.025  # a block later than this, and two periods, is backlog or follows a loss
_CONFIRM_S, _CONFIRM_BLOCKS = 0.15, 5  # backlog clears within this; a loss never does
_PROMPT_S = 0.01
_DRIFT_AFTER_S = 0.2  # blocks that are all late for so long show a slow clock
MAX_CLOCK_ERROR = 0.02  # beyond it, a slow instrument counts as one that loses samples


def joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    return Block(
        np.concatenate([block.time_s for block in blocks]),
        np.concatenate([block.raw for block in blocks]),
        tuple(gap for block in blocks for gap in block.gaps),
    )


class ArrivalClock:
    """Spreads each block over the time since the one before. It sees no loss by itself."""

    def __init__(self, start_s: float) -> None:
        self.last_s = start_s
        self._lost: str | None = None

    def lose(self, cause: str) -> None:
        """Samples are known to be missing before the next block."""
        self._lost = self._lost or cause

    def wait_out(self, cause: str) -> None:
        """Nothing came for too long, so the next samples may have been taken at any time since."""
        self.lose(cause)

    def stamp(self, rows: Rows, asked_s: float, arrived_s: float) -> Block:
        """`rows` are all that was there at some time between the two given."""
        # After a loss the samples were taken at some time in between: the gap covers them.
        since_s, cause = self.last_s, self._lost
        block = self._spread(rows, since_s, arrived_s)
        gaps = (Gap(since_s, self.last_s, cause),) if cause and len(rows) else ()
        return Block(block.time_s, rows, gaps)

    def _spread(self, rows: Rows, from_s: float, to_s: float) -> Block:
        if not len(rows):
            return Block(np.empty(0), rows)
        to_s = max(to_s, from_s + 1e-7 * len(rows))  # times rise even on a coarse counter
        self.last_s, self._lost = to_s, None
        return Block(np.linspace(from_s, to_s, len(rows) + 1)[1:], rows)


class SampleClock(ArrivalClock):
    """Spaces samples evenly, and finds loss by comparing their count with the time gone by.

    The spacing is the one seen so far, since no instrument's clock is exact.
    A late block is held back until it proves to be backlog, or to follow a loss.
    """

    def __init__(self, start_s: float, rate_hz: float) -> None:
        super().__init__(start_s)
        self._nominal_s = 1 / rate_hz
        self._seen_s, self._seen_samples = 1.0, rate_hz  # the stated rate counts for one second
        self._unsure_s = 0.0  # what that spacing may have added up to, over a long backlog
        self._held: list[Rows] = []
        self._held_since_s = self._prompt_s = start_s
        self._held_lag_s = math.inf
        self._doubtful = 0  # how many of the held samples came before the lag last changed

    @property
    def _period_s(self) -> float:
        return max(self._seen_s / self._seen_samples, (1 - MAX_CLOCK_ERROR) * self._nominal_s)

    def wait_out(self, cause: str) -> None:
        """The count will show whether anything was lost."""

    def stamp(self, rows: Rows, asked_s: float, arrived_s: float) -> Block:
        if not len(rows):
            return Block(np.empty(0), rows)
        self._held.append(rows)
        count = sum(map(len, self._held))
        if self._lost:
            return self._after_loss(arrived_s, self._lost, doubtful=count - len(rows))
        span_s = count * self._period_s
        # Counted from the asking, a busy PC's own delay does not pass for the instrument's.
        lag_s = asked_s - self.last_s - span_s
        unsure_s = max(span_s * min(MAX_CLOCK_ERROR, 2 * _LATE_S / self._seen_s), self._unsure_s)
        if lag_s <= _LATE_S + 2 * self._period_s + unsure_s:
            is_proved = arrived_s - self.last_s - span_s <= _LATE_S + self._period_s
            self._unsure_s = 0.0 if is_proved else unsure_s
            return self._in_step(self._take_held(), lag_s, arrived_s)
        if len(self._held) == 1 or lag_s < self._held_lag_s - _LATE_S:
            self._held_since_s, self._held_lag_s, self._doubtful = arrived_s, lag_s, count
        elif lag_s > self._held_lag_s + _LATE_S:
            self._doubtful = count
        if arrived_s - self._held_since_s < _CONFIRM_S or len(self._held) < _CONFIRM_BLOCKS:
            return Block(np.empty(0), rows[:0])
        cause = f"about {round(lag_s / self._period_s)} samples never arrived"
        return self._after_loss(arrived_s, cause, doubtful=min(self._doubtful, count - 1))

    def _in_step(self, rows: Rows, lag_s: float, arrived_s: float) -> Block:
        """No sample is stamped after its arrival, nor for long much before it."""
        span_s = len(rows) * self._period_s
        behind_s = lag_s - _PROMPT_S - min(self._period_s, _PROMPT_S)
        if behind_s <= 0:
            self._prompt_s = arrived_s
        elif arrived_s - self._prompt_s > _DRIFT_AFTER_S:
            span_s = min(span_s + behind_s, len(rows) * self._nominal_s * (1 + MAX_CLOCK_ERROR))
        since_s = self.last_s
        block = self._spread(rows, since_s, min(since_s + span_s, arrived_s))
        self._seen_s += self.last_s - since_s
        self._seen_samples += len(rows)
        return block

    def _take_held(self) -> Rows:
        rows, self._held = np.concatenate(self._held), []
        return rows

    def _after_loss(self, arrived_s: float, cause: str, doubtful: int) -> Block:
        """The first `doubtful` samples may lie on either side of the loss: the gap covers them."""
        since_s, rows = self.last_s, self._take_held()
        block = self._spread(rows, max(since_s, arrived_s - len(rows) * self._period_s), arrived_s)
        return Block(block.time_s, rows, (Gap(since_s, float(block.time_s[doubtful]), cause),))

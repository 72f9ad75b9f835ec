"""A sensor's zero at any moment of a run, from the zero readings before and after."""

import math
from dataclasses import dataclass

from calibration.uncertain import Uncertain, uncertain
from daq.storage.run import Channel
from experiments.points.steady import plain_mean
from experiments.stretches.windows import Window, Zero, zero_values


@dataclass(frozen=True)
class ZeroAt:
    value: float = 0.0
    error: Uncertain | None = None

    @property
    def taken(self) -> bool:
        return self.error is not None


class Baseline:
    """Windows between the same zeros share their errors, so a common offset cancels.

    The rig's drift may take any course between two zeros. A trace with no plan is `even`: its
    drift is one smooth curve, which is known best near a zero. Each part of it is judged besides.
    """

    def __init__(self, channel: Channel, zeros: tuple[Zero, ...], even: bool = False) -> None:
        self._even = even
        self._zeros: dict[Zero, Uncertain] = {}
        for zero in zeros:
            if (values := zero_values(channel, zero)) is not None:
                mean = plain_mean(values)
                self._zeros[zero] = uncertain(mean.mean, mean.u, mean.dof)
        self._level, self._tilt = uncertain(0, 1), uncertain(0, 1)

    def at(self, window: Window) -> ZeroAt:
        if (around := self._around(window)) is None:
            return ZeroAt()
        first, last, share = around
        zero = first
        if last is not first:
            wander = (last.x - first.x) / math.sqrt(12)
            uneven = self._level * wander + self._tilt * (wander * (2 * share - 1))
            if self._even:
                uneven = self._level * (2 * wander * share * (1 - share))
            zero = first * (1 - share) + last * share + uneven
        return ZeroAt(zero.x, zero - zero.x)

    def step_across(self, window: Window, time_s: float) -> float | None:
        """How far the zero moved across an instant, between the readings on either side of it.

        None if a reading parts the window from that instant, and infinite if a side has none.
        """
        own = [zero for zero in self._zeros if zero.session == window.session]
        early_s, late_s = sorted((time_s, _middle(window)))
        if any(early_s < _middle(zero) < late_s for zero in own):
            return None
        around = self._around(window)
        if around is None or around[0] is around[1]:
            return math.inf
        change = around[1] - around[0]
        return float(max(abs(change.x) - 3 * change.u, 0))

    def _around(self, window: Window) -> tuple[Uncertain, Uncertain, float] | None:
        """The zeros before and after, and how far along between them the window lies."""
        own = [zero for zero in self._zeros if zero.session == window.session]
        if not own:
            return None
        before = ([zero for zero in own if zero.start_s < window.start_s] or own[:1])[-1]
        after = next((zero for zero in own if zero.start_s >= window.start_s), before)
        span_s = _middle(after) - _middle(before)
        share = float((_middle(window) - _middle(before)) / span_s) if span_s else 0.0
        return self._zeros[before], self._zeros[after], share


def _middle(span: Window | Zero) -> float:
    return (span.start_s + span.end_s) / 2

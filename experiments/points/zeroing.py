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
    """Windows between the same zeros share their errors, so a common offset cancels."""

    def __init__(self, channel: Channel, zeros: tuple[Zero, ...]) -> None:
        self._zeros: dict[Zero, Uncertain] = {}
        for zero in zeros:
            if (values := zero_values(channel, zero)) is not None:
                mean = plain_mean(values)
                self._zeros[zero] = uncertain(mean.mean, mean.u, mean.dof)
        self._level, self._tilt = uncertain(0, 1), uncertain(0, 1)

    def level(self, window: Window) -> float | None:
        """The zero's value alone, which is quicker to find."""
        if (around := self._around(window)) is None:
            return None
        first, last, share = around
        return float(first.x * (1 - share) + last.x * share)

    def at(self, window: Window) -> ZeroAt:
        if (around := self._around(window)) is None:
            return ZeroAt()
        first, last, share = around
        zero = first
        if last is not first:
            # The drift need not have been even: allow for any course between the two readings.
            wander = (last.x - first.x) / math.sqrt(12)
            uneven = self._level * wander + self._tilt * (wander * (2 * share - 1))
            zero = first * (1 - share) + last * share + uneven
        return ZeroAt(zero.x, zero - zero.x)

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

"""An individuals control chart, and its signals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

_MEAN_RANGE_OF_TWO = 1.128  # in standard deviations
RULES = {
    "beyond-limits": "beyond the control limits",
    "nine-on-one-side": "the ninth in a row on one side of the centre",
    "six-rising": "the sixth in a row to rise",
    "six-falling": "the sixth in a row to fall",
}


@dataclass(frozen=True)
class ControlLimits:
    centre: float
    sigma: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Self:
        """From two values or more. The moving range keeps a slow drift out of sigma."""
        return cls(
            float(np.mean(values)), float(np.abs(np.diff(values)).mean() / _MEAN_RANGE_OF_TWO)
        )

    @property
    def span(self) -> tuple[float, float]:
        return self.centre - 3 * self.sigma, self.centre + 3 * self.sigma

    def signals(self, values: Sequence[float]) -> list[tuple[int, str]]:
        """The place of each value that completes a pattern or carries it on, and the rule."""
        # Rounded, so that equal values are not told apart by the rounding of their mean.
        off, steps = np.round(np.subtract(values, self.centre), 9), np.round(np.diff(values), 9)
        found = [
            (int(place), "beyond-limits") for place in np.flatnonzero(np.abs(off) > 3 * self.sigma)
        ]
        for side in (off, -off):
            found += ((place, "nine-on-one-side") for place in _in_a_row(side, 9))
        found += ((place + 1, "six-rising") for place in _in_a_row(steps, 5))
        found += ((place + 1, "six-falling") for place in _in_a_row(-steps, 5))
        return sorted(found)


def _in_a_row(values: Iterable[float], count: int) -> Iterator[int]:
    """Where each row of that many values above zero ends."""
    length = 0
    for place, value in enumerate(values):
        length = length + 1 if value > 0 else 0
        if length >= count:
            yield place

"""Seeing from the sensor that is being calibrated that the next weight hangs, and hangs still."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from calibration.curve import Floats
from calibration.weights import DeadWeights, Loading
from experiments.procedure.observer import Sensed, SensedState

# As parts of the weight. A sensor that strays further from a line needs each point confirmed.
NEAR, STILL = 0.01, 0.002
CLEAR = 4  # times the room, to the nearest other weight


@dataclass
class WeightCue:
    """Each call takes one look. All figures are raw readings."""

    look: Callable[[], Floats]
    zero: float
    per_kg: float
    expected: float
    room: float
    drift: float
    settle_s: float
    is_done: bool = False
    _level: float = math.nan
    _since_s: float = 0.0

    @classmethod
    def of(
        cls,
        loading: Loading,
        weights: DeadWeights,
        zero: float,
        slope: float,
        noise: float,
        look: Callable[[], Floats],
    ) -> Self | None:
        """None where the sensor could not tell this weight from another."""
        others = {each.reference for each in weights.loadings()} - {loading.reference}
        apart = abs(slope) * min(abs(other - loading.reference) for other in others)
        size = max(abs(slope * loading.reference), apart)
        room, drift = NEAR * size + noise, STILL * size + noise
        if not CLEAR * room < apart:
            return None
        per_kg, expected = slope * weights.reference_per_kg, zero + slope * loading.reference
        return cls(look, zero, per_kg, expected, room, drift, weights.settle_s)

    def __call__(self) -> Sensed:
        raw, now_s = self.look(), time.perf_counter()
        still = self.is_still(raw)
        if not still:
            self._level, self._since_s = float(raw.mean()), now_s
        if not math.isfinite(self._level):
            return Sensed("The sensor is overloaded.", "wrong", by_itself=True)
        state: SensedState = "waiting"
        if still and abs(self._level - self.expected) <= self.room:
            self.is_done = now_s - self._since_s >= self.settle_s
            state = "done" if self.is_done else "right"
        mass_kg = (self._level - self.zero) / self.per_kg
        digits = max(0, -math.floor(math.log10(self.room / abs(self.per_kg))))
        return Sensed(f"The sensor shows {abs(mass_kg):.{digits}f} kg.", state, by_itself=True)

    def is_still(self, raw: Floats) -> bool:
        """Whether these samples lie where it came to rest. A hand or a swing shows as scatter."""
        return bool(abs(raw.mean() - self._level) <= self.drift and raw.std() <= 2 * self.drift)

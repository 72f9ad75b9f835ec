"""A bearing as a moment sensor sees it: a given law, with all that makes a real trace untidy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
MomentLaw = Callable[[float, float], float]  # N*mm at a load in N and a speed in rpm

_NODES_PER_OCTAVE = 16  # linear between nodes, a power law is kept within 0.01 %


@dataclass(frozen=True)
class SimulatedBearing:
    """Shares are of the steady moment. The same seed and calls give the same readings."""

    law: MomentLaw
    seed: int = 0
    ripple: tuple[tuple[float, float], ...] = ((1.0, 0.03),)  # cycles for each turn, and share
    settling_share: float = 0.05
    settling_turns: float = 0.6
    starting_share: float = 0.4
    starting_turns: float = 0.08
    noise_share: float = 0.01
    noise_nmm: float = 0.03
    offset_nmm: float = 1.5
    temperature_c: float = 25.0  # steady: the one at which `law` holds

    def trace(self, load_n: float, speed_rpm: float, time_s: Array) -> Array:
        """The readings at these times after the shaft starts, at a signed speed."""
        turns = np.asarray(time_s, dtype=float) * speed_rpm / 60
        steady = np.full_like(turns, load_n), np.full_like(turns, speed_rpm)
        return self.readings(*steady, turns, np.abs(turns))

    def readings(self, load_n: Array, speed_rpm: Array, turns: Array, run_turns: Array) -> Array:
        """`turns` is the shaft's position; `run_turns` counts from its last start."""
        shape = (
            1
            + self.settling_share * np.exp(-run_turns / self.settling_turns)
            + self.starting_share * np.exp(-run_turns / self.starting_turns)
            + self.noise_share * self._random.standard_normal(len(turns))
        )
        for (order, share), phase in zip(self.ripple, self._phases, strict=True):
            shape += share * np.sin(math.tau * order * turns + phase)
        noise = self.noise_nmm * self._random.standard_normal(len(turns))
        return np.asarray(self._steady_nmm(load_n, speed_rpm) * shape + self.offset_nmm + noise)

    def _steady_nmm(self, load_n: Array, speed_rpm: Array) -> Array:
        # A law may take milliseconds, too long for each sample, so it is asked only at nodes.
        moment = np.zeros(len(load_n))
        for rpm in set(speed_rpm.tolist()) - {0.0}:
            these = speed_rpm == rpm
            loads = load_n[these]
            below = np.unique(np.floor(np.log2(1 + loads) * _NODES_PER_OCTAVE))
            nodes = 2 ** (np.union1d(below, below + 1) / _NODES_PER_OCTAVE) - 1
            known = [self._remembered_law(node, abs(rpm)) for node in nodes.tolist()]
            moment[these] = math.copysign(1, rpm) * np.interp(loads, nodes, known)
        return moment

    @cached_property
    def _remembered_law(self) -> MomentLaw:
        return lru_cache(maxsize=4096)(self.law)

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 0])

    @cached_property
    def _phases(self) -> Array:
        return np.random.default_rng([self.seed, 1]).uniform(0, math.tau, len(self.ripple))

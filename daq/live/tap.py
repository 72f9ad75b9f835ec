"""Samples kept in memory for as long as someone needs them."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from daq.devices import Gap
from daq.live.state import Listener

Samples = tuple[NDArray[np.float64], NDArray[np.float64]]


class Tap(Listener):
    """The raw samples and gaps from `start_s` on, while it is among a rig's listeners."""

    def __init__(self, start_s: float) -> None:
        self.start_s = start_s
        self.gaps: list[tuple[str, Gap]] = []
        self._blocks: dict[str, list[Samples]] = defaultdict(list)

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        first = np.searchsorted(time_s, self.start_s)
        if first < len(time_s):
            # A copy, since a view would keep all the instrument's other inputs alive.
            self._blocks[channel].append((time_s[first:], raw[first:].copy()))

    def gap(self, channel: str, gap: Gap) -> None:
        if gap.end_s >= self.start_s:
            self.gaps.append((channel, gap))

    def reaches(self, channel: str, time_s: float) -> bool:
        """Whether the channel has delivered all that it will up to this time, gaps included."""
        blocks = self._blocks[channel]
        return bool(blocks and blocks[-1][0][-1] >= time_s)

    def read(self, channel: str) -> Samples:
        """The times and raw readings so far."""
        blocks = self._blocks[channel][:]
        if not blocks:
            return np.empty(0), np.empty(0)
        times, raws = zip(*blocks, strict=True)
        return np.concatenate(times), np.concatenate(raws)

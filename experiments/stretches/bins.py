"""A trace averaged over short bins, read in blocks, so that its length does not matter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq.storage.run import Channel, Run
from experiments.stretches.series import Mask, noise, size
from models.arrays import Floats

BIN_S = 0.05  # short enough to show the strokes of an oscillating test
FEWEST_BINS, MOST_BINS = 1_000, 200_000
NO_LOAD = 0.002  # of the greatest load: about what a load cell's zero is good for
IDLE = 0.01  # of the greatest load: up to this it may be a hanger, or the load cell's offset
AVERAGED = ("moment", "load", "radial", "speed", "direction", "temperature", "viscosity")
SAMPLED = ("step", "block", "angle")  # their means would mean nothing


@dataclass(frozen=True)
class Bins:
    start_s: Floats
    end_s: Floats
    channels: dict[str, Floats]
    missing: dict[str, Mask]  # where a value is interpolated because a reading is lacking
    resolution_nmm: float

    @cached_property
    def width_s(self) -> float:
        return float(np.median(np.diff(self.start_s))) or 1.0

    @cached_property
    def load_n(self) -> Floats:
        """Axial and radial together."""
        return np.asarray(np.hypot(self.channels["load"], self.channels.get("radial", 0.0)))

    @cached_property
    def no_load_n(self) -> float:
        noise_n = sum(self._noise(name) for name in ("load", "radial") if name in self.channels)
        return max(4 * noise_n, NO_LOAD * float(self.load_n.max()), 1e-9)

    @cached_property
    def idle(self) -> Mask:
        return np.asarray(self.load_n <= IDLE * self.load_n.max() + self.no_load_n)

    @cached_property
    def noise_nmm(self) -> float:
        return max(self._noise("moment"), self.resolution_nmm / math.sqrt(12))

    def between(self, start_s: float, end_s: float) -> slice:
        first = int(self.start_s.searchsorted(start_s))
        return slice(first, max(int(self.end_s.searchsorted(end_s, "right")), first))

    def span_s(self, part: slice) -> tuple[float, float]:
        return float(self.start_s[part.start]), float(self.end_s[part.stop - 1])

    def line_through(self, name: str, zeros: Sequence[slice]) -> Floats:
        """A channel's zero in each bin."""
        zeros = [part for part in zeros if size(part)]
        middles_s = [sum(self.span_s(part)) / 2 for part in zeros] or [0.0]
        levels = [self.channels[name][part].mean() for part in zeros] or [0.0]
        return np.asarray(np.interp(self.start_s, middles_s, levels))

    def _noise(self, name: str) -> float:
        """Under the lightest loads, where the least ripple adds to it."""
        level = np.zeros(len(self.start_s))
        for each in {"load", "radial"} & self.channels.keys():
            level += np.abs(np.convolve(np.pad(self.channels[each], 2, "edge"), [1] * 5, "valid"))
        lightest = np.sort(level)[min(max(len(level) // 25, 12), len(level) - 1)]
        return noise(self.channels[name][level <= 1.2 * lightest])


def binned(run: Run, bin_s: float = BIN_S) -> Bins | None:
    """None if there is nothing to bin."""
    time_s = run.channels["moment"].time_s
    if (count := len(time_s)) < 4 or time_s[-1] <= time_s[0]:
        return None
    wanted = np.clip((time_s[-1] - time_s[0]) / bin_s, FEWEST_BINS, MOST_BINS)
    starts = np.arange(0, count, max(int(count / wanted), 1))
    start_s, end_s = time_s[starts], time_s[np.append(starts[1:], count) - 1]
    channels, missing = {}, {}
    for name, channel in run.channels.items():
        if name not in (*AVERAGED, *SAMPLED) or not len(channel.raw):
            continue
        if name in SAMPLED:
            places = (channel.time_s.searchsorted(start_s, "right") - 1).clip(0)
            values, lacking = channel.info.convert(channel.raw[places]), np.zeros(len(starts), bool)
        else:
            values, lacking = _means(channel, np.append(start_s, np.nextafter(end_s[-1], np.inf)))
        if (known := np.isfinite(values)).any():
            channels[name] = np.interp(start_s, start_s[known], values[known])
            missing[name] = lacking
    if not {"load", "moment"} <= channels.keys():
        return None
    return Bins(start_s, end_s, channels, missing, run.channels["moment"].info.resolution or 0.0)


def _means(channel: Channel, edges_s: Floats) -> tuple[Floats, Mask]:
    sums, counts, holes = np.zeros((3, len(edges_s) - 1))
    for block in channel.blocks():
        places, known = block.time_s.searchsorted(edges_s), np.isfinite(block.values)
        held = np.flatnonzero(np.diff(places))
        for total, values in ((sums, np.where(known, block.values, 0)), (holes, ~known)):
            total[held] += np.add.reduceat(values[: places[-1]], places[held])
        counts += np.diff(places)
    # A slower channel may fall silent between two of its own samples, and no longer.
    first_s, last_s = channel.time_s[[0, -1]]
    slack_s = 2 * (last_s - first_s) / len(channel.raw)
    holes += (edges_s[1:] < first_s - slack_s) | (edges_s[:-1] > last_s + slack_s)
    return np.where(holes == 0, sums, np.nan) / np.where(counts, counts, np.nan), holes > 0

"""A trace averaged over short bins, read in blocks, so that its length does not matter."""

import math
from collections.abc import Sequence

import numpy as np

from daq.storage.run import Channel, Run
from experiments.stretches.series import Mask, noise, quantile, size, smoothed
from models.arrays import Floats

BIN_S = 0.05  # short enough to show the strokes of an oscillating test
FEWEST_BINS, MOST_BINS = 1_000, 200_000
NO_LOAD = 0.002  # of the greatest load: about what a load cell's zero is good for
IDLE = 0.01  # of the greatest load: up to this it may be a hanger, or the load cell's offset
AVERAGED = ("moment", "load", "radial", "speed", "direction", "temperature", "viscosity")
SAMPLED = ("step", "block", "angle")  # their means would mean nothing


class Bins:
    def __init__(self, run: Run, bin_s: float = BIN_S) -> None:
        moment = run.channels["moment"]
        time_s = moment.time_s
        wanted = np.clip((time_s[-1] - time_s[0]) / bin_s, FEWEST_BINS, MOST_BINS)
        starts = np.arange(0, len(time_s), max(int(len(time_s) / wanted), 1))
        self.start_s = moment.at(starts).time_s
        self.end_s = moment.at(np.append(starts[1:], len(time_s)) - 1).time_s
        self.width_s = quantile(np.diff(self.start_s)) or 1.0
        self.channels = {"moment": np.zeros(len(starts)), "load": np.zeros(len(starts))}
        self.missing: dict[str, Mask] = {}  # where a value is interpolated
        for name, channel in run.channels.items():
            if name in (*AVERAGED, *SAMPLED) and len(channel.raw):
                values, self.missing[name] = self._binned(channel, name in SAMPLED)
                if (known := np.isfinite(values)).any():
                    self.channels[name] = np.interp(
                        self.start_s, self.start_s[known], values[known]
                    )
        self.moment, axial = self.channels["moment"], self.channels["load"]
        self.load_n: Floats = np.hypot(axial, self.channels.get("radial", 0.0))
        # Noise shows best under the lightest loads, where the least ripple adds to it.
        level = smoothed(self.load_n, 2)
        light = level <= 1.2 * quantile(level, min(max(0.04, 12 / len(level)), 1)) + noise(level)
        noise_n = sum(noise(self.channels[n][light]) for n in {"load", "radial"} & {*self.channels})
        self.no_load_n = max(4 * noise_n, NO_LOAD * float(self.load_n.max()), 1e-9)
        self.idle: Mask = self.load_n <= IDLE * self.load_n.max() + self.no_load_n
        self.digit_nmm = moment.info.resolution or 0.0
        self.noise_nmm = max(noise(self.moment[light]), self.digit_nmm / math.sqrt(12))

    def count(self, seconds: float, least: int = 1) -> int:
        return max(round(seconds / self.width_s), least)

    def between(self, start_s: float, end_s: float) -> slice:
        first = int(self.start_s.searchsorted(start_s))
        return slice(first, max(int(self.end_s.searchsorted(end_s, "right")), first))

    def span_s(self, part: slice) -> tuple[float, float]:
        return float(self.start_s[part.start]), float(self.end_s[part.stop - 1])

    def line_through(self, name: str, zeros: Sequence[slice]) -> Floats:
        """A channel's zero in each bin."""
        levels = [(self.start_s[p].mean(), self.channels[name][p].mean()) for p in zeros if size(p)]
        return np.asarray(np.interp(self.start_s, *np.transpose(levels or [(0, 0)])))

    def _binned(self, channel: Channel, sampled: bool) -> tuple[Floats, Mask]:
        edges_s = np.append(self.start_s, np.nextafter(self.end_s[-1], np.inf))
        sums, counts = np.zeros((2, len(self.start_s)))
        if sampled:
            places = (channel.time_s.searchsorted(self.start_s, "right") - 1).clip(0)
            return channel.info.convert(channel.raw[places]), counts > 0
        for block in channel.blocks():
            places = block.time_s.searchsorted(edges_s)
            held = np.flatnonzero(np.diff(places))
            sums[held] += np.add.reduceat(block.values[: places[-1]], places[held])
            counts += np.diff(places)
        # A slower channel may fall silent between two of its own samples, and no longer.
        first_s, last_s = channel.time_s[[0, -1]]
        slack_s = 2 * (last_s - first_s) / len(channel.raw)
        silent = (edges_s[1:] < first_s - slack_s) | (edges_s[:-1] > last_s + slack_s)
        return sums / np.where(counts, counts, np.nan), silent | ~np.isfinite(sums)


def has_bins(run: Run) -> bool:
    time_s = run.channels["moment"].time_s
    return len(time_s) > 3 and time_s[-1] > time_s[0] and len(run.channels["load"].raw) > 0

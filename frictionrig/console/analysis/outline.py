"""A span of a channel in as many values as a plot has pixels, with no spike lost."""

from dataclasses import dataclass, replace

import numpy as np

from daq.storage.run import Channel
from models.arrays import Floats


@dataclass(frozen=True)
class Outline:
    """One entry for each pixel that holds a sample."""

    channel: str
    unit: str | None
    samples: int
    time_s: list[float]  # of the pixel's first sample
    low: list[float]
    high: list[float]
    unread: list[bool]  # whether it holds an overload or a blank


def outline(channel: Channel, start_s: float, end_s: float, pixels: int) -> Outline:
    edges = channel.time_s.searchsorted(np.linspace(start_s, end_s, pixels + 1))
    edges[-1] = channel.time_s.searchsorted(end_s, "right")
    firsts = np.unique(edges[:-1][edges[:-1] < edges[-1]])
    low, high = np.full((2, len(firsts)), np.nan)
    unread = np.zeros(len(firsts), bool)
    done, span = edges[0], slice(edges[0], edges[-1])
    for block in replace(channel, time_s=channel.time_s[span], raw=channel.raw[span]).blocks():
        values: Floats = np.where(np.isfinite(block.values), block.values, np.nan)
        # The block begins inside a pixel that the one before may have begun.
        own = slice(firsts.searchsorted(done, "right") - 1, firsts.searchsorted(done + len(values)))
        starts = (firsts[own] - done).clip(min=0)
        low[own] = np.fmin(low[own], np.fmin.reduceat(values, starts))
        high[own] = np.fmax(high[own], np.fmax.reduceat(values, starts))
        unread[own] |= np.logical_or.reduceat(np.isnan(values), starts)
        done += len(values)
    columns = (each.tolist() for each in (channel.at(firsts).time_s, low, high, unread))
    return Outline(channel.info.name, channel.info.unit, int(edges[-1] - edges[0]), *columns)

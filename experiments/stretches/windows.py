"""The stretches of a trace: its windows, its zeros, and what the shaft did in between."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.storage.run import Channel
from experiments.findings.finding import Finding
from experiments.stretches.bins import Bins
from experiments.stretches.series import Mask
from models.arrays import Floats

WindowKind = Literal["hold", "oscillation", "sweep"]
START_S = 0.6  # a start may double the moment or reverse it, and that dies away in about this time
SETTLED = 0.08  # of a start's or a stop's effect: what is left of it where averaging begins


@dataclass(frozen=True)
class Window:
    """A stretch of turning one way under one load."""

    start_s: float
    end_s: float
    direction: int
    turn_s: float | None = None  # when the shaft began to turn, if the trace shows it
    speed_rpm: float | None = None
    step: int | None = None
    point: float | None = None  # windows declared as repeats share it
    planned_n: float | None = None
    unloaded: bool = False
    target_pct: float = 0.0  # of an early stop
    session: int = 0  # a resumed run has several, each with its own zeros
    kind: WindowKind = "hold"
    parts: tuple[tuple[float, float], ...] = ()  # the strokes or passes that it pools

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        return self.parts or ((self.start_s, self.end_s),)

    @property
    def length_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self.spans)

    def of(self, channel: Channel) -> Channel:
        """A channel's samples in the window. A slower one gives the nearest, where it has none."""
        whole = channel.between(self.start_s, self.end_s) if len(self.spans) == 1 else None
        if whole is not None and (len(whole.raw) or self.kind == "hold"):
            return whole
        starts_s, ends_s = np.transpose(self.spans)
        firsts = channel.time_s.searchsorted(starts_s).clip(max=len(channel.raw) - 1)
        stops = np.maximum(channel.time_s.searchsorted(ends_s, "right"), firsts + 1)
        places = np.concatenate([np.arange(*each) for each in zip(firsts, stops, strict=True)])
        return Channel(channel.info, channel.time_s[places], channel.raw[places])


@dataclass(frozen=True)
class Zero:
    start_s: float
    end_s: float
    session: int = 0


@dataclass(frozen=True)
class Motion:
    """What the shaft did in each bin of a trace."""

    bins: Bins
    sense: Floats  # 1 or -1 as it turned, 0 at rest
    zero_nmm: Floats
    load_n: Floats  # axial, less its zero
    rpm: Floats  # NaN if it is not known
    starting: Floats  # the share of the moment that a start may add or take away
    stopping: Floats

    @property
    def settled(self) -> Mask:
        return np.asarray((self.sense != 0) & (np.maximum(self.starting, self.stopping) < SETTLED))

    def inside(self, windows: Iterable[Window]) -> Mask:
        marked = np.zeros(len(self.sense), bool)
        for window in windows:
            for span in window.spans:
                marked[self.bins.between(*span)] = True
        return marked


@dataclass(frozen=True)
class Stretches:
    windows: tuple[Window, ...]
    zeros: tuple[Zero, ...]  # of the moment
    faults: tuple[Finding, ...] = ()
    notes: tuple[Finding, ...] = ()
    load_zeros: tuple[Zero, ...] = ()
    motion: Motion | None = None  # of a trace with no plan


def zero_values(channel: Channel, zero: Zero) -> Floats | None:
    values = channel.between(zero.start_s, zero.end_s).values
    return values if len(values) and np.isfinite(values).all() else None

"""Finding the load plateaus and the directions in a trace that has no events to say where."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.storage.run import Run
from experiments.reduction.steady import Array
from experiments.reduction.windows import Layout, Window, Zero

MAX_BINS = 20_000
MIN_BINS = 5
PLATEAU_WIDTH = 0.03  # of the load; a larger change begins another plateau
UNLOADED = 0.01  # of the greatest load
AT_REST = 0.3  # of the plateau's running moment or speed
SHORTEST_TURN = 0.2  # of the longest in its plateau; shorter ones are changeovers


@dataclass(frozen=True)
class _Bins:
    """The trace averaged over equal numbers of samples, so its length does not matter."""

    start_s: Array
    end_s: Array
    channels: dict[str, Array]


def found_layout(run: Run, turns_unloaded: bool) -> Layout:
    """`turns_unloaded` says that the bearing has a moment at no load, which is then no zero."""
    bins = _binned(run)
    load, moment = bins.channels["load"], bins.channels["moment"]
    plateaus = list(_plateaus(load, bins.channels.get("step")))
    if not plateaus:
        return Layout((), (), faults=("the load never stood still long enough to measure",))
    levels = [abs(float(np.median(load[part]))) for part in plateaus]
    empty = [level <= UNLOADED * max(levels) for level in levels]
    if turns_unloaded and max(levels) < 3 * _noise(load):
        empty = [True] * len(plateaus)
    resting = [p for p, e in zip(plateaus, empty, strict=True) if e and not turns_unloaded]
    turning = [p for p in plateaus if p not in resting]
    offset = float(np.median(moment[resting[0]])) if resting else _offset(moment, turning)

    windows: list[Window] = []
    zeros: list[Zero] = []
    notes: list[str] = []
    for part, level, unloaded in zip(plateaus, levels, empty, strict=True):
        if part in resting and "speed" not in bins.channels:
            states = np.zeros(part.stop - part.start)
        else:
            states = _states(bins, part, offset)
        for state, stretch in _stretches(states, part.start):
            core = _trimmed(moment, stretch)
            start_s, end_s = bins.start_s[core.start], bins.end_s[core.stop - 1]
            if state:
                windows.append(
                    Window(
                        start_s,
                        end_s,
                        state,
                        turn_s=bins.start_s[max(stretch.start - 1, part.start)],
                        point=bins.channels["step"][core.start]
                        if "step" in bins.channels
                        else None,
                        plateau_n=None if unloaded else level,
                        unloaded=unloaded,
                    )
                )
            elif unloaded:
                zeros.append(Zero(start_s, end_s))
        if not unloaded and not states.any():
            notes.append(f"The shaft did not turn at {level:.5g} N, so that load is left out.")
    if zeros and "speed" not in bins.channels:
        notes.append("The unloaded stretch is taken as the zero reading, with the shaft at rest.")
    return Layout(tuple(windows), tuple(zeros), notes=tuple(notes), offset_nmm=offset)


def _binned(run: Run) -> _Bins:
    time_s = run.channels["moment"].time_s
    starts = np.arange(0, len(time_s), max(len(time_s) // MAX_BINS, 1))
    stops = np.append(starts[1:], len(time_s))
    channels = {}
    for name in ("moment", "load", "speed", "direction", "step"):
        if (channel := run.channels.get(name)) is None:
            continue
        values, known = channel.values, np.isfinite(channel.values)
        if not known.any():
            continue
        # Only to find the windows: their means are taken from the samples themselves.
        if not (known.all() and np.array_equal(channel.time_s, time_s)):
            values = np.interp(time_s, channel.time_s[known], values[known])
        coded = name in ("direction", "step")
        channels[name] = (
            values[starts] if coded else np.add.reduceat(values, starts) / (stops - starts)
        )
    return _Bins(time_s[starts], time_s[stops - 1], channels)


def _noise(values: Array) -> float:
    return float(np.percentile(np.abs(np.diff(values)), 75)) / 1.63 if len(values) > 1 else 0.0


def _spread(values: Array) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def _smoothed(values: Array, half_width: int) -> Array:
    """A running median, which removes spikes and keeps steps sharp."""
    stride = max(half_width // 5, 1)
    padded = np.pad(values, half_width, mode="reflect" if len(values) > 1 else "edge")
    return np.asarray(np.median(sliding_window_view(padded, 2 * half_width + 1)[:, ::stride], 1))


def _plateaus(load: Array, step: Array | None) -> Iterator[slice]:
    floor = max(6 * _noise(load), UNLOADED / 4 * float(np.abs(load).max()), 1e-9)
    smooth = _smoothed(load, 2).tolist()
    declared = set() if step is None else set((np.flatnonzero(np.diff(step)) + 1).tolist())
    cuts, total = [0], 0.0
    for index, value in enumerate(smooth):
        level = total / (index - cuts[-1]) if index else value
        if index in declared or abs(value - level) > max(PLATEAU_WIDTH * abs(level), floor):
            cuts.append(index)
            total = 0.0
        total += value
    for first, stop in pairwise([*cuts, len(load)]):
        if stop - first < MIN_BINS:
            continue
        values = load[first:stop]
        quarters = [float(part.mean()) for part in np.array_split(values, 4)]
        width = max(PLATEAU_WIDTH * abs(quarters[2]), floor)
        # A piece of a ramp crosses twice the width, so half of it from one quarter to the next.
        rises = np.diff(quarters) * np.sign(quarters[-1] - quarters[0])
        if rises.min() < width / 8:
            yield _trimmed(load, slice(first, stop), start_too=True)


def _trimmed(values: Array, part: slice, start_too: bool = False) -> slice:
    """The part less its end, and perhaps its start, where the value is leaving its level."""
    inside = values[part]
    later = inside[len(inside) // 2 :]
    level = float(np.median(later))
    near = np.flatnonzero(np.abs(inside - level) <= max(3 * _spread(later), 0.005 * abs(level)))
    # Never more than a fifth, or a real rise in the moment would be cut away.
    most = len(inside) // 5
    first = min(int(near[0]), most) if start_too else 0
    stop = max(int(near[-1]) + 1, len(inside) - most)
    margin = len(inside) // 100
    return slice(part.start + first + margin, part.start + stop - margin)


def _offset(moment: Array, plateaus: list[slice]) -> float:
    """The sensor's offset, from plateaus that show two levels: two directions, or one and rest."""
    pairs = []
    for part in plateaus:
        values = moment[part]
        middle = np.percentile(values, [10, 90]).mean()
        low, high = values[values < middle], values[values >= middle]
        if len(low) and np.median(high) - np.median(low) > 8 * max(_spread(low), _spread(high)):
            pairs.append((np.median(low), np.median(high)))
    if not pairs:
        return 0.0
    lows, highs = np.array(pairs).T
    middles = (lows + highs) / 2
    # The offset is the one level that stays put as the load changes.
    steadiest = min((middles, lows, highs), key=np.ptp)
    if np.ptp(steadiest) < 0.15 * np.ptp(highs - lows) and np.ptp(highs - lows) > 0.2 * max(
        highs - lows
    ):
        return float(np.median(steadiest))
    reverses = np.minimum(-lows, highs) > 0.15 * np.maximum(-lows, highs)
    return float(np.median(middles[reverses])) if reverses.any() else 0.0


def _states(bins: _Bins, part: slice, offset: float) -> Array:
    """For each bin: 1 forward, -1 reverse, 0 at rest."""
    half_width = max((part.stop - part.start) // 100, 1)
    moment = _smoothed(bins.channels["moment"][part] - offset, half_width)
    states = np.sign(moment) * (np.abs(moment) > AT_REST * np.percentile(np.abs(moment), 90))
    if not list(_stretches(states, 0)) or not states.any():
        states = np.ones(len(moment))  # no moment to be seen is a result too
    if (speed := bins.channels.get("speed")) is not None:
        level = max(np.percentile(np.abs(speed[part]), 90), 0.02 * np.abs(speed).max())
        signed = speed.min() < -0.1 * speed.max() < 0
        sense = np.sign(speed[part]) if signed else np.where(moment < 0, -1, 1)
        states = sense * (np.abs(speed[part]) > 0.8 * level)
    if (direction := bins.channels.get("direction")) is not None:
        states = np.sign(direction[part]) * np.abs(states)
    return np.asarray(states, dtype=float)


def _stretches(states: Array, first: int) -> Iterator[tuple[int, slice]]:
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(states)) + 1, [len(states)]])
    lengths, kinds = np.diff(cuts), states[cuts[:-1]]
    longest = max(lengths[kinds != 0], default=0)
    for start, length, kind in zip(cuts.tolist(), lengths.tolist(), kinds, strict=False):
        if length >= max(MIN_BINS, SHORTEST_TURN * longest):
            yield int(kind), slice(first + start, first + start + length)

"""Finding the measuring windows and their directions in a trace that has no events to say where."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.storage.run import Run
from experiments.reduction import levels
from experiments.reduction.steady import Array
from experiments.reduction.windows import Layout, Window, Zero

MAX_BINS = 20_000
UNLOADED = 0.01  # of the greatest load
RESTING_MOMENT = 0.3  # of the plateau's running moment
RUNNING_SPEED = 0.8  # of the plateau's speed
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
    if not {"load", "moment"} <= bins.channels.keys():
        return Layout((), (), faults=("the load or the moment has no readings",))
    load, moment, step = bins.channels["load"], bins.channels["moment"], bins.channels.get("step")
    plateaus, brief = levels.plateaus(load, step)
    noise = max(3 * levels.noise(load), levels.SMALLEST_STEP * float(np.abs(load).max()))

    def is_unloaded(part: slice) -> bool:
        level = abs(float(np.median(load[part])))
        small = level <= UNLOADED * float(np.abs(load).max())
        return level <= noise or (small and _two_levels(moment[part]) is None)

    resting = [part for part in plateaus if is_unloaded(part) and not turns_unloaded]
    turning = [part for part in plateaus if part not in resting]
    if not turning:
        return Layout((), (), faults=("no load stood still long enough to measure",))
    offset = float(np.median(moment[resting[0]])) if resting else _offset(moment, turning)

    windows: list[Window] = []
    zeros: list[Zero] = []
    notes = []
    if brief:
        where = ", ".join(f"{level:.0f}" for level in brief[:8]) + ", ..." * (len(brief) > 8)
        notes.append(f"Left out, as the load did not stand there long enough: {where} N.")
    for part in plateaus:
        level, unloaded = abs(float(np.median(load[part]))), is_unloaded(part)
        if part in resting and "speed" not in bins.channels:
            states = np.zeros(part.stop - part.start)
        else:
            states = _states(bins, part, offset)
        for state, stretch in _stretches(states, part.start):
            core = levels.trimmed(moment, stretch, start_too=not state)
            start_s, end_s = float(bins.start_s[core.start]), float(bins.end_s[core.stop - 1])
            if state:
                windows.append(
                    Window(
                        start_s,
                        end_s,
                        state,
                        turn_s=bins.start_s[max(stretch.start - 1, part.start)],
                        point=None if step is None else step[core.start],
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
    stops = np.append(starts[1:], len(time_s))[: len(starts)]
    channels: dict[str, Array] = {}
    for name in ("moment", "load", "speed", "direction", "step"):
        if (channel := run.channels.get(name)) is None:
            continue
        values, known = channel.values, np.isfinite(channel.values)
        if not (known.any() and len(time_s)):
            continue
        # Only to find the windows: their means are taken from the samples themselves.
        if not (known.all() and np.array_equal(channel.time_s, time_s)):
            values = np.interp(time_s, channel.time_s[known], values[known])
        if name in ("direction", "step"):
            channels[name] = values[starts]
        else:
            channels[name] = np.add.reduceat(values, starts) / (stops - starts)
    return _Bins(time_s[starts], time_s[stops - 1], channels)


def _two_levels(values: Array) -> tuple[float, float] | None:
    """The two levels of a plateau that holds both directions, or one and a rest."""
    least, most = np.percentile(values, [10, 90])
    quarter = (most - least) / 4  # a rest between two directions belongs to neither
    low, high = values[values < least + quarter], values[values > most - quarter]
    if not (len(low) and len(high)):
        return None
    bottom, top = float(np.median(low)), float(np.median(high))
    # Noise about one level, or a gauge's last digit, crosses the middle all the time.
    outer = values[np.abs(values - (least + most) / 2) > quarter]
    crossings = np.count_nonzero(np.diff(outer > (least + most) / 2))
    apart = top - bottom > 8 * max(levels.spread(low), levels.spread(high))
    return (bottom, top) if apart and crossings <= max(len(values) / 10, 4) else None


def _offset(moment: Array, plateaus: list[slice]) -> float:
    """The sensor's offset, for a trace with no zero reading."""
    pairs = [pair for part in plateaus if (pair := _two_levels(moment[part]))]
    if not pairs:
        return 0.0
    lows, highs = np.array(pairs).T
    middles, heights = (lows + highs) / 2, highs - lows
    # The offset is the one level that stays put as the load changes.
    steadiest = min((middles, lows, highs), key=np.ptp)
    if np.ptp(steadiest) < 0.15 * np.ptp(heights) and np.ptp(heights) > 0.2 * max(heights):
        return float(np.median(steadiest))
    reverses = np.minimum(-lows, highs) > 0.15 * np.maximum(-lows, highs)
    return float(np.median(middles[reverses])) if reverses.any() else 0.0


def _states(bins: _Bins, part: slice, offset: float) -> Array:
    """For each bin: 1 forward, -1 reverse, 0 at rest."""
    half_width = max((part.stop - part.start) // 100, 1)
    moment = levels.smoothed(bins.channels["moment"][part] - offset, half_width)
    running = np.abs(moment) > RESTING_MOMENT * np.percentile(np.abs(moment), 90)
    states = np.sign(moment) * running
    if not any(state for state, _ in _stretches(states, 0)):
        states = np.ones(len(moment))  # no moment to be seen is a result too
    if (speed := bins.channels.get("speed")) is not None:
        level = max(np.percentile(np.abs(speed[part]), 90), 0.02 * np.abs(speed).max())
        signed = speed.min() < -0.1 * speed.max() < 0
        sense = np.sign(speed[part]) if signed else np.where(moment < 0, -1, 1)
        states = sense * (np.abs(speed[part]) > RUNNING_SPEED * level)
    if (direction := bins.channels.get("direction")) is not None:
        states = np.sign(direction[part]) * np.abs(states)
    return np.asarray(states, dtype=float)


def _stretches(states: Array, first: int) -> Iterator[tuple[int, slice]]:
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(states)) + 1, [len(states)]])
    lengths, kinds = np.diff(cuts), states[cuts[:-1]]
    longest = max(lengths[kinds != 0], default=0)
    for start, length, kind in zip(cuts.tolist(), lengths.tolist(), kinds, strict=False):
        if length >= max(levels.MIN_LENGTH, SHORTEST_TURN * longest):
            yield int(kind), slice(first + start, first + start + length)

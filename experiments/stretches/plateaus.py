"""Finding the measuring windows and their directions in a trace that has no events to say where."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.storage.run import Run
from experiments.findings import measuring
from experiments.findings.wording import listed
from experiments.stretches import levels
from experiments.stretches.bins import RESTING_MOMENT, RESTING_SPEED, Bins, binned
from experiments.stretches.holds import holds_between
from experiments.stretches.leftovers import glimpses_outside, leftover_faults
from experiments.stretches.windows import Stretches, Window, Zero
from models.arrays import Floats

UNLOADED = 0.01  # of the greatest load
HANGER = 0.1  # of the greatest load: the most that may rest on the bearing before and after
SPEED_WIDTH = 0.1  # of the speed; a larger change begins another window
TRANSIENT = 0.15  # of an ordinary window's length, and of its load
SURELY_A_STEP_S = 10.0
SHORTEST_TURN = 0.1  # of the longest in its plateau; shorter ones are changeovers


def found_layout(run: Run, turns_unloaded: bool) -> Stretches:
    """`turns_unloaded` says that the bearing has a moment at no load, which is then no zero."""
    bins = binned(run)
    if not {"load", "moment"} <= bins.channels.keys():
        return Stretches(
            (),
            (),
            faults=(measuring.TRACE_UNCLEAR(cause="the load or the moment has no readings"),),
        )
    load, moment, step = bins.channels["load"], bins.channels["moment"], bins.channels.get("step")
    plateaus = levels.plateaus(load, step)
    greatest = float(np.abs(load).max())
    noise = max(3 * levels.noise(load), levels.SMALLEST_STEP * greatest)

    def is_unloaded(part: slice) -> bool:
        level = _level(load[part])
        return level <= noise or (level <= UNLOADED * greatest and not _two_levels(moment[part]))

    # A short zero reading runs into a slow ramp, and makes no plateau of its own.
    plateaus += [hold for hold in holds_between(load, plateaus) if _level(load[hold]) <= noise]
    plateaus.sort(key=lambda part: part.start)
    resting = [part for part in plateaus if is_unloaded(part) and not turns_unloaded]
    turning = [part for part in plateaus if part not in resting]
    if not turning:
        return Stretches(
            (),
            (),
            faults=(measuring.TRACE_UNCLEAR(cause="no load stood still long enough to measure"),),
        )
    if resting:
        offset = _at_rest(moment[resting[0]], opening=resting[0].start < turning[0].start)
    else:
        offset = _offset(moment, turning)

    windows: list[Window] = []
    zeros: list[Zero] = []
    still: list[float] = []
    silent: list[slice] = []
    for part in plateaus:
        level, unloaded = _level(load[part]), is_unloaded(part)
        if "speed" in bins.channels:
            states = _states_by_speed(bins, part, offset)
        elif part in resting:
            states = _resting_states(moment[part], opening=part.start < turning[0].start)
        elif part in (plateaus[0], plateaus[-1]) and _is_hanger(bins, part, turning, offset):
            states = np.zeros(part.stop - part.start)
        else:
            states = _states_by_moment(moment[part] - offset)
            if not any(sense for sense, _ in _stretches(states, 0)):
                silent.append(part)
        if (direction := bins.channels.get("direction")) is not None:
            states = np.sign(direction[part]) * np.abs(states)
        found = list(_stretches(states, part.start))
        for sense, stretch in found:
            core = levels.trimmed(moment, stretch, offset if sense else None)
            start_s, end_s = bins.span_s(core)
            if sense:
                turn_s = bins.start_s[max(stretch.start - 1, part.start)]
                point = None if step is None else step[core.start]
                window = Window(start_s, end_s, sense, turn_s, point=point, unloaded=unloaded)
                windows.append(window if unloaded else replace(window, plateau_n=level))
            elif unloaded:
                zeros.append(Zero(start_s, end_s))
        if not unloaded and not any(sense for sense, _ in found):
            still.append(level)
    ordinary_s = _ordinary_s(windows)
    windows = [window for window in windows if not _is_transient(window, windows, ordinary_s)]
    glimpses = glimpses_outside(bins, windows, offset, ordinary_s, max(noise, UNLOADED * greatest))
    notes = [
        f"Left out, as {why}: {listed(_distinct(left_out))} N."
        for why, left_out in (
            ("the load did not stand there long enough", [each.load_n for each in glimpses]),
            ("the shaft did not turn there", still),
        )
        if left_out
    ]
    if zeros and "speed" not in bins.channels:
        notes.append("The unloaded stretch is taken as the zero reading, with the shaft at rest.")
    faults = [
        f"no steady moment shows at {_level(load[part]):.5g} N. Did the shaft turn?"
        for part in silent
        if bins.end_s[part.stop - 1] - bins.start_s[part.start] > TRANSIENT * ordinary_s
    ]
    faults += leftover_faults(run, bins, windows, offset, ordinary_s)
    return Stretches(
        tuple(windows),
        tuple(zeros),
        tuple(measuring.TRACE_UNCLEAR(cause=fault) for fault in faults),
        tuple(measuring.HOW_READ(text=note) for note in notes),
        offset,
        glimpses,
    )


def _ordinary_s(windows: list[Window]) -> float:
    """How long a step lasts. The longest window alone may be a running-in of hours."""
    lengths = sorted(window.length_s for window in windows) or [0.0]
    return max(lengths[-2:][0], min(lengths[-1], SURELY_A_STEP_S))


def _is_transient(window: Window, windows: list[Window], ordinary_s: float) -> bool:
    """Whether it is only an overshoot, coasting unloaded, or the way into a longer window."""
    if window.length_s >= TRANSIENT * ordinary_s:
        return False
    if window.plateau_n is None or window.length_s < levels.FLEETING * ordinary_s:
        return True
    return any(
        other.length_s >= TRANSIENT * ordinary_s
        and other.direction == window.direction
        and abs((other.plateau_n or 0) / window.plateau_n - 1) < TRANSIENT
        for other in windows
    )


def _distinct(loads: list[float]) -> list[str]:
    return list(dict.fromkeys(f"{load:.0f}" for load in loads))


def _level(values: Floats) -> float:
    return abs(float(np.median(values)))


def _at_rest(moment: Floats, opening: bool) -> float:
    """An unloaded plateau's moment at rest. If it has two, a test begins and ends at rest."""
    if _two_levels(moment):
        count = len(moment) // 10 + 1
        moment = moment[:count] if opening else moment[-count:]
    return float(np.median(moment))


def _resting_states(moment: Floats, opening: bool) -> Floats:
    """Turning unloaded is no zero, for that would take a bearing's drag off its result."""
    pair = _two_levels(moment)
    if pair is None:
        return np.zeros(len(moment))
    away = moment - _at_rest(moment, opening)
    return np.asarray(np.sign(away) * (np.abs(away) > (pair[1] - pair[0]) / 4))


def _is_hanger(bins: Bins, part: slice, turning: list[slice], offset: float) -> bool:
    """Whether a small load has far less moment than the largest gives in proportion."""
    load, moment = bins.channels["load"], bins.channels["moment"] - offset
    top = max(turning, key=lambda each: _level(load[each]))
    share = _level(load[part]) / (_level(load[top]) or 1)
    expected = share * np.percentile(np.abs(moment[top]), 90)
    return bool(
        share <= HANGER
        and not _two_levels(moment[part])
        and _level(moment[part]) < RESTING_MOMENT * expected
    )


def _two_levels(values: Floats) -> tuple[float, float] | None:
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


def _offset(moment: Floats, plateaus: list[slice]) -> float:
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


def _states_by_moment(moment: Floats) -> Floats:
    """For each bin: 1 forward, -1 reverse, 0 at rest."""
    smooth = levels.smoothed(moment, max(len(moment) // 100, 1))
    # The second is for a plateau that is nearly all rest.
    candidates = np.percentile(np.abs(smooth), [90, 98])
    level = next((each for each in candidates if each > 1.5 * levels.noise(moment)), None)
    if level is None:
        return np.zeros(len(moment))
    return np.asarray(np.sign(smooth) * (np.abs(smooth) > RESTING_MOMENT * level))


def _states_by_speed(bins: Bins, part: slice, offset: float) -> Floats:
    """As by moment, but each steady speed has a size of its own."""
    whole, half_width = bins.channels["speed"], max((part.stop - part.start) // 100, 1)
    speed = levels.smoothed(whole[part], half_width)
    moment = levels.smoothed(bins.channels["moment"][part] - offset, half_width)
    signed = whole.min() < -0.1 * whole.max() < 0
    sense = np.sign(speed) if signed else np.where(moment < 0, -1, 1)
    sizes = np.zeros(len(speed))
    resting_rpm = RESTING_SPEED * float(np.abs(whole).max())
    for index, steady in enumerate(levels.cut(np.abs(speed), SPEED_WIDTH, resting_rpm), 1):
        sizes[steady] = index * (_level(np.abs(speed[steady])) > resting_rpm)
    return np.asarray(sense * sizes)


def _stretches(states: Floats, first: int) -> Iterator[tuple[int, slice]]:
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(states)) + 1, [len(states)]])
    lengths, kinds = np.diff(cuts), states[cuts[:-1]]
    longest = max(lengths[kinds != 0], default=0)
    for start, length, kind in zip(cuts.tolist(), lengths.tolist(), kinds, strict=False):
        if length >= max(levels.MIN_LENGTH, SHORTEST_TURN * longest):
            yield int(np.sign(kind)), slice(first + start, first + start + length)

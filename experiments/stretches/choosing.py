"""Choosing the windows of a trace: its holds, the strokes of an oscillation, parts of a sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from experiments.stretches.series import Mask, size, spans, trimmed
from experiments.stretches.steps import STEP, SURELY_S, Step, condition_scales, cut
from experiments.stretches.windows import Motion, Window, WindowKind
from models.arrays import Floats

SETTLED = 0.08  # of a start's or a stop's effect: what is left of it where averaging begins
FEWEST_BINS = 8  # for a scatter worth the name


def windows_in(moving: Motion, steps: Sequence[Step], turns_unloaded: bool) -> tuple[Window, ...]:
    bins = moving.bins
    settled = (moving.sense != 0) & (np.maximum(moving.starting, moving.stopping) < SETTLED)
    unused = (moving.sense != 0) & ((bins.load_n > bins.no_load_n) | turns_unloaded)
    pace = np.log(np.nan_to_num(moving.rpm, nan=1.0) + 1e-9) / 3  # a step of speed is 10 %
    windows: list[Window] = []
    holds: list[tuple[slice, float]] = []
    for step in steps:
        step_n = float(np.median(moving.load_n[step.part]))
        runs = spans(moving.sense[step.part], step.part.start)
        strokes = [run for run in runs if not _is_long(moving, run)]
        if len(strokes) > 2:
            chosen = np.zeros(len(unused), bool)
            for run in strokes:
                chosen[run], pace[run] = True, pace[run].mean()
            if chosen.sum() * bins.width_s >= SURELY_S / 4:
                windows += _pooled(moving, chosen & settled, "oscillation", plateau_n=step_n)
                unused &= ~chosen
            runs = [run for run in runs if not chosen[run.start]]
        pieces = (piece for run in runs for piece in cut(Step(run, step.held), pace, bins))
        holds += [(piece.part, step_n) for piece in pieces if piece.held]

    lengths = sorted(size(hold) for hold, _ in holds if unused[hold].any())
    # Not the longest, which may be a running-in of hours.
    ordinary = max([*lengths[-2:][:1], *(w.length_s / bins.width_s for w in windows), 0])
    stepwise = sum(lengths) > unused.sum() / 2
    too_short: list[Window] = []
    for hold, step_n in holds:
        inside = np.flatnonzero(settled[hold]) + hold.start
        ample = size(hold) * bins.width_s >= SURELY_S and len(inside) >= FEWEST_BINS
        if not (ample or (stepwise and size(hold) >= ordinary / 2 and len(inside))):
            continue
        part = trimmed(bins.load_n, slice(int(inside[0]), int(inside[-1]) + 1))
        started = hold.start and moving.sense[hold.start - 1] != moving.sense[hold.start]
        turn_s = float(bins.start_s[hold.start - 1]) if started else None
        window = _window(moving, [part], "hold", turn_s=turn_s, plateau_n=step_n)
        round_once = window.speed_rpm is None or _is_long(moving, part, 1.05)
        (windows if round_once and size(part) >= FEWEST_BINS / 2 else too_short).append(window)
        unused[hold] = False

    # A ramp between longer holds is judged, but it is not what the test set out to measure.
    longest = np.median([w.length_s for w in windows] or [0]) / bins.width_s
    swept = np.zeros(len(unused), bool)
    for part in spans(unused | (moving.sense == 0)):
        swept[part] = unused[part].sum() > longest
    scales = [*condition_scales(bins), pace]
    for index, chosen in enumerate(_classes(moving, swept & unused & settled, scales)):
        windows += _pooled(moving, chosen, "sweep", point=-1.0 - index)
    return tuple(sorted(windows or too_short, key=lambda window: window.start_s))


def _is_long(moving: Motion, part: slice | Mask, revolutions: float = 1) -> bool:
    """Whether it averages the shaft's ripple out."""
    rpm = moving.rpm[part]
    seconds, turns = len(rpm) * moving.bins.width_s, rpm.sum() * moving.bins.width_s / 60
    return bool(seconds >= SURELY_S if np.isnan(turns) else turns >= revolutions)


def _classes(moving: Motion, chosen: Mask, scales: Sequence[Floats]) -> Iterator[Mask]:
    """A sweep, halved along its widest condition while both halves make a point."""

    def enough(part: Mask) -> bool:
        least = max(SURELY_S / 2 / moving.bins.width_s, FEWEST_BINS)
        reverses = np.count_nonzero(np.diff(moving.sense[part])) > 4
        return bool(part.sum() >= least and (reverses or _is_long(moving, part, 2)))

    if not enough(chosen):
        return
    widest = max(scales, key=lambda scale: scale[chosen].std())
    if widest[chosen].std() > 2 * STEP:
        for middle in (np.percentile(widest[chosen], [2, 98]).mean(), np.median(widest[chosen])):
            halves = chosen & (widest <= middle), chosen & (widest > middle)
            if all(map(enough, halves)):
                yield from (each for half in halves for each in _classes(moving, half, scales))
                return
    yield chosen


def _pooled(moving: Motion, chosen: Mask, kind: WindowKind, **more: Any) -> list[Window]:
    sides = (chosen & (moving.sense == way) for way in (1, -1))
    least = max(chosen.sum() / 5, 3)
    return [_window(moving, spans(side), kind, **more) for side in sides if side.sum() > least]


def _window(moving: Motion, parts: list[slice], kind: WindowKind, **more: Any) -> Window:
    bins, inside = moving.bins, np.concatenate([np.arange(part.start, part.stop) for part in parts])
    spans_s, rpm = tuple(bins.span_s(part) for part in parts), float(moving.rpm[inside].mean())
    if "step" in bins.channels:
        more.setdefault("point", float(bins.channels["step"][inside[0]]))
    return Window(
        start_s=spans_s[0][0],
        end_s=spans_s[-1][1],
        direction=int(moving.sense[inside[0]]),
        speed_rpm=None if np.isnan(rpm) else rpm,
        unloaded=bool(moving.load_n[inside].mean() <= bins.no_load_n),
        kind=kind,
        parts=spans_s,
        **more,
    )

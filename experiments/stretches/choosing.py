"""Choosing the windows of a trace: its holds, the strokes of an oscillation, parts of a sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from experiments.stretches.series import Mask, quantile, size, spans, trimmed
from experiments.stretches.steps import STEP, Step, condition_scales, cut
from experiments.stretches.windows import Motion, Window, WindowKind
from models.arrays import Floats

SURELY_S = 8.0  # a few turns at any usual test speed: enough for a point of its own
FEWEST_BINS = 8  # for a scatter worth the name


def windows_in(moving: Motion, steps: Sequence[Step], turns_unloaded: bool) -> tuple[Window, ...]:
    bins, settled, windows, holds = moving.bins, moving.settled, list[Window](), list[slice]()
    unused = (moving.sense != 0) & ((bins.load_n > bins.no_load_n) | turns_unloaded)
    pace = np.log(np.nan_to_num(moving.rpm, nan=1.0) + 1e-9) / 3  # a step of speed is 10 %
    stay = np.full(len(unused), np.inf)  # for how many bins each bin's conditions were held
    for step in steps:
        runs = spans(moving.sense[step.part], step.part.start)
        strokes = [run for run in runs if not _goes_round(moving, run)]
        if len(strokes) > 2 and sum(map(size, strokes)) >= bins.count(SURELY_S / 4):
            # In a log of magnitudes, only their order tells the two directions apart.
            ways = 1 if np.ptp([moving.sense[run.start] for run in strokes]) else 2
            for way in range(ways):
                chosen = np.zeros(len(unused), bool)
                chosen[np.r_[tuple(strokes[way::ways])]] = True
                windows += _pooled(moving, chosen & settled, "oscillation")
                unused[chosen], stay[chosen] = False, size(step.part)
        pieces = (cut(Step(run, step.held), pace, bins) for run in runs if unused[run].any())
        for part in (piece.part for piece in chain(*pieces) if piece.held):
            holds.append(part)
            stay[part] = size(part)
    # A hold is a point if it is long, or not much shorter than is usual in this test.
    enough = min(bins.count(SURELY_S, FEWEST_BINS), quantile(stay[moving.sense != 0]) / 2)
    for hold in (hold for hold in holds if size(hold) >= enough and settled[hold].any()):
        part = trimmed(bins.load_n, max(spans(settled[hold], hold.start), key=size))
        round_once = np.isnan(moving.rpm[hold.start]) or _goes_round(moving, part, 1.05)
        if round_once and size(part) >= FEWEST_BINS / 2:
            windows.append(_window(moving, [part], "hold", hold.start))
            unused[hold] = False
    # A ramp between longer holds is judged, but it is not what the test set out to measure.
    usual = bins.count(quantile(np.array([window.length_s for window in windows])))
    for part in spans(unused | (moving.sense == 0)):
        unused[part] &= unused[part].sum() > usual
    scales = [*condition_scales(bins), pace]
    for index, chosen in enumerate(_classes(moving, unused & settled, scales)):
        windows += [replace(each, point=-1.0 - index) for each in _pooled(moving, chosen, "sweep")]
    return tuple(sorted(windows, key=lambda window: window.start_s))


def _goes_round(moving: Motion, part: slice | Mask, revolutions: float = 1) -> bool:
    """Whether it lasts long enough to average the shaft's ripple out."""
    rpm, width_s = moving.rpm[part], moving.bins.width_s
    turns = rpm.sum() * width_s / 60
    return bool(len(rpm) * width_s >= SURELY_S if np.isnan(turns) else turns >= revolutions)


def _classes(moving: Motion, chosen: Mask, scales: Sequence[Floats]) -> Iterator[Mask]:
    """A sweep, halved along its widest condition while both halves make a point."""

    def enough(part: Mask) -> bool:
        reverses = np.count_nonzero(np.diff(moving.sense[part])) > 4
        lasts = part.sum() >= moving.bins.count(SURELY_S / 2, FEWEST_BINS)
        return bool(lasts and (reverses or _goes_round(moving, part, 2)))

    if enough(chosen):
        widest = max(scales, key=lambda scale: scale[chosen].std())
        halves = chosen & ((widest > widest[chosen].mean()) == [[False], [True]])
        if widest[chosen].std() > 2 * STEP and all(map(enough, halves)):
            yield from (each for half in halves for each in _classes(moving, half, scales))
        else:
            yield chosen


def _pooled(moving: Motion, chosen: Mask, kind: WindowKind) -> list[Window]:
    sides = chosen & (moving.sense == [[1], [-1]])
    return [_window(moving, spans(s), kind) for s in sides if s.sum() > max(chosen.sum() / 5, 3)]


def _window(moving: Motion, parts: list[slice], kind: WindowKind, begun: int = 0) -> Window:
    bins, inside = moving.bins, np.r_[tuple(parts)]
    spans_s, rpm = tuple(bins.span_s(part) for part in parts), float(moving.rpm[inside].mean())
    started = begun and moving.sense[begun - 1] != moving.sense[begun]
    return Window(
        start_s=spans_s[0][0],
        end_s=spans_s[-1][1],
        direction=int(moving.sense[inside[0]]),
        turn_s=float(bins.start_s[begun - 1]) if started else None,
        speed_rpm=None if np.isnan(rpm) else rpm,
        point=float(bins.channels["step"][inside[0]]) if "step" in bins.channels else None,
        unloaded=bool(moving.load_n[inside].mean() <= bins.no_load_n),
        kind=kind,
        parts=spans_s,
    )

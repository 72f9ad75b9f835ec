"""Cutting a trace where its conditions change. This only chooses where points are reported."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from experiments.stretches.bins import Bins
from experiments.stretches.series import size, spans
from models.arrays import Floats

STEP = 0.03  # of the load, or what moves the moment as much: closer steps are one point
SWING_S = 3.0  # weights and pumps cross their mean load more often than this, and sweeps less
WIDEST = 0.2  # a load that swings by more about its mean is swept, not held


class Step(NamedTuple):
    part: slice
    held: bool = True  # the conditions came to rest here, and are not passing through


def condition_scales(bins: Bins) -> Iterator[Floats]:
    """Each condition but the speed, on a scale on which `STEP` is a step."""
    floor_n = max(0.02 * float(bins.load_n.max()), 3 * bins.no_load_n)
    for name, values in bins.channels.items():
        if name in ("load", "radial"):
            yield np.log(np.abs(values).clip(bins.no_load_n) + floor_n)
        elif name in ("temperature", "viscosity"):
            yield values / 100 if name == "temperature" else np.log(np.abs(values) + 1e-9) / 3


def steps_of(bins: Bins) -> list[Step]:
    changed = np.zeros(len(bins.start_s), bool)
    for name in {"step", "block"} & {*bins.channels}:
        changed[1:] |= np.diff(bins.channels[name]) != 0
    steps = [Step(part) for part in spans(1.0 + changed.cumsum())]
    for scale in condition_scales(bins):
        steps = [piece for step in steps for piece in cut(step, scale, bins)]
    return steps


def cut(step: Step, scale: Floats, bins: Bins) -> Iterator[Step]:
    """A piece is held if it lasts far longer than the one before, or was reached by a jump."""
    last = None
    for part in levels(scale, step.part, bins):
        values, half = scale[part], size(part) // 2
        held = step.held and half > 1 and values.std() <= WIDEST
        if held and last and size(part) < 3 * size(last):
            trend = 2 * abs(values[half:].mean() - values[:half].mean())
            held = abs(values.mean() - scale[last].mean()) > 3 * max(trend, STEP / 2)
        yield Step(last := part, bool(held))


def levels(scale: Floats, whole: slice, bins: Bins) -> Iterator[slice]:
    """Binary segmentation, which leaves a swinging or rippling level in one piece."""
    pending = [whole]
    while pending:
        part = pending.pop()
        if (count := size(part)) >= bins.count(0.5, least=2):
            values, left = scale[part] - scale[part].mean(), np.arange(1, count)
            jumps = np.abs(values.cumsum()[:-1]) * count / (left * (count - left))
            explained = jumps**2 * left * (count - left) / count**2
            best, scatter = int(explained.argmax()), values.std()
            stands_out = jumps[best] > 4 * scatter or explained[best] > scatter**2 / 3
            crossings = np.count_nonzero(np.diff(values[np.abs(values) > scatter / 2] > 0))
            swings = crossings >= min(count / bins.count(SWING_S, least=8), 100)
            if (jumps[best] > STEP and stands_out) or (scatter > STEP / 2 and not swings):
                middle = part.start + best + 1
                pending += [slice(middle, part.stop), slice(part.start, middle)]
                continue
        yield part

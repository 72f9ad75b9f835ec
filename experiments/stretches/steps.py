"""Cutting a trace where its conditions change. This only chooses where points are reported."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from experiments.stretches.bins import Bins
from experiments.stretches.series import size, spans
from models.arrays import Floats

STEP = 0.03  # of the load, or what moves the moment as much: closer steps are one point
CYCLIC = 100  # crossings of its mean: a load that cycles so often is one sweep, and not steps
SURELY_S = 8.0  # a few turns at any usual test speed: enough for a point of its own
WIDEST = 0.2  # a load that swings by more about its mean is swept, not held


@dataclass(frozen=True)
class Step:
    part: slice
    held: bool  # the conditions came to rest here, and are not passing through


def condition_scales(bins: Bins) -> list[Floats]:
    """Each condition but the speed, on a scale on which `STEP` is a step."""
    floor_n = max(0.02 * float(bins.load_n.max()), 3 * bins.no_load_n)
    scales: dict[str, Callable[[Floats], Floats]] = {
        "load": lambda load: np.log(np.abs(load).clip(bins.no_load_n) + floor_n),
        "radial": lambda load: np.log(np.abs(load).clip(bins.no_load_n) + floor_n),
        "temperature": lambda temperature: temperature / 100,
        "viscosity": lambda viscosity: np.log(np.abs(viscosity) + 1e-9) / 3,
    }
    return [scale(bins.channels[name]) for name, scale in scales.items() if name in bins.channels]


def steps_of(bins: Bins) -> list[Step]:
    changes = [
        np.diff(bins.channels[name]) != 0 for name in ("step", "block") if name in bins.channels
    ]
    labels = np.cumsum([1, *np.any([np.zeros(len(bins.start_s) - 1), *changes], axis=0)])
    steps = [Step(part, True) for part in spans(labels)]
    for scale in condition_scales(bins):
        steps = [piece for step in steps for piece in cut(step, scale, bins)]
    return steps


def cut(step: Step, scale: Floats, bins: Bins) -> Iterator[Step]:
    """A piece is held if it lasts far longer than the one before, or was reached by a jump."""
    last = None
    for part in _halved(scale, step.part, max(round(0.5 / bins.width_s), 2)):
        early, late = scale[part][: (size(part) + 1) // 2], scale[part][size(part) // 2 :]
        trend = 2 * abs(late.mean() - early.mean())
        brief = size(part) * bins.width_s < SURELY_S  # ripple makes stairs of a ramp
        held = (
            last is None
            or size(part) > 3 * size(last)
            or abs(scale[part].mean() - scale[last].mean()) > 3 * max(trend, brief * STEP)
        )
        yield Step(
            part, bool(step.held and held and size(part) > 2 and scale[part].std() <= WIDEST)
        )
        last = part


def _halved(scale: Floats, part: slice, shortest: int) -> list[slice]:
    """Binary segmentation, which leaves a swinging or rippling level in one piece."""
    if (count := size(part)) < shortest:
        return [part]
    values, left = scale[part] - scale[part].mean(), np.arange(1, count)
    jumps = np.abs(np.cumsum(values)[:-1]) * count / (left * (count - left))
    explained = jumps**2 * left * (count - left) / count**2
    best, scatter = int(explained.argmax()), float(values.std())
    crossings = np.count_nonzero(np.diff(values[np.abs(values) > scatter / 2] > 0))
    stands_out = jumps[best] > 4 * scatter or explained[best] > scatter**2 / 3
    if not (
        (jumps[best] > STEP and stands_out)
        or (scatter > 0.6 * STEP and crossings <= 4 and count > 20)
        or (scatter > WIDEST and crossings < CYCLIC)
    ):
        return [part]
    halves = slice(part.start, part.start + best + 1), slice(part.start + best + 1, part.stop)
    return [piece for half in halves for piece in _halved(scale, half, shortest)]

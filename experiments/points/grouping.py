"""Which readings are repeats of one point. Different conditions are never pooled."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any, TypeVar

from experiments.points.readings import Reading

SAME_LOAD = 0.01
SAME_HELD_LOAD = 0.025  # in a trace, where it may creep between the two directions
# A declared step that spans more than this is no single load, and its mean could hide a fail.
SAME_DECLARED_LOAD = 0.10
# How far each other condition may lie above its least value: a share of it, and an amount.
SAME = {
    "speed_rpm": (0.10, 0.0),
    "radial_n": (0.02, 0.0),
    "temperature_c": (0.0, 2.0),  # some 10 % of an oil's viscosity
    "viscosity_mm2_s": (0.10, 0.0),
}

T = TypeVar("T")


def repeats_among(readings: Sequence[Reading], unclear: Mapping[str, str]) -> list[list[Reading]]:
    """`unclear` maps each channel that may be a condition to the name of that condition."""
    declared: dict[float | None, list[Reading]] = defaultdict(list)
    for reading in readings:
        declared[reading.point].append(reading)
    groups: Iterable[list[Reading]] = declared.values()
    noise_n = _noise_n(readings)
    for name, condition in ({name: name for name in SAME} | dict(unclear)).items():
        key = _of_whole_steps(readings, name)
        groups = [
            part for group in groups for part in alike(group, key, *_same(condition, noise_n))
        ]
    return [
        part
        for group in groups
        for part in alike(group, lambda reading: reading.load_n, _same_load(group[0]))
    ]


def _same_load(reading: Reading) -> float:
    if reading.point is not None:
        return SAME_DECLARED_LOAD
    return SAME_HELD_LOAD if reading.window else SAME_LOAD


def series(points: Sequence[T], along: str) -> list[list[T]]:
    """Points grouped so that within each group only one condition differs."""
    groups, noise_n = [list(points)], _noise_n(points)
    for name in ("load_n", *SAME):
        if name != along and (name, along) != ("viscosity_mm2_s", "temperature_c"):
            key, same = partial(_condition, name=name), _same(name, noise_n)
            groups = [part for group in groups for part in alike(group, key, *same)]
    return groups


def varying(points: Sequence[Any]) -> list[str]:
    """The conditions in which the points differ, that with the most levels first."""
    noise_n = _noise_n(points)
    levels = {
        name: len(alike(points, partial(_condition, name=name), *_same(name, noise_n)))
        for name in ("load_n", *SAME)
    }
    return sorted((name for name in levels if levels[name] > 1), key=lambda name: -levels[name])


def alike(
    items: Sequence[T], key: Callable[[T], float], share: float, amount: float = 0.0
) -> list[list[T]]:
    """Groups whose keys lie near each other, each in its first order. NaNs form one group."""
    keys = [key(item) for item in items]
    groups: list[list[int]] = []
    reach = -math.inf
    for index in sorted((i for i in range(len(keys)) if keys[i] == keys[i]), key=keys.__getitem__):
        if keys[index] > reach:
            groups.append([])
            reach = keys[index] + abs(keys[index]) * (share + 1e-12) + amount
        groups[-1].append(index)
    groups.append([index for index, value in enumerate(keys) if math.isnan(value)])
    return [[items[index] for index in sorted(group)] for group in groups if group]


def _same(condition: str, noise_n: float) -> tuple[float, float]:
    share, amount = SAME.get(condition, (0.05, 0.0))
    return share, noise_n if condition == "radial_n" else amount


def _noise_n(points: Sequence[Any]) -> float:
    """A radial load under this is the noise of its sensor."""
    return SAME_LOAD * min((float(each.load_n) for each in points if each.load_n > 0), default=0.0)


def _condition(point: Any, name: str) -> float:
    value = getattr(point, name)
    return math.nan if value is None else float(value)


def _of_whole_steps(readings: Sequence[Reading], name: str) -> Callable[[Reading], float]:
    """The two directions of a step of the rig stay a pair, though the bearing warms meanwhile."""

    def own(reading: Reading) -> float:
        return reading.unclear[name] if name in reading.unclear else _condition(reading, name)

    steps: dict[int | None, list[float]] = defaultdict(list)
    for reading in readings if name == "temperature_c" else ():
        if reading.window and reading.window.step is not None:
            steps[reading.window.step].append(own(reading))
    return lambda r: fmean(steps[r.window.step]) if r.window and r.window.step in steps else own(r)

"""Which conditions a fit's data covers: its distinct settings, what varies, and its ranges."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from experiments.points.grouping import SAME, alike
from models.arrays import Floats
from models.conditions import CONDITION_NAMES, Conditions
from models.moment import STRAY_SHARE

_SAME_LOAD = 0.02, 0.0
_MARGIN, _MARGIN_K = 0.10, 3.0
_CONFOUNDED_CORRELATION = 0.95


def nominal(at: Conditions) -> Conditions:
    """The conditions as they were meant: each value is replaced by the median of those near it."""
    at = _without_stray_loads(at)
    return Conditions(*(_snapped(name, getattr(at, name)) for name in CONDITION_NAMES))


def setting_of(at: Conditions) -> NDArray[np.intp]:
    """A number for each point, shared by those with equal conditions."""
    table = np.nan_to_num([getattr(at, name) for name in CONDITION_NAMES], nan=-1e9)
    return np.unique(table, axis=1, return_inverse=True)[1].ravel()


def spanned(at: Conditions) -> list[str]:
    """The conditions that every point states, and that move by more than a range's margin."""
    at = _without_stray_loads(at)
    return [
        name
        for name in CONDITION_NAMES
        if (values := getattr(at, name)).max() > _with_margin(name, values.min(), 1)
    ]


def confounded(at: Conditions) -> list[tuple[str, str]]:
    """The pairs of conditions that rise or fall together. Temperature and viscosity always do."""
    return [
        pair
        for pair in combinations(spanned(at), 2)
        if pair != ("temperature_c", "viscosity_mm2_s")
        if abs(np.corrcoef([getattr(at, name) for name in pair])[0, 1]) > _CONFOUNDED_CORRELATION
    ]


def partly_stated(at: Conditions) -> list[str]:
    unstated = {name: np.isnan(getattr(at, name)) for name in CONDITION_NAMES}
    return [name for name, where in unstated.items() if where.any() and not where.all()]


def ranges_with_margin(at: Conditions) -> dict[str, tuple[float, float]]:
    """Of every condition that is stated. A load that was never applied may be a sensor's noise."""
    at, ranges = _without_stray_loads(at), {}
    for name in CONDITION_NAMES:
        stated = getattr(at, name)[~np.isnan(getattr(at, name))]
        if stated.size:
            low, high = _with_margin(name, stated.min(), -1), _with_margin(name, stated.max(), 1)
            if not high and name in ("load_n", "radial_n"):
                high = _stray_n(at)
            ranges[name] = float(f"{low:.4g}"), float(f"{high:.4g}")
    return ranges


def _stray_n(at: Conditions) -> float:
    return STRAY_SHARE * float(np.maximum(at.load_n, at.radial_n).max())


def _without_stray_loads(at: Conditions) -> Conditions:
    axial, radial = (load * (load.max() > _stray_n(at)) for load in (at.load_n, at.radial_n))
    return replace(at, load_n=axial, radial_n=radial)


def _with_margin(name: str, value: float, side: int) -> float:
    return value + side * _MARGIN_K if name == "temperature_c" else value * (1 + side * _MARGIN)


def _snapped(name: str, values: Floats) -> Floats:
    snapped, listed = values.copy(), values.tolist()
    for near in alike(range(len(listed)), listed.__getitem__, *SAME.get(name, _SAME_LOAD)):
        snapped[near] = np.median(values[near])
    return snapped

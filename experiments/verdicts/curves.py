"""The specification as curves to draw through a set of points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from experiments.findings.wording import conditions_text
from experiments.points.grouping import series, varying
from experiments.specification.bearing_file import BearingFile
from experiments.specification.curve import ModelCurve
from models.arrays import Floats
from models.conditions import CONDITION_NAMES, Conditions

CURVE_POINTS = 61
MOST_CURVES = 6
MARGIN = 0.04  # of the span of the points


@dataclass(frozen=True)
class DrawnBand:
    """The curve and its limits along one condition, with the others as some points had them."""

    along: Floats
    theory_nmm: Floats
    low_nmm: Floats
    high_nmm: Floats
    label: str  # the other conditions, where the points differ in them


def axis_of(points: Sequence[Any]) -> str:
    """The condition to plot the points along."""
    known = (name for name in varying(points) if all(getattr(p, name) is not None for p in points))
    return next(known, "load_n")


def bands_through(bearing: BearingFile, points: Sequence[Any], along: str) -> list[DrawnBand]:
    """A band for each series of points. None if there is no curve, or too many would be drawn."""
    points = [point for point in points if np.isfinite(point.load_n)]
    groups = series(points, along)
    if not (bearing.friction and groups) or len(groups) > MOST_CURVES:
        return []
    values = [getattr(point, along) for point in points]
    low, high = (0.0 if along == "load_n" else min(values)), max(values)
    reach = MARGIN * (high - low or 1.0)
    start, end = max(low - reach, min(low, 0.9 * low)), high + reach
    if holds := bearing.conditions.ranges.get(along):  # beyond it, a fitted curve may do anything
        start, end = max(start, min(holds[0], *values)), min(end, max(holds[1], *values))
    grid = np.linspace(start, end, CURVE_POINTS)
    others = [name for name in varying(points) if name != along]
    if "temperature_c" in (along, *others):  # the viscosity follows from it
        others = [name for name in others if name != "viscosity_mm2_s"]
    bands = []
    for group in groups:
        usual = {name: _usual(group, name) for name in CONDITION_NAMES}
        if along == "temperature_c":
            usual["viscosity_mm2_s"] = None
        at = replace(
            Conditions.of(**usual | {"load_n": np.full_like(grid, usual["load_n"])}),
            **{along: grid},
        )
        theory = ModelCurve(bearing).asked_nmm(at).expected
        label = conditions_text({name: usual[name] for name in others if usual[name] is not None})
        bands.append(DrawnBand(grid, theory, *bearing.acceptance.band(theory), label))
    return bands


def _usual(points: Sequence[Any], name: str) -> Any:
    values = [value for point in points if (value := getattr(point, name)) is not None]
    return median(values) if values else None

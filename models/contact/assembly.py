"""The rows of a bearing as mounted and clamped, and how they share an outside axial load."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, finite
from models.bearing import Bearing, Pair
from models.conditions import Conditions
from models.contact.mounting import mounted_row, thermal_strains
from models.contact.row import BallRow, Thrust
from models.errors import ModelError
from models.roots import rising_root

_MOST_SPEEDS = 64


@dataclass(frozen=True)
class Clamp:
    """Two rows whose shifts keep the sum `closure_mm`. A negative sum is end play."""

    first: BallRow
    second: BallRow
    closure_mm: float

    @cached_property
    def lift_off_n(self) -> float:
        """The outside load that just unloads the second row."""
        return float(self.first.thrust(np.asarray(self.closure_mm))[0])

    @cached_property
    def rest_shift_mm(self) -> float:
        """The first row's shift with no outside load."""
        if self.closure_mm <= 0:
            return 0.0
        return float(self._shared_shift(np.zeros(())))

    @property
    def preload_n(self) -> float:
        return float(self.first.thrust(np.asarray(self.rest_shift_mm))[0])

    def under(self, load_n: Floats) -> tuple[Thrust, Thrust]:
        shared = load_n < self.lift_off_n
        shift = np.zeros_like(load_n)
        if shared.any():
            shift[shared] = self._shared_shift(load_n[shared])
        if not shared.all():
            shift[~shared] = self.first.shift_under(load_n[~shared])
        return self.first.at_shift(shift), self.second.at_shift(self.closure_mm - shift)

    def _shared_shift(self, load_n: Floats) -> Floats:
        def excess(shift: Floats) -> tuple[Floats, Floats]:
            first, first_slope = self.first.thrust(shift)
            second, second_slope = self.second.thrust(self.closure_mm - shift)
            return first - second - load_n, first_slope + second_slope

        start = self.closure_mm * (1 + load_n / max(self.lift_off_n, 1e-200)) / 2
        low, high = np.zeros_like(load_n), np.full_like(load_n, self.closure_mm)
        return rising_root(excess, low, high, start, 1e-11 * self.closure_mm)


class Assembly(NamedTuple):
    """The mounted rows. `gain_mm` is what mounting adds to the gap that was ground."""

    rows: tuple[BallRow, ...]
    gain_mm: float = 0.0

    @property
    def max_gap_mm(self) -> float:
        return min(row.max_shift_mm for row in self.rows) - self.gain_mm

    def clamp(self, gap_mm: float) -> Clamp:
        if finite(gap_mm, "the gap") > self.max_gap_mm:
            raise ModelError(
                f"closing a gap of {gap_mm:g} mm would crush this bearing: the contact theory "
                f"ends at {self.max_gap_mm:.3g} mm. Is the gap in micrometres?"
            )
        return Clamp(self.rows[0], self.rows[1], gap_mm + self.gain_mm)

    def gap_for(self, preload_n: float) -> float:
        shifts = (float(row.shift_under(np.asarray(preload_n))) for row in self.rows)
        return sum(shifts) - self.gain_mm


@lru_cache(maxsize=256)
def mounted(bearing: Bearing, speed_rpm: float = 0.0) -> Assembly:
    """Both rows of a preloaded bearing; else one, since opposed rows are alike."""
    if bearing.arrangement != "preloaded":
        return Assembly((mounted_row(bearing, bearing.ball_set, speed_rpm),))
    geometries = (bearing.ball_set, bearing.second_ball_set)
    rows = tuple(mounted_row(bearing, geometry, speed_rpm) for geometry in geometries)
    offsets = sum(row.axial_offset_mm for row in unmounted(bearing).rows)
    inner_strain, outer_strain, _ = thermal_strains(bearing)
    gain = offsets * (1 + (inner_strain + outer_strain) / 2)
    gain -= sum(row.axial_offset_mm for row in rows)
    if inner_strain != outer_strain:
        spacing = signed_spacing_mm(bearing, "rings at different temperatures")
        gain += spacing * (outer_strain - inner_strain)
    return Assembly(rows, gain)


def unmounted(bearing: Bearing) -> Assembly:
    """The two rows of a preloaded bearing as they were made."""
    geometries = (bearing.ball_set, bearing.second_ball_set)
    return Assembly(tuple(BallRow.of(geometry, bearing.material) for geometry in geometries))


@lru_cache(maxsize=256)
def stated_gap_mm(bearing: Bearing) -> float:
    """The file's gap, or the one that gives its preload before mounting."""
    pair = bearing.pair or Pair()
    if pair.gap_mm is not None:
        return pair.gap_mm
    if pair.preload_n is None:
        raise ModelError(
            'arrangement "preloaded" needs pair.preload_n or pair.gap_mm. '
            "Add one to the bearing file."
        )
    return unmounted(bearing).gap_for(pair.preload_n)


def signed_spacing_mm(bearing: Bearing, purpose: str) -> float:
    """The distance between the rows: positive back to back, negative face to face."""
    pair = bearing.pair or Pair()
    if pair.row_spacing_mm is None:
        raise ModelError(
            f"pair.row_spacing_mm is needed for {purpose}. Add it to the bearing file."
        )
    return pair.row_spacing_mm if pair.layout == "back-to-back" else -pair.row_spacing_mm


def rows_under(
    bearing: Bearing, load_n: Floats, speed_rpm: float = 0.0, gap_mm: float | None = None
) -> tuple[Thrust, ...]:
    """Every row under an outside axial load in N. The first is the one that the load presses.

    Each ball carries Q = F / (z sin α), where Hertz's approaches add up to A (cos α0 / cos α − 1).
    The rings are rigid, and the balls' centrifugal force is left out.
    """
    assembly = mounted(bearing, speed_rpm if bearing.mounting else 0.0)
    if bearing.arrangement == "preloaded":
        return assembly.clamp(stated_gap_mm(bearing) if gap_mm is None else gap_mm).under(load_n)
    state = assembly.rows[0].under(load_n)
    return (state, state) if bearing.arrangement == "opposed" else (state,)


def at_each_speed(
    bearing: Bearing,
    at: Conditions,
    gap_mm: float | None,
    figures: Callable[[tuple[Thrust, ...]], Floats],
) -> Floats:
    """Figures of the rows at each point, along a new first axis.

    A mounted ring grows as it turns, so each speed has its own geometry. Among very many speeds,
    as in a trace, each takes the nearest of a few.
    """
    if bearing.mounting is None or not at.load_n.size:
        return figures(rows_under(bearing, at.load_n, 0.0, gap_mm))
    speed = np.nan_to_num(at.speed_rpm)
    if len(np.unique(speed)) > _MOST_SPEEDS:
        step = np.ptp(speed) / _MOST_SPEEDS
        speed = speed.min() + step * np.round((speed - speed.min()) / step)
    found = None
    for rpm in np.unique(speed):
        these = figures(rows_under(bearing, at.load_n[speed == rpm], float(rpm), gap_mm))
        found = np.empty((len(these), *speed.shape)) if found is None else found
        found[:, speed == rpm] = these
    return np.asarray(found)


def row_loads_n(bearing: Bearing, at: Conditions, gap_mm: float | None = None) -> list[Floats]:
    """The axial load on each row. The first is the one that the outside load presses.

    A preloaded pair without a ball set is taken as two alike springs, whose force goes as the
    shift to the power 3/2 for balls and 10/9 for rollers.
    """
    if bearing.arrangement != "preloaded":
        return [at.load_n] * (2 if bearing.arrangement == "opposed" else 1)
    if bearing.has_ball_set:
        return list(
            at_each_speed(bearing, at, gap_mm, lambda rows: np.array([row.load_n for row in rows]))
        )
    if bearing.pair is None or bearing.pair.preload_n is None:
        raise ModelError(
            'arrangement "preloaded" needs pair.preload_n, or pair.gap_mm and the ball set. '
            "Add it to the bearing file."
        )
    power = 3 / 2 if bearing.catalogue_entry.has_balls else 10 / 9
    shift = np.linspace(0, 1, 1001)
    pressed, relieved = (bearing.pair.preload_n * (1 + side * shift) ** power for side in (1, -1))
    second = np.interp(at.load_n, pressed - relieved, relieved)
    return [at.load_n + second, second]

"""Where the balls are, and how a move of the inner ring changes each one's offsets."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats
from models.contact.row import BallRow
from models.sharing.balls import Balls


@dataclass(frozen=True)
class BallLayout:
    """One row or two, with the first ball of each under the radial load.

    A move is the axial shift from rest, the radial shift, and the tilt times `lever_mm`.
    """

    rows: tuple[BallRow, ...]
    rest_shifts_mm: tuple[float, ...]
    spacing_mm: float  # positive back to back
    centrifugal_n: tuple[float, ...]

    @property
    def lever_mm(self) -> float:
        return self.rows[0].inner_centre_radius_mm

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Each row's part of an array that holds a value for every ball."""
        first = self.rows[0].balls
        return (slice(0, first), slice(first, None))[: len(self.rows)]

    @cached_property
    def position_rad(self) -> Floats:
        return np.concatenate([np.arange(row.balls) * math.tau / row.balls for row in self.rows])

    @cached_property
    def gearing(self) -> tuple[Floats, Floats]:
        """The axial and the radial offset of each ball, per unit of each part of a move."""
        cosine = np.cos(self.position_rad)
        side = self._each([1.0, -1.0][: len(self.rows)])
        radius = self._each([row.inner_centre_radius_mm for row in self.rows])
        swing = side * cosine / self.lever_mm
        return (
            np.stack([side, 0 * side, swing * radius]),
            np.stack([0 * side, cosine, swing * self.spacing_mm / 2]),
        )

    def offsets_mm(self, move: Floats) -> tuple[Floats, Floats]:
        (axial, radial), (per_axial, per_radial) = self._rest_offsets_mm, self.gearing
        return axial + move @ per_axial, radial + move @ per_radial

    def balls(self, inner_cosine: Floats, outer_cosine: Floats, softness: float = 1.0) -> Balls:
        """The balls as stiff as they are at these contact angles, or `softness` times softer."""
        rows = list(zip(self.rows, self.spans, strict=True))
        inner = np.concatenate([row.inner.compliance(inner_cosine[span]) for row, span in rows])
        outer = np.concatenate([row.outer.compliance(outer_cosine[span]) for row, span in rows])
        inner_reach, outer_reach, centrifugal = self._constants
        # All the softness goes inside, or centrifugal force would sink the balls into the ring.
        inner = inner + (softness - 1) * (inner + outer)
        return Balls(inner_reach, outer_reach, inner, outer, centrifugal)

    @cached_property
    def free_cosine(self) -> Floats:
        return self._each([math.cos(row.free_angle_rad) for row in self.rows])

    @cached_property
    def _rest_offsets_mm(self) -> tuple[Floats, Floats]:
        axial = self._each([row.axial_offset_mm for row in self.rows])
        radial = self._each([row.radial_offset_mm for row in self.rows])
        return axial + self._each(list(self.rest_shifts_mm)), radial

    @cached_property
    def _constants(self) -> tuple[Floats, Floats, Floats]:
        return (
            self._each([row.inner_groove_mm - row.ball_mm / 2 for row in self.rows]),
            self._each([row.outer_groove_mm - row.ball_mm / 2 for row in self.rows]),
            self._each(list(self.centrifugal_n)),
        )

    def _each(self, by_row: list[float]) -> Floats:
        return np.repeat(by_row, [row.balls for row in self.rows])

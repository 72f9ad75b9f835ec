"""Each ball between its two grooves, for given offsets between the grooves' centres."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.roots import rising_root

_TINY = 1e-100


@dataclass(frozen=True)
class Side:
    """The contacts of all balls with one ring."""

    load_n: Floats
    sine: Floats
    cosine: Floats
    approach_mm: Floats
    length_mm: Floats  # from the groove's centre to the ball's


@dataclass(frozen=True)
class Seating:
    inner: Side
    outer: Side

    def stiffness(self) -> Floats:
        """The axial, cross and radial slopes of each ball's force on the inner ring, in N/mm."""
        share = self.inner.load_n / np.maximum(self.outer.load_n, _TINY)
        axial, cross, radial = _give(self.inner) + share * _give(self.outer)
        scale = self.inner.load_n / np.maximum(axial * radial - cross**2, 1e-15 * radial**2 + _TINY)
        return np.asarray(scale * np.array([radial, -cross, axial]))


@dataclass(frozen=True)
class Balls:
    """One value for each ball. A reach is the groove's radius less the ball's."""

    inner_reach_mm: Floats
    outer_reach_mm: Floats
    inner_compliance: Floats
    outer_compliance: Floats
    centrifugal_n: Floats

    def seated(self, axial_mm: Floats, radial_mm: Floats, guess_n: Floats | None = None) -> Seating:
        """`guess_n` is a guess of the outer loads."""
        if not self.centrifugal_n.any():
            return self._at_rest(axial_mm, radial_mm)
        # A ball that the inner ring does not reach lies at the bottom of the outer groove.
        pressed = self.centrifugal_n ** (2 / 3)
        bottom = self.outer_reach_mm + self.outer_compliance * pressed
        overlap = np.hypot(axial_mm, np.maximum(radial_mm - bottom, 0)) - self.inner_reach_mm
        most = np.maximum(overlap, 0) / self.inner_compliance

        def misfit(extra: Floats) -> tuple[Floats, Floats]:
            nudge = 1e-6 * extra + 1e-12
            both = self._under(np.array([extra, extra + nudge]) ** 1.5, axial_mm, radial_mm)[0]
            return both[0], (both[1] - both[0]) / nudge

        # The unknown is the outer load's excess over the centrifugal force, to the power 2/3.
        if guess_n is None:
            start = self._at_rest(axial_mm, radial_mm).inner.load_n ** (2 / 3)
        else:
            start = np.maximum(guess_n - self.centrifugal_n, 0) ** (2 / 3)
        start = np.minimum(np.where(start > 0, start, pressed), most)
        tolerance = 1e-7 * start + 1e-14 * self.inner_reach_mm / self.inner_compliance
        extra = rising_root(misfit, np.zeros_like(most), most, start, tolerance) ** 1.5
        _, load, sine, cosine = self._under(extra, axial_mm, radial_mm)
        outer_load = self.centrifugal_n + extra
        return self._seating(
            (load, sine, cosine),
            (
                outer_load,
                load * sine / outer_load,
                (load * cosine + self.centrifugal_n) / outer_load,
            ),
        )

    def _at_rest(self, axial_mm: Floats, radial_mm: Floats) -> Seating:
        length, sine, cosine = _direction(axial_mm, radial_mm)
        approach = np.maximum(length - self.inner_reach_mm - self.outer_reach_mm, 0)
        load = (approach / (self.inner_compliance + self.outer_compliance)) ** 1.5
        return self._seating((load, sine, cosine), (load, sine, cosine))

    def _under(
        self, extra_n: Floats, axial_mm: Floats, radial_mm: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """For a trial outer load: the misfit in length, and the inner load, sine and cosine.

        The outer force is the inner one plus the centrifugal force, so the line from the outer
        groove's centre to the ball's splits into a radial part and a part along the inner normal.
        """
        whirl = self.centrifugal_n
        outer_load = whirl + extra_n
        per_newton = (
            self.outer_reach_mm + self.outer_compliance * outer_load ** (2 / 3)
        ) / outer_load
        length, sine, cosine = _direction(axial_mm, radial_mm - per_newton * whirl)
        surplus = extra_n * (outer_load + whirl)
        along = whirl * cosine
        load = surplus / (along + np.sqrt(surplus + along**2) + _TINY)
        inner_length = self.inner_reach_mm + self.inner_compliance * load ** (2 / 3)
        return inner_length + per_newton * load - length, load, sine, cosine

    def _seating(
        self, inner: tuple[Floats, Floats, Floats], outer: tuple[Floats, Floats, Floats]
    ) -> Seating:
        inner_approach = self.inner_compliance * inner[0] ** (2 / 3)
        outer_approach = self.outer_compliance * outer[0] ** (2 / 3)
        return Seating(
            Side(*inner, inner_approach, self.inner_reach_mm + inner_approach),
            Side(*outer, outer_approach, self.outer_reach_mm + outer_approach),
        )


def _direction(axial_mm: Floats, radial_mm: Floats) -> tuple[Floats, Floats, Floats]:
    radial = np.maximum(radial_mm, 0)  # past 90° a groove is taken to go on as a flat face
    length = np.hypot(axial_mm, radial) + _TINY
    return length, axial_mm / length, radial / length


def _give(side: Side) -> Floats:
    """A contact's flexibility times its load: it yields along its normal, and swings across it."""
    along = side.approach_mm * 2 / 3
    across = side.length_mm * np.where(side.cosine > 0, 1, 1e4)  # a flat face lets the ball slide
    return np.array(
        [
            along * side.sine**2 + across * side.cosine**2,
            (along - across) * side.sine * side.cosine,
            along * side.cosine**2 + across * side.sine**2,
        ]
    )

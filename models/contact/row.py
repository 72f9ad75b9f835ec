"""One row of balls, and its state under pure thrust.

Each of z balls carries Q = F / (z sin α), in N. The loaded angle α is that at which Hertz's
approaches of its two contacts add up to A (cos α0 / cos α − 1), where α0 is the free angle and A =
ri + ro − Dw, in mm. The rings are rigid. It holds until an ellipse is as wide as the ball.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Floats
from models.bearing import Material
from models.contact.hertz import Contact, Raceway, raceway
from models.errors import ModelError
from models.geometry import BallSet


@dataclass(frozen=True)
class BallRow:
    balls: int
    ball_mm: float
    pitch_mm: float
    inner_groove_mm: float
    outer_groove_mm: float
    free_angle_rad: float
    modulus_mpa: float  # E* of the two bodies together

    @classmethod
    def of(cls, geometry: BallSet, material: Material) -> Self:
        return cls(
            geometry.balls,
            geometry.ball_diameter_mm,
            geometry.pitch_diameter_mm,
            geometry.inner_groove_radius_mm,
            geometry.outer_groove_radius_mm,
            geometry.free_angle_rad,
            material.youngs_modulus_mpa / (2 * (1 - material.poisson_ratio**2)),
        )

    @cached_property
    def inner(self) -> Raceway:
        gamma = -self.ball_mm / self.pitch_mm
        return raceway(self.ball_mm, self.inner_groove_mm, gamma, self.modulus_mpa)

    @cached_property
    def outer(self) -> Raceway:
        gamma = self.ball_mm / self.pitch_mm
        return raceway(self.ball_mm, self.outer_groove_mm, gamma, self.modulus_mpa)

    @property
    def is_thrust(self) -> bool:
        return self.free_angle_rad == math.pi / 2

    @property
    def centre_distance_mm(self) -> float:
        return self.inner_groove_mm + self.outer_groove_mm - self.ball_mm

    @property
    def axial_offset_mm(self) -> float:
        """Between the grooves' centres, when the balls first touch both rings under thrust."""
        return self.centre_distance_mm * math.sin(self.free_angle_rad)

    @property
    def radial_offset_mm(self) -> float:
        return self.centre_distance_mm * math.cos(self.free_angle_rad)

    @property
    def inner_centre_radius_mm(self) -> float:
        """From the bearing's axis to the centre of the inner groove."""
        reach = self.inner_groove_mm - self.ball_mm / 2
        return self.pitch_mm / 2 + reach * math.cos(self.free_angle_rad)

    @cached_property
    def max_ball_load_n(self) -> float:
        """Where an ellipse grows as wide as the ball, far past the end of Hertz's theory."""
        widest = max(float(way.contact(np.ones(()), 1.0).a_mm) for way in (self.inner, self.outer))
        return (self.ball_mm / 2 / widest) ** 3

    @cached_property
    def max_shift_mm(self) -> float:
        approach = float(self.compliance(1.0)) * self.max_ball_load_n ** (2 / 3)
        length = self.centre_distance_mm + approach
        return float(math.sqrt(length**2 - self.radial_offset_mm**2) - self.axial_offset_mm)

    @cached_property
    def max_thrust_n(self) -> float:
        return float(self.thrust(np.asarray(self.max_shift_mm))[0])

    def gamma(self, angle_rad: float) -> float:
        return self.ball_mm * math.cos(angle_rad) / self.pitch_mm

    def compliance(self, cos_angle: Floats | float) -> Floats:
        return self.inner.compliance(cos_angle) + self.outer.compliance(cos_angle)

    def thrust(self, shift_mm: Floats) -> tuple[Floats, Floats]:
        """The axial load at a shift, and its slope in N/mm less the curvatures' small share."""
        axial, length, approach = self._stretch(shift_mm)
        compliance = self.compliance(self.radial_offset_mm / length)
        per_approach = self.balls * np.sqrt(approach / compliance) / compliance
        sine = axial / length
        slope = per_approach * (1.5 * sine**2 + approach * (1 - sine**2) / length)
        return per_approach * approach * sine, slope

    def shift_under(self, load_n: Floats) -> Floats:
        if load_n.size and load_n.max() > self.max_thrust_n:
            raise ModelError(
                f"an axial load of {load_n.max():.5g} N would crush this bearing: the contact "
                f"theory ends at {self.max_thrust_n:.3g} N. Check the load and its unit."
            )
        loaded = load_n > 1e-30
        target = np.where(loaded, load_n, 1.0e-30)
        shift = self._first_guess(target)
        for _ in range(60):
            # Newton's method on logarithms, where load against shift is almost a straight line.
            load, slope = self.thrust(shift)
            step = np.log(target / load) * load / (slope * shift)
            shift = shift * np.exp(step)
            if not (np.abs(step) > 1e-11).any():
                return np.where(loaded, shift, 0.0)
        raise ModelError("the contact angle under this load could not be found.")

    def at_shift(self, shift_mm: Floats) -> "Thrust":
        """The row at a shift. A negative one leaves it unloaded."""
        axial, length, approach = self._stretch(shift_mm)
        sine, cosine = axial / length, self.radial_offset_mm / length
        ball_load = (approach / self.compliance(cosine)) ** 1.5
        inner, outer = self.inner.contact(ball_load, cosine), self.outer.contact(ball_load, cosine)
        return Thrust(self, shift_mm, sine, cosine, ball_load, inner, outer)

    def under(self, load_n: Floats) -> "Thrust":
        return self.at_shift(self.shift_under(load_n))

    def _stretch(self, shift_mm: Floats) -> tuple[Floats, Floats, Floats]:
        shift = np.maximum(shift_mm, 0.0)
        axial = self.axial_offset_mm + shift
        length = np.sqrt(axial**2 + self.radial_offset_mm**2)
        # This is length − A, in a form that keeps its digits at light loads.
        approach = shift * (axial + self.axial_offset_mm) / (length + self.centre_distance_mm)
        return axial, length, approach

    def _first_guess(self, load_n: Floats) -> Floats:
        scaled = load_n / self.balls * self.compliance(math.cos(self.free_angle_rad)) ** 1.5
        distance = self.centre_distance_mm
        from_zero_angle = np.sqrt(np.sqrt(scaled * distance * (2 * distance) ** 1.5))
        sine = max(math.sin(self.free_angle_rad), 1e-30)
        return np.asarray(np.minimum(from_zero_angle, np.cbrt(scaled / sine) ** 2 / sine))


class Thrust(NamedTuple):
    """A row under each of several axial loads."""

    row: BallRow
    shift_mm: Floats
    sin_angle: Floats
    cos_angle: Floats
    ball_load_n: Floats
    inner: Contact
    outer: Contact

    @property
    def load_n(self) -> Floats:
        return self.row.balls * self.ball_load_n * self.sin_angle

    @property
    def angle_rad(self) -> Floats:
        return np.arctan2(self.sin_angle, self.cos_angle)

    @property
    def peak_stress_mpa(self) -> Floats:
        return np.maximum(self.inner.stress_mpa, self.outer.stress_mpa)

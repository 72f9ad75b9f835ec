"""A polynomial fitted by least squares, with its covariance and its inverse.

It is held in t = (x - middle) / half the range. In powers of x itself, a fit of high degree or of
large numbers loses most of its digits.
"""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from calibration.errors import InputError
from calibration.userfiles import Section

Floats = NDArray[np.float64]

MAX_DEGREE = 10
_FURTHEST_T = 3.0  # a curve is followed for one more range past each end
_LARGEST, _LEAST_RANGE = 1e15, 1e-12  # keeps the tenth power, squared, within a float
_WORST_CONDITION = 1e10


class Curve(Section):
    low: float
    high: float
    coefficients: tuple[float, ...] = Field(min_length=1, max_length=MAX_DEGREE + 1)  # of t
    covariance: tuple[tuple[float, ...], ...]
    residual_sd: NonNegativeFloat
    dof: PositiveInt

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        size = len(self.coefficients)
        if self.low >= self.high:
            raise ValueError("low must be less than high")
        if [len(row) for row in self.covariance] != [size] * size:
            raise ValueError(f"covariance must have {size} rows of {size} numbers")
        variances = np.linalg.eigvalsh(self.covariance)
        if variances[0] < -1e-9 * variances[-1]:
            raise ValueError("covariance holds a negative variance")
        return self

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def at(self, x: ArrayLike) -> Floats:
        return np.asarray(polynomial.polyval(self._t(x), self.coefficients))

    def slope(self, x: ArrayLike) -> Floats:
        return np.asarray(polynomial.polyval(self._t(x), self._derivative) / self._half)

    def error_shares(self, x: ArrayLike) -> Floats:
        """The curve's error at x, as multiples of independent errors of unit variance."""
        powers = self._t(x)[..., np.newaxis] ** np.arange(self.degree + 1)
        return np.asarray(powers @ self._covariance_root)

    def u_at(self, x: ArrayLike) -> Floats:
        return np.asarray(np.linalg.norm(self.error_shares(x), axis=-1))

    def in_powers_of_x(self) -> tuple[Floats, Floats]:
        """The coefficients of 1, x, x², ... and their covariance."""
        t_of_x = [-self._middle / self._half, 1 / self._half]
        change = np.zeros((self.degree + 1, self.degree + 1))
        for power in range(self.degree + 1):
            change[: power + 1, power] = polynomial.polypow(t_of_x, power)
        root = change @ self._covariance_root
        return change @ np.array(self.coefficients), root @ root.T

    @cached_property
    def turning_points(self) -> tuple[float, ...]:
        """The values of x within the range at which the curve is level."""
        return tuple(self._middle + self._half * t for t in self._level_t if -1 <= t <= 1)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """How far past its range a curve that does not turn within it can be inverted."""
        if self.degree == 1:
            return -np.inf, np.inf
        first, last = self._reach_t
        return self._middle + self._half * first, self._middle + self._half * last

    def invert(self, y: ArrayLike) -> Floats:
        """The x that gives each y. Past its reach the curve goes on as a straight line."""
        y = np.asarray(y, dtype=np.float64)
        if self.degree == 1:
            scale = self._half / self.coefficients[1]
            return np.asarray((y - self.coefficients[0]) * scale + self._middle)
        t = np.interp(y, *self._inverse_table)
        for _ in range(2):
            t = np.clip(t, *self._reach_t)
            miss = polynomial.polyval(t, self.coefficients) - y
            t = t - miss / polynomial.polyval(t, self._derivative)
        return np.asarray(self._middle + self._half * t)

    @property
    def _middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def _half(self) -> float:
        return (self.high - self.low) / 2

    def _t(self, x: ArrayLike) -> Floats:
        return (np.asarray(x, dtype=np.float64) - self._middle) / self._half

    @cached_property
    def _derivative(self) -> Floats:
        return np.asarray(polynomial.polyder(self.coefficients), dtype=np.float64)

    @cached_property
    def _covariance_root(self) -> Floats:
        variances, axes = np.linalg.eigh(self.covariance)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0)))

    @cached_property
    def _level_t(self) -> tuple[float, ...]:
        slope = polynomial.polytrim(self._derivative, 1e-14 * np.abs(self.coefficients).max())
        if not slope.any():
            return (0.0,)
        roots = np.asarray(polynomial.polyroots(slope), dtype=np.complex128)
        return tuple(sorted(roots.real[np.abs(roots.imag) < 1e-6].tolist()))

    @cached_property
    def _reach_t(self) -> tuple[float, float]:
        # Halfway to a turning point, so that the slope stays clear of zero.
        first = max([-_FURTHEST_T] + [(t - 1) / 2 for t in self._level_t if t < -1])
        last = min([_FURTHEST_T] + [(t + 1) / 2 for t in self._level_t if t > 1])
        return first, last

    @cached_property
    def _inverse_table(self) -> tuple[Floats, Floats]:
        t = np.linspace(*self._reach_t, 4097)
        y = np.asarray(polynomial.polyval(t, self.coefficients), dtype=np.float64)
        return (y, t) if y[0] < y[-1] else (y[::-1].copy(), t[::-1].copy())


def fit_curve(x: ArrayLike, y: ArrayLike, degree: int, source: str) -> Curve:
    """Fit y as a polynomial of x. `source` names the data in messages."""
    x, y = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    _require_enough(x, y, degree, source)
    low, high = float(x.min()), float(x.max())
    design = polynomial.polyvander((x - (low + high) / 2) / ((high - low) / 2), degree)
    if np.linalg.cond(design) > _WORST_CONDITION:
        raise InputError(
            f"{source}: the points lie too close together for degree {degree}. "
            "Spread them over the range, or lower the degree."
        )
    orthogonal, triangle = np.linalg.qr(design)
    inverse = np.linalg.inv(triangle)
    coefficients = inverse @ (orthogonal.T @ y)
    coefficients += inverse @ (orthogonal.T @ (y - design @ coefficients))  # wins the last digits
    dof = len(x) - degree - 1
    residual_sd = float(np.linalg.norm(y - design @ coefficients) / np.sqrt(dof))
    return Curve(
        low=low,
        high=high,
        coefficients=coefficients.tolist(),
        covariance=(residual_sd**2 * (inverse @ inverse.T)).tolist(),
        residual_sd=residual_sd,
        dof=dof,
    )


def _require_enough(x: Floats, y: Floats, degree: int, source: str) -> None:
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 1 to {MAX_DEGREE}, not {degree}.")
    if not (np.all(np.abs(x) < _LARGEST) and np.all(np.abs(y) < _LARGEST)):
        raise InputError(
            f"{source}: a value is missing or beyond {_LARGEST:g}, as an overload is. "
            "Measure that point again, or remove it."
        )
    levels = len(np.unique(x))
    if len(x) < degree + 2 or levels < degree + 1:
        raise InputError(
            f"{source}: too few points for degree {degree}: it needs {degree + 2} at "
            f"{degree + 1} or more different values, and has {len(x)} at {levels}. "
            f"Add points{', or lower the degree' if degree > 1 else ''}."
        )
    if np.ptp(x) < _LEAST_RANGE:
        raise InputError(f"{source}: the points span less than {_LEAST_RANGE:g}. Check the unit.")

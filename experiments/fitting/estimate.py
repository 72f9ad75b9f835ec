"""The statistics of a fit, for a moment that is linear in its coefficients.

Residuals are relative, as the acceptance limit is, and each bearing has one vote however many
points it has.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from models.arrays import Floats

_REWEIGHTINGS = 20
_WORST_CONDITION = 1e8


@dataclass(frozen=True)
class FitSample:
    """Measured points, whose theory is `basis @ coefficients`."""

    bearing: NDArray[np.intp]
    measured_nmm: Floats
    basis: Floats

    def theory_nmm(self, coefficients: Floats) -> Floats:
        return self.basis @ coefficients

    def where(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(self.bearing[kept], self.measured_nmm[kept], self.basis[kept])

    def determines_coefficients(self) -> bool:
        points, size = self.basis.shape
        if points < size or not self.basis.any(axis=0).all():
            return False
        alike = self.basis / np.linalg.norm(self.basis, axis=0)
        return bool(np.linalg.cond(alike) < _WORST_CONDITION)

    def independent(self, preferred: Sequence[int]) -> list[int]:
        """The columns of the basis that add something to those before them in this order."""
        kept: list[int] = []
        for column in preferred:
            if replace(self, basis=self.basis[:, [*kept, column]]).determines_coefficients():
                kept.append(column)
        return kept


@dataclass(frozen=True)
class Spread:
    covariance: Floats
    dof: int
    of_loads_alone: Floats  # the covariance if every point had an independent error of 100 %


def solve(sample: FitSample) -> Floats:
    """The non-negative coefficients."""
    coefficients = np.zeros(sample.basis.shape[1])
    # Weighting by the measured moment would favour low readings, so it only gives a start.
    scale = sample.measured_nmm
    for _ in range(_REWEIGHTINGS):
        design, target = _weighted(sample, scale)
        sizes = np.linalg.norm(design, axis=0)
        coefficients = nnls(design / sizes, target)[0] / sizes
        scale, before = _scale(sample, coefficients), scale
        if np.allclose(scale, before, rtol=1e-10, atol=0):
            break
    return coefficients


def spread(sample: FitSample, coefficients: Floats) -> Spread:
    """How well the coefficients of the bearing type are known. It needs a point to spare.

    The points of one bearing err together, so their scatter alone would flatter the fit. It sets
    a floor; the rest is a jackknife over bearings, which by itself is blind in some direction
    when they are few. Neither knows of the bound at zero, which would hide real doubt.
    """
    scale = _scale(sample, coefficients)
    design, target = _weighted(sample, scale)
    solver = np.linalg.pinv(design)
    of_loads_alone = (solver * votes_of(sample.bearing)) @ solver.T
    variance, dof = _point_variance(sample, scale)
    bearings = np.unique(sample.bearing)
    if len(bearings) == 1:
        return Spread(variance * of_loads_alone, dof, of_loads_alone)
    others = (sample.bearing != bearing for bearing in bearings)
    refits = np.array([np.linalg.lstsq(design[kept], target[kept])[0] for kept in others])
    # Along axes where the floor is a sphere, take the larger of the two.
    root = np.linalg.cholesky(of_loads_alone)
    shifts = np.linalg.solve(root, (refits - refits.mean(axis=0)).T)
    sizes, axes = np.linalg.eigh(shifts @ shifts.T * (len(bearings) - 1) / len(bearings))
    axes = root @ axes
    covariance = (axes * np.maximum(sizes, variance)) @ axes.T
    return Spread(covariance, len(bearings) - 1, of_loads_alone)


def held_out_sets(numbers: NDArray[np.intp]) -> Iterator[NDArray[np.bool_]]:
    return (numbers == number for number in np.unique(numbers))


def held_out_theory_nmm(
    sample: FitSample, held_out_with: NDArray[np.intp], nominal: FitSample
) -> Floats:
    """Each point's theory from the other sets alone; NaN where they do not settle it.

    `nominal` is the sample at the conditions as they were meant, where noise cannot pass for range.
    """
    theory = np.full(len(sample.bearing), np.nan)
    for own in held_out_sets(held_out_with):
        if nominal.where(~own).determines_coefficients():
            theory[own] = sample.where(own).theory_nmm(solve(sample.where(~own)))
    return theory


def votes_of(bearing: NDArray[np.intp]) -> Floats:
    """Each point's weight, for one vote to a bearing."""
    return np.asarray(1 / np.bincount(bearing)[bearing])


def _scale(sample: FitSample, coefficients: Floats) -> Floats:
    theory = sample.theory_nmm(coefficients)
    return np.where(theory > 0, theory, sample.measured_nmm)


def _weighted(sample: FitSample, scale: Floats) -> tuple[Floats, Floats]:
    weight = np.sqrt(votes_of(sample.bearing)) / scale
    return sample.basis * weight[:, np.newaxis], sample.measured_nmm * weight


def _point_variance(sample: FitSample, scale: Floats) -> tuple[float, int]:
    """The relative scatter of points, with each bearing allowed its own level if they suffice."""
    raw = np.column_stack([sample.basis, sample.measured_nmm])
    raw = raw / scale[:, np.newaxis]
    bearings, index, counts = np.unique(sample.bearing, return_inverse=True, return_counts=True)
    means = np.array([raw[sample.bearing == bearing].mean(axis=0) for bearing in bearings])
    size = sample.basis.shape[1]
    columns, dof = raw - means[index], int(counts.sum()) - len(bearings) - (size - 1)
    if dof < 1 or len(bearings) == 1:
        columns, dof = raw, len(raw) - size
    design = columns[:, :-1] / np.linalg.norm(raw[:, :-1], axis=0)
    # With the levels removed, the columns sum to nothing: one direction is only rounding.
    axes, sizes, _ = np.linalg.svd(design, full_matrices=False)
    axes = axes[:, sizes > 1e-10]
    left = columns[:, -1] - axes @ (axes.T @ columns[:, -1])
    return float(left @ left) / dof, dof

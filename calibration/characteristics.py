"""What a calibration's points show beside the curve. They must be in the order taken."""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from calibration.certificate import Characteristics
from calibration.curve import Curve, Floats
from calibration.distributions import fisher_above

_MISFIT_SIGNIFICANCE = 0.01
_LEAST_NOISE_DOF = 3


def falling_points(reference: Floats) -> NDArray[np.bool_]:
    """Which points were reached by taking load off."""
    changes = np.flatnonzero(np.diff(reference, prepend=np.nan) != 0)
    visited = reference[changes]
    level = np.unique(visited, return_inverse=True)[1]
    eased = (np.abs(visited[1:]) < np.abs(visited[:-1])) & (visited[1:] * visited[:-1] >= 0)
    # A drop past other loads that is followed by a rise starts a new rising series.
    rises_next = np.append(np.abs(visited[2:]) > np.abs(visited[1:-1]), False)
    restarts = (np.abs(np.diff(level)) > 1) & rises_next & (visited[1:] != 0)
    falling = np.append(False, eased & ~restarts)
    return np.repeat(falling, np.diff(changes, append=len(reference)))


def characterise(curve: Curve, reference: Floats, reading: Floats) -> Characteristics:
    """The worst figure of each kind, for a curve that does not turn back.

    Zero return is in per cent of the greatest reference, the others of the reference applied.
    """
    error = (reading - curve.at(reference)) / curve.slope(reference)
    falling = falling_points(reference)
    spreads, reversals, offsets = [], [], []
    for level in np.unique(reference[reference != 0]):
        here = reference == level
        error_pct = 100 * error[here] / abs(level)
        up, down = error_pct[~falling[here]], error_pct[falling[here]]
        spreads += [float(np.ptp(branch)) for branch in (up, down) if len(branch) > 1]
        if len(up) and len(down):
            reversals.append(abs(float(down.mean() - up.mean())))
            offsets.append(abs(float(down.mean() + up.mean())) / 2)
        else:
            offsets.append(abs(float(error_pct.mean())))
    zeros = np.flatnonzero(reference == 0)
    returns = np.abs(np.diff(error[zeros]))[np.diff(zeros) > 1] / np.abs(reference).max()
    return Characteristics(
        repeatability_pct=max(spreads, default=None),
        reversibility_pct=max(reversals, default=None),
        zero_return_pct=max((100 * returns).tolist(), default=None),
        interpolation_pct=max(offsets, default=None),
    )


def misfit_sd(curve: Curve, reference: Floats, reading: Floats) -> float:
    """The part of the residuals that is not noise, as a root mean square of the reading.

    Noise averages out of a measurement; hysteresis and a shape that the curve cannot follow do
    not. They are told apart by an F test against a model that has room for both. Where the points
    are too few for that, all of the scatter may be misfit.
    """
    residual = reading - curve.at(reference)
    noise_squares, noise_dof = _noise(curve, reference, residual)
    extra_dof = curve.dof - noise_dof
    if noise_dof < _LEAST_NOISE_DOF:
        return curve.residual_sd
    extra_squares = float(residual @ residual) - noise_squares
    if extra_dof < 1 or extra_squares <= 0:
        return 0.0
    expected = noise_squares / noise_dof * extra_dof
    ratio = extra_squares / expected if expected else np.inf
    if fisher_above(ratio, extra_dof, noise_dof) > _MISFIT_SIGNIFICANCE:
        return 0.0
    return float(np.sqrt((extra_squares - expected) / len(reference)))


def _noise(curve: Curve, reference: Floats, residual: Floats) -> tuple[float, int]:
    """The sum of squares that no smooth shape or hysteresis explains, and its dof."""
    branch = np.where(falling_points(reference), 1.0, -1.0) * np.sign(reference)
    cell = np.unique(np.column_stack([reference, branch]), axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(cell)
    if len(cell) - len(counts) >= max(_LEAST_NOISE_DOF, len(counts) / 2):
        about_cells = residual - (np.bincount(cell, residual) / counts)[cell]
        return float(about_cells @ about_cells), len(cell) - len(counts)
    # Without repeats: two more degrees, and a loop between rising and falling.
    t = np.interp(reference, [curve.low, curve.high], [-1, 1])
    design = legendre.legvander(t, curve.degree + 2)
    both = np.isin(reference, np.intersect1d(reference[branch > 0], reference[branch < 0]))
    design = np.column_stack([design, branch * both])
    fitted, _, rank, _ = np.linalg.lstsq(design, residual)
    left = residual - design @ fitted
    return float(left @ left), len(reference) - int(rank)

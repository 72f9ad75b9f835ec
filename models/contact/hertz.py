"""Exact Hertz contact of a ball with its two raceways. Every model here uses this one."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from models.arrays import Floats

_NODES = 64


class Contact(NamedTuple):
    """Contact ellipses: `a_mm` lies across the groove and `b_mm` along it."""

    load_n: Floats
    a_mm: Floats
    b_mm: Floats
    approach_mm: Floats
    elliptic_e: Floats

    @property
    def stress_mpa(self) -> Floats:
        area = np.pi * self.a_mm * self.b_mm
        return 1.5 * self.load_n / np.where(area > 0, area, np.inf)


def elliptic_integrals(axis_ratio: Floats) -> tuple[Floats, Floats]:
    """𝓚 and 𝓔 of the parameter 1 − (b/a)², for b/a from 1e-12 to 1.

    By the arithmetic-geometric mean (DLMF 19.8.5 and 19.8.6), which doubles its digits each pass.
    """
    mean, geometric = np.ones_like(axis_ratio), axis_ratio
    deficit = (1 - axis_ratio**2) / 2
    for power in range(10):
        deficit = deficit + 2.0**power * ((mean - geometric) / 2) ** 2
        mean, geometric = (mean + geometric) / 2, np.sqrt(mean * geometric)
    first = np.pi / (2 * mean)
    return first, first * (1 - deficit)


def unit_contact(rx_mm: Floats, ry_mm: Floats, modulus_mpa: float) -> Floats:
    """Hertz's a, b and approach in mm, and the elliptic integral 𝓔, under 1 N, stacked.

    a³ = 3 k² 𝓔 Q / (π E* (1/Rx + 1/Ry)) with k = a/b, and the approach is 3 𝓚 Q / (2π a E*). It
    holds for elastic bodies and an ellipse that is small beside them. Ry must exceed Rx.
    """
    ratio = ry_mm / rx_mm
    k = ratio ** (2 / 3)
    for _ in range(60):
        first, second = elliptic_integrals(1 / k)
        # The ratio goes as k to a power between 1.5 and 2, so this contracts quickly.
        factor = (ratio * (first - second) / (k**2 * second - first)) ** 0.6
        k = k * factor
        if np.abs(factor - 1).max() < 1e-13:
            break
    a = np.cbrt(3 * k**2 * second / (np.pi * modulus_mpa * (1 / rx_mm + 1 / ry_mm)))
    return np.stack([a, a / k, 1.5 * first / (np.pi * a * modulus_mpa), second])


class Raceway:
    """The contact of one ball size with one raceway, at any load and angle.

    The angle acts only through its cosine, and smoothly. So the exact solution is worked out
    once, as a Chebyshev series that is good to rounding error, and no load pays for it again.
    """

    def __init__(self, ball_mm: float, groove_mm: float, gamma: float, modulus_mpa: float) -> None:
        cosines = chebyshev.chebpts1(_NODES)
        rx = ball_mm * (1 + gamma * cosines) / 2
        ry = np.full(_NODES, 1 / (2 / ball_mm - 1 / groove_mm))
        exact = unit_contact(rx, ry, modulus_mpa)
        series = chebyshev.chebvander(cosines, _NODES - 1).T @ exact.T * (2 / _NODES)
        series[0] /= 2
        matters = (np.abs(series) > 1e-13 * series[0]).any(axis=1)
        self._series = series[: np.flatnonzero(matters)[-1] + 1]

    def compliance(self, cos_angle: Floats | float) -> Floats:
        """The approach under 1 N; it grows as the load to the power 2/3."""
        return np.asarray(chebyshev.chebval(cos_angle, self._series[:, 2]))

    def contact(self, load_n: Floats, cos_angle: Floats | float) -> Contact:
        a, b, approach, elliptic_e = np.asarray(chebyshev.chebval(cos_angle, self._series))
        scale = np.cbrt(load_n)
        return Contact(load_n, a * scale, b * scale, approach * scale**2, elliptic_e)


@lru_cache(maxsize=256)
def raceway(ball_mm: float, groove_mm: float, gamma: float, modulus_mpa: float) -> Raceway:
    """`gamma` is the ball's diameter over the pitch diameter, negative for an inner raceway."""
    return Raceway(ball_mm, groove_mm, gamma, modulus_mpa)

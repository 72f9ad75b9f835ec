"""Student's and Fisher's distributions. SciPy has them, and would double a verdict's start-up."""

import math
from functools import lru_cache
from statistics import NormalDist

_NORMAL = NormalDist()
_NORMAL_FROM_DOF = 1e7
_TINY = 1e-300


def student_below(t: float, dof: float) -> float:
    """The probability of a value under `t`."""
    if dof >= _NORMAL_FROM_DOF or math.isinf(t):
        return _NORMAL.cdf(t)
    tail = fisher_above(t * t, 1, dof) / 2
    return 1 - tail if t > 0 else tail


@lru_cache(maxsize=4096)
def student_t(probability: float, dof: float) -> float:
    """The value that this share lies under, for a share of a half or more."""
    t = _NORMAL.inv_cdf(probability)
    if dof >= _NORMAL_FROM_DOF:
        return t
    scale = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(math.pi * dof) / 2
    # The curve is concave here, so Newton's steps rise to the root and never overshoot it.
    t += (t**3 + t) / (4 * dof)
    for _ in range(200):
        density = math.exp(scale - (dof + 1) / 2 * math.log1p(t * t / dof))
        step = (probability - student_below(t, dof)) / density
        t += step
        if not abs(step) > 1e-7 * t:
            break
    return t


def fisher_above(ratio: float, dof_above: float, dof_below: float) -> float:
    """The probability that a ratio of two variances is greater than this by chance alone."""
    a, b = min(dof_below, _NORMAL_FROM_DOF) / 2, dof_above / 2
    if not 0 < ratio < math.inf:
        return math.nan if math.isnan(ratio) else float(ratio <= 0)
    x, rest = a / (a + b * ratio), b * ratio / (a + b * ratio)
    if x < (a + 1) / (a + b + 2):
        return _beta(a, b, x, rest)
    return 1 - _beta(b, a, rest, x)


def _beta(a: float, b: float, x: float, rest: float) -> float:
    """The regularised incomplete beta function by its continued fraction (DLMF 8.17.22)."""
    if x == 0:
        return 0.0
    front = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
    front += a * math.log(x) + b * math.log(rest)
    fraction, above, below = 1.0, 1.0, 0.0
    for term in range(1, 20_000):
        m, odd = divmod(term, 2)
        d = (-(a + m) * (a + b + m) if odd else m * (b - m)) * x / ((a + term - 1) * (a + term))
        above, below = (1 + d / above) or _TINY, 1 / ((1 + d * below) or _TINY)
        fraction *= above * below
        if abs(above * below - 1) < 1e-14:
            break
    return math.exp(front) / (a * fraction)

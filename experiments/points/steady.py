"""The steady mean of one measuring window, and how well it is known."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.distributions import student_t
from experiments.findings import measuring as found
from experiments.findings.finding import Finding
from models.arrays import Floats

Edges = NDArray[np.intp]

MIN_SAMPLES = 10
BATCHES = 10
MIN_REVOLUTION_BATCHES = 5
MAX_BLOCKS = 100
# A trend unsettles a window when it is both this large and beyond doubt.
DRIFT_LIMIT = 0.02
DRIFT_CONFIDENCE = 0.999
# Short of that, a likely trend still widens the uncertainty.
LIKELY_CONFIDENCE = 0.975


@dataclass(frozen=True)
class Steady:
    mean: float
    u: float
    dof: int
    first: int  # the samples averaged are first:stop
    stop: int
    fault: Finding | None = None


def steady_mean(
    values: Floats, turns: Floats | None = None, drift_limit: float = DRIFT_LIMIT
) -> Steady:
    """Drop the unsettled start and average the rest, over whole revolutions if `turns` is given.

    `turns` is the number of revolutions made at each sample.
    """
    if len(values) < MIN_SAMPLES:
        return _unusable(values, found.TOO_FEW_SAMPLES(count=len(values), needed=MIN_SAMPLES))
    revolutions = None if turns is None else _revolution_edges(turns)
    if revolutions is not None and len(revolutions) < 2:
        return _unusable(values, found.UNDER_A_REVOLUTION())
    edges = _even_edges(0, len(values), MAX_BLOCKS) if revolutions is None else revolutions
    half = (len(edges) - 1) // 2
    # MSER cannot tell ripple from settling in a few revolutions.
    start = _mser(_means(values, edges)) if half >= MIN_REVOLUTION_BATCHES else half
    steady, drift = _batch_mean(values, edges[start:], drift_limit)
    if steady.fault and start < half:
        # Half the span hides any trend in noise, so it must show that the trend has died away.
        later, later_drift = _batch_mean(values, edges[half:], drift_limit)
        if (
            not later.fault
            and abs(later_drift) < max(drift_limit * abs(later.mean), abs(drift) / 3) / 2
        ):
            return later
    return steady


def plain_mean(values: Floats) -> Steady:
    """The mean of all the samples, for a zero reading or a load."""
    edges = _even_edges(0, len(values), BATCHES)
    mean, u = _mean_of_batches(_means(values, edges), np.diff(edges))
    return Steady(mean, u, max(len(edges) - 2, 1), 0, len(values))


def has_converged(time_s: Floats, moment_nmm: Floats, speed_rpm: float, target_pct: float) -> bool:
    """Whether a window so far has settled, and its 95 % scatter is within the target."""
    if len(time_s) < MIN_SAMPLES or not np.isfinite(moment_nmm).all():
        return False
    steady = steady_mean(moment_nmm, turns_at(time_s, speed_rpm))
    if steady.fault or steady.dof < BATCHES - 1:
        return False
    return steady.u <= target_u(steady, target_pct)


def target_u(steady: Steady, target_pct: float) -> float:
    """The standard uncertainty at which a window just meets an early stop's target."""
    return abs(steady.mean) * target_pct / 100 / student_t(0.975, steady.dof)


def turns_at(time_s: Floats, speed_rpm: float) -> Floats:
    return np.asarray((time_s - time_s[0]) * (abs(speed_rpm) / 60))


def _unusable(values: Floats, fault: Finding) -> Steady:
    mean = float(values.mean()) if len(values) else math.nan
    return Steady(mean, 0.0, 1, 0, len(values), fault)


def _revolution_edges(turns: Floats) -> Edges:
    """Where whole revolutions begin, counted back from the end so the odd part is the start."""
    end = turns[-1] + (turns[-1] - turns[0]) / (len(turns) - 1)
    whole = math.floor(end - turns[0] + 1e-6)
    per_block = max(math.ceil(whole / MAX_BLOCKS), 1)
    marks = end - per_block * np.arange(whole // per_block, -1, -1)
    edges = np.searchsorted(turns, marks - 1e-6)
    return np.delete(edges, np.flatnonzero(edges[1:] == edges[:-1]))


def _even_edges(first: int, stop: int, count: int) -> Edges:
    parts = min(count, stop - first)
    return (first + np.arange(parts + 1) * ((stop - first) / (parts or 1))).round().astype(np.intp)


def _means(values: Floats, edges: Edges) -> Floats:
    return np.asarray(np.add.reduceat(values[: edges[-1]], edges[:-1]) / np.diff(edges))


def _mser(means: Floats) -> int:
    """How many blocks to drop, at most half, for the least standard error of the rest."""
    backwards = (means - means[-1])[::-1]
    count = np.arange(1, len(means) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / count
    return int(np.argmin((squares / count**2)[::-1][: len(means) // 2 + 1]))


def _batch_mean(values: Floats, blocks: Edges, drift_limit: float) -> tuple[Steady, float]:
    """The mean over the blocks from batch means, and the change of a line through those."""
    first, stop = int(blocks[0]), int(blocks[-1])
    if len(blocks) > MIN_REVOLUTION_BATCHES:
        edges = blocks[_even_edges(0, len(blocks) - 1, BATCHES)]
    else:
        edges = _even_edges(first, stop, BATCHES)  # ripple then counts as scatter: safely wide
    if len(edges) <= MIN_REVOLUTION_BATCHES:
        return _unusable(values, found.TOO_FEW_SETTLED()), 0.0
    means, sizes = _means(values, edges), np.diff(edges)
    mean, u = _mean_of_batches(means, sizes)

    place = ((edges[:-1] + edges[1:]) / 2 - (first + stop) / 2) / (stop - first)
    spread = float(sizes @ place**2)
    drift = float(sizes @ (place * (means - mean))) / spread
    dof = len(means) - 2
    drift_u = math.sqrt(sizes @ (means - mean - drift * place) ** 2 / dof / spread)

    fault = None
    if abs(drift) > max(drift_limit * abs(mean), student_t(DRIFT_CONFIDENCE, dof) * drift_u):
        fault = found.NEVER_SETTLED()
    elif abs(drift) > student_t(LIKELY_CONFIDENCE, dof) * drift_u:
        u = math.hypot(u, drift / math.sqrt(12))
    return Steady(mean, u, len(means) - 1, first, stop, fault), drift


def _mean_of_batches(means: Floats, sizes: Edges) -> tuple[float, float]:
    mean = float(sizes @ means / sizes.sum())
    return mean, math.sqrt(sizes @ (means - mean) ** 2 / (max(len(means) - 1, 1) * sizes.sum()))

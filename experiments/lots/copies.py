"""Telling a copied table from two bearings that a coarse gauge reads alike."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from daq.storage.run import Run
from experiments.lots.history import Attempt
from experiments.records.names import name_key

# Two bearings, however alike, are not expected to read closer than this share of their moment.
LEAST_SCATTER = 0.01
# Equal readings are a copy where chance would give fewer such groups in the whole lot.
MOST_BY_CHANCE = 0.1
_FLICKERS = 50  # a trace that changes this often never repeats, however coarse its steps
_MOST_DECIMALS = 12
_READINGS_LOOKED_AT = 100_000


def copies_among(own: Sequence[Attempt], of_other_lots: Sequence[Attempt]) -> dict[int, set[str]]:
    """For each of the lot's runs that is a copy, by its place, the bearings that read the same."""
    # Among more bearings more read alike by chance, so the lot is also looked at alone.
    twins = (_twins(own, of_other_lots) if of_other_lots else {}) | _twins(own, ())
    return {place: names for place, names in twins.items() if place < len(own)}


def moments_of(attempt: Attempt) -> frozenset[str]:
    """To as many digits as survive another unit, or another order of the rows."""
    points = attempt.comparison.points if attempt.comparison else ()
    return frozenset(f"{point.measured_nmm:.7g}" for point in points if point.verdict)


def chance_of_same_readings(run: Run) -> float:
    """At most how likely another bearing is to give this run's moments, digit for digit."""
    moment = run.channels.get("moment")
    raw = np.abs(moment.raw[:_READINGS_LOOKED_AT]) if moment else np.empty(0)
    raw = raw[raw > 0]
    if np.count_nonzero(np.diff(raw)) > _FLICKERS:
        return 0.0
    values = np.unique(raw[np.isfinite(raw)])
    return float(np.minimum(1, _step(values) / (LEAST_SCATTER * values)).prod())


def _twins(own: Sequence[Attempt], of_other_lots: Sequence[Attempt]) -> dict[int, set[str]]:
    """Runs that the rig sealed at different times are two measurements, whatever they read."""
    attempts = [*own, *of_other_lots]
    names = [it.serial for it in own] + [f"{it.serial} of lot {it.lot}" for it in of_other_lots]
    moments, serials = list(map(moments_of, attempts)), list(map(name_key, names))
    holders = defaultdict(set)
    for place, readings in enumerate(moments):
        for moment in readings:
            holders[moment].add(place)
    bearings = len(set(serials))
    twins = defaultdict(set)
    for place, attempt in enumerate(attempts):
        if not moments[place] or not _is_copy(attempt.coincidence, bearings, bearings):
            continue  # not even a whole lot of such readings would be a copy
        alike = [
            other
            for other in set.intersection(*(holders[moment] for moment in moments[place]))
            if serials[other] != serials[place]
            and len({attempt.started_utc, attempts[other].started_utc} - {None}) < 2
        ]
        if _is_copy(attempt.coincidence, 1 + len({serials[it] for it in alike}), bearings):
            for other in alike:
                twins[place].add(names[other])
                twins[other].add(names[place])
    return twins


def _is_copy(chance: float, alike: int, bearings: int) -> bool:
    """Whether `alike` of so many bearings are too many to share readings of this chance."""
    if alike < 2 or chance >= MOST_BY_CHANCE:  # a gauge so coarse may read any number alike
        return False
    if chance == 0:
        return True
    groups = math.log(math.comb(bearings, alike)) + (alike - 1) * math.log(chance)
    return groups < math.log(MOST_BY_CHANCE)


def _step(values: np.ndarray) -> float:
    """The gauge's step, as the readings show it. It need not be a power of ten."""
    for decimals in range(_MOST_DECIMALS):
        counts = values * 10.0**decimals
        if counts.max(initial=0) > 1e9:
            break
        if np.allclose(counts, counts.round(), rtol=2e-7, atol=0):  # single precision
            common = np.gcd.reduce(counts.round().astype(np.int64), initial=0)
            # One or two numbers share a factor too easily: then only a 2 or a 5 is believed.
            return float(common if len(values) > 2 else np.gcd(common, 10)) / 10.0**decimals
    return 0.0

import numpy as np
import pytest
from scipy.stats import t as student

from experiments.fitting.estimate import FitSample, solve, spread

LOADS = np.array([200.0, 500, 1000, 2000])
BASIS = np.column_stack([LOADS, LOADS ** (4 / 3)])
TRUTH = np.array([0.016, 0.0014])


def sample(moments):
    count = len(moments)
    bearing = np.repeat(np.arange(count), len(LOADS))
    return FitSample(bearing, np.ravel(moments), np.tile(BASIS, (count, 1)))


@pytest.mark.parametrize(
    ("bearings", "level_sd", "each_sd"), [(1, 0, 0), (3, 0.05, 0), (6, 0.03, 0.05), (12, 0, 0)]
)
def test_intervals_cover_the_true_coefficients(bearings, level_sd, each_sd):
    random, trials, covered = np.random.default_rng(0), 400, 0
    for _ in range(trials):
        own = TRUTH * random.normal(1, each_sd, (bearings, 2))
        moments = own @ BASIS.T * random.normal(1, level_sd, (bearings, 1))
        data = sample(moments * random.normal(1, 0.01, moments.shape))
        found = solve(data)
        known = spread(data, found)
        width = student.ppf(0.975, known.dof) * np.sqrt(np.diag(known.covariance))
        covered += np.abs(found - TRUTH) <= width
    assert (covered / trials >= 0.92).all()


def test_a_bearing_tested_many_times_still_has_one_vote():
    data = sample([BASIS @ TRUTH * factor for factor in (1.1, 1.1, 1.1, 0.9)])
    twice = FitSample(np.repeat([0, 0, 0, 1], 4), data.measured_nmm, data.basis)
    assert solve(twice) == pytest.approx(TRUTH)

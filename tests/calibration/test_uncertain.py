"""Our few lines of arithmetic, against GTC and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from calibration.distributions import fisher_above, student_below, student_t
from calibration.uncertain import uncertain, unit_errors
from tests.conftest import library

GTC = library("GTC")
DOFS = [1, 1.37, 2, 4.5, 9, 38.2, 500, 1e5, 1e9, math.inf]
FACTORS = st.lists(st.floats(-9, 9).filter(lambda x: abs(x) > 1e-3), min_size=6, max_size=6)


@pytest.mark.parametrize("dof", DOFS)
def test_students_distribution_agrees_with_scipy(dof):
    for probability in (0.5, 0.9, 0.975, 0.999, 0.99999):
        expected = special.stdtrit(dof, probability)
        assert student_t(probability, dof) == pytest.approx(expected, rel=1e-7, abs=1e-9)
    for t in (-math.inf, -1e9, -40, -2.1, -1e-9, 0, 0.3, 1.7, 6, 1e200, math.inf):
        assert student_below(t, dof) == pytest.approx(special.stdtr(dof, t), rel=1e-6, abs=1e-15)


@pytest.mark.parametrize("below", DOFS[:-2])
def test_fishers_distribution_agrees_with_scipy(below):
    for above in (1, 2, 18, 20_000):
        for ratio in (0, 1e-6, 0.4, 1, 1.02, 3, 500, math.inf):
            expected = special.fdtrc(above, below, ratio)
            assert fisher_above(ratio, above, below) == pytest.approx(expected, rel=1e-7, abs=1e-15)


@given(FACTORS)
def test_shared_errors_propagate_as_in_gtc(factors):
    def combined(make, of_one_fit):
        zero, scatter, gain = make(1.5, 0.2, 9), make(0, 0.3, 3), make(0, 0.1)
        terms = [zero, scatter - zero, 2 - gain, *of_one_fit]
        return sum(factor * term for factor, term in zip(factors, terms, strict=True))

    ours = combined(uncertain, unit_errors(3, 5))
    theirs = combined(GTC.ureal, GTC.multiple_ureal([0.0] * 3, [1.0] * 3, 5))
    assert (ours.x, ours.u, ours.df) == pytest.approx((theirs.x, theirs.u, theirs.df), abs=1e-9)


def test_a_numpy_number_may_stand_on_the_left():
    assert (np.float64(2) * uncertain(1, 0.5)).u == 1

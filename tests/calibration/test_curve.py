import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.curve import fit_curve
from calibration.errors import InputError


@given(
    gain=st.floats(1e-6, 1e6),
    sign=st.sampled_from([1, -1]),
    bend=st.floats(-0.2, 0.2),
    twist=st.floats(-0.1, 0.1),
    low=st.floats(-1e4, 1e4),
)
def test_inverting_gives_back_the_reference(gain, sign, bend, twist, low):
    def law(x):
        t = (x - low) / 500 - 1
        return sign * gain * (3 + t + bend * t**2 + twist * t**3)

    x = np.linspace(low, low + 1000, 12)
    between = np.linspace(low, low + 1000, 101)
    assert fit_curve(x, law(x), 3, "t").invert(law(between)) == pytest.approx(between, abs=1e-6)


def test_far_readings_stay_far_and_an_overload_stays_unknown():
    x = np.linspace(0, 10, 8)
    values = fit_curve(x, x - 0.04 * x**2, 2, "t").invert([-1e3, 7, 1e3, np.nan])
    assert values[0] < -10 and 10 < values[1] < values[2]  # the curve itself never reaches 7
    assert np.isnan(values[3])


def test_the_covariance_is_that_of_ordinary_least_squares():
    x = np.array([0.0, 1, 2, 4, 7, 9])
    y = np.array([0.1, 1.2, 1.9, 4.4, 7.9, 10.8])
    expected, covariance = np.polyfit(x, y, 2, cov=True)
    found, found_covariance = fit_curve(x, y, 2, "t").in_powers_of_x()
    assert found == pytest.approx(expected[::-1])
    assert found_covariance == pytest.approx(covariance[::-1, ::-1])


@pytest.mark.parametrize(
    ("x", "degree", "cause"),
    [
        ([0, 1, 2], 2, "too few points for degree 2"),
        ([0, 0, 1, 1, 1], 2, "too few points for degree 2"),
        ([0, 1, 2, np.nan], 1, "missing"),
        ([0, 1, 2, 9.9e37], 1, "overload"),
        ([0, 1e-9, 2e-9, 3e-9, 1], 3, "too close together"),
        ([0, 1, 2], 0, "from 1 to 10"),
    ],
)
def test_points_that_give_no_curve_are_refused(x, degree, cause):
    with pytest.raises(InputError, match=cause):
        fit_curve(x, range(len(x)), degree, "t")

import numpy as np
import pytest

from calibration.characteristics import characterise, falling_points, misfit_sd
from calibration.curve import fit_curve

LOOP = np.array([0.0, 10, 20, 40, 20, 10, 0])
EXACT = fit_curve([0, 20, 40], [0, 40, 80], 1, "t")  # reading = 2 × reference


@pytest.mark.parametrize(
    ("reference", "falling"),
    [
        ([0, 1, 2, 1, 0, -1, -2, -1, 0], [0, 0, 0, 1, 1, 0, 0, 1, 1]),
        ([1, 2, 3, 1, 2, 3], [0, 0, 0, 0, 0, 0]),
        ([1, 1, 2, 2, 1, 1], [0, 0, 0, 0, 1, 1]),
    ],
)
def test_falling_points_are_told_from_their_order(reference, falling):
    assert falling_points(np.array(reference, dtype=float)).tolist() == falling


def test_each_characteristic_has_its_hand_worked_value():
    reference = np.concatenate([LOOP, LOOP[1:]])
    error = np.array([0, 0.00, 0, 0, 0.1, 0.08, 0.02, 0.04, 0, 0, 0.1, 0.08, 0.02])
    found = characterise(EXACT, reference, 2 * (reference + error))
    assert found.repeatability_pct == pytest.approx(0.4)  # 0.04 between the two rises to 10
    assert found.reversibility_pct == pytest.approx(0.6)  # 0.08 down against 0.02 up, at 10
    assert found.zero_return_pct == pytest.approx(0.05)  # 0.02 of 40
    assert found.interpolation_pct == pytest.approx(0.5)  # halfway from 0.02 to 0.08, at 10


def test_one_rising_series_shows_only_the_interpolation_error():
    found = characterise(EXACT, LOOP[:4], 2 * LOOP[:4])
    assert list(found.model_dump(exclude_none=True)) == ["interpolation_pct"]


@pytest.mark.parametrize("hysteresis", [0.0, 0.2])
def test_hysteresis_counts_as_misfit_and_noise_does_not(hysteresis):
    reference = np.tile([0.0, 10, 20, 30, 40, 30, 20, 10], 6)
    loop = hysteresis * np.tile([0, -1, -1, -1, 0, 1, 1, 1], 6)
    reading = reference + loop + np.random.default_rng(1).normal(0, 0.02, len(reference))
    found = misfit_sd(fit_curve(reference, reading, 1, "t"), reference, reading)
    assert found == pytest.approx(np.sqrt(np.mean(loop**2)), rel=0.05)

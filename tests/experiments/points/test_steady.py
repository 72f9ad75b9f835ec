import numpy as np
import pytest

from experiments.points.steady import has_converged, steady_mean, turns_at

TIME_S = np.arange(0, 61.3, 0.01)
TURNS = turns_at(TIME_S, 30)
RIPPLE = 2 * np.sin(2 * np.pi * TURNS)


def noise(sd, seed=0):
    return np.random.default_rng(seed).normal(0, sd, len(TIME_S))


def test_whole_revolutions_cancel_ripple_that_a_plain_mean_keeps():
    values = 10 + RIPPLE
    assert abs(values.mean() - 10) > 0.01
    assert steady_mean(values, TURNS).mean == pytest.approx(10, abs=1e-4)


def test_the_unsettled_start_is_dropped():
    values = 10 + 8 * np.exp(-TIME_S / 3) + RIPPLE + noise(0.05)
    steady = steady_mean(values, TURNS)
    assert values.mean() > 10.3
    assert steady.fault is None
    assert steady.mean == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("turns", [TURNS, None])
@pytest.mark.parametrize("change", [-0.3, -0.06, 0.06, 0.3])
def test_slow_drift_never_settles(turns, change):
    values = 10 * (1 + change * TIME_S / 60) + noise(0.05)
    assert "never settled" in steady_mean(values, turns).fault.message


def test_correlated_noise_is_covered_where_the_naive_standard_error_is_not():
    covered = naive = 0
    for seed in range(200):
        values = 10 + np.convolve(noise(0.02, seed), np.ones(50), "valid")
        steady = steady_mean(values)
        covered += abs(steady.mean - 10) <= 2.262 * steady.u  # Student's t for ten batches
        naive += abs(values.mean() - 10) <= 1.96 * values.std() / np.sqrt(len(values))
    assert covered >= 180
    assert naive < 70


@pytest.mark.parametrize(
    ("count", "cause"), [(0, "only 0 samples"), (9, "only 9 samples"), (150, "one revolution")]
)
def test_too_little_is_a_fault(count, cause):
    assert cause in steady_mean(np.ones(count), TURNS[:count]).fault.message


def test_convergence_needs_enough_revolutions_the_target_and_no_overload():
    values = 10 + RIPPLE + noise(0.5)
    assert has_converged(TIME_S, values, 30, 0.5)
    assert not has_converged(TIME_S, values, 30, 0.02)
    assert not has_converged(TIME_S[:1700], values[:1700], 30, 5)
    values[40] = np.nan
    assert not has_converged(TIME_S, values, 30, 0.5)

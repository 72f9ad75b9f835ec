"""Time stamps of a stream, from arrival times that the test makes up."""

import numpy as np
import pytest

from daq.drivers.sensors.clock import SampleClock, joined

RATE_HZ = 1000


def stamped(taken_s, delivery_s, rate_hz=RATE_HZ):
    """Each sample's value is its true time. A delivery is its asking time and its arrival."""
    clock, blocks, done = SampleClock(0.0, rate_hz), [], 0
    for asked_s, arrived_s in delivery_s:
        ready = np.searchsorted(taken_s, asked_s, "right")
        blocks.append(clock.stamp(taken_s[done:ready, None], asked_s, arrived_s))
        done = ready
    return joined(blocks)


def every(period_s, until_s, delay_s=0.001):
    return [(time_s, time_s + delay_s) for time_s in np.arange(period_s, until_s, period_s)]


def samples(seconds, rate_hz=RATE_HZ):
    return np.arange(1, seconds * rate_hz) / rate_hz


@pytest.mark.parametrize(
    "delivery_s",
    [
        every(0.016, 5),
        every(0.2, 5, delay_s=0.15),
        [times for times in every(0.02, 5) if not 1 < times[0] < 3],
    ],
    ids=["a USB adapter", "a busy PC", "a stall and its backlog"],
)
def test_late_samples_keep_their_true_times_and_leave_no_gap(delivery_s):
    block = stamped(samples(5), delivery_s)
    assert block.gaps == ()
    assert len(block.time_s) > 4700
    np.testing.assert_allclose(block.time_s, block.raw[:, 0], atol=1e-6)


@pytest.mark.parametrize("error", [-5e-4, 5e-4])
def test_an_instrument_s_own_clock_may_drift(error):
    block = stamped(samples(300, RATE_HZ * (1 + error)), every(0.05, 300))
    assert block.gaps == ()
    np.testing.assert_allclose(block.time_s, block.raw[:, 0], atol=0.02)


@pytest.mark.parametrize("rate_hz", [10, 200, 5000])
@pytest.mark.parametrize("error", [-0.015, -0.01, 0.01, 0.1])
def test_a_clock_that_is_off_is_followed_through_a_stall_and_a_loss_is_still_a_gap(rate_hz, error):
    taken_s, lost_s = samples(30, rate_hz * (1 + error)), max(0.2, 4 / rate_hz)
    taken_s = taken_s[(taken_s < 25) | (taken_s > 25 + lost_s)]
    delivery_s = [times for times in every(0.016, 30) if not 10 < times[0] < 14]
    block = stamped(taken_s, delivery_s, rate_hz)
    (gap,) = block.gaps
    assert 24.8 < gap.start_s < 25.01 < 25 + lost_s - 0.02 <= gap.end_s < 25.7
    if error < 0.02:
        np.testing.assert_allclose(block.time_s, block.raw[:, 0], atol=0.04)


def test_a_slow_clock_is_no_loss_when_the_pc_freezes_early_and_in_the_middle_of_a_read():
    taken_s, clock, done = samples(10, 198), SampleClock(0.0, 200), 0
    for asked_s, arrived_s in [*every(0.01, 2), (2, 6), *every(0.01, 10)[601:]]:
        ready = np.searchsorted(taken_s, arrived_s)
        assert clock.stamp(taken_s[done:ready, None], asked_s, arrived_s).gaps == ()
        done = ready
    assert clock.last_s == pytest.approx(taken_s[done - 1], abs=0.03)


def test_an_instrument_far_slower_than_stated_counts_as_losing_samples():
    assert len(stamped(samples(10, 950), every(0.016, 10)).gaps) > 3


@pytest.mark.parametrize("lost_s", [0.04, 0.3, 2.0])
def test_a_lost_stretch_is_covered_by_a_gap_and_no_sample_is_dropped(lost_s):
    taken_s = samples(5)
    taken_s = taken_s[(taken_s < 1.005) | (taken_s > 1.005 + lost_s)]
    block = stamped(taken_s, every(0.02, 5.03))
    (gap,) = block.gaps
    assert gap.start_s <= 1.005 < 1.005 + lost_s <= gap.end_s < 1.04 + lost_s
    np.testing.assert_array_equal(block.raw[:, 0], taken_s)
    outside = (block.time_s <= gap.start_s) | (block.time_s >= gap.end_s)
    np.testing.assert_allclose(block.time_s[outside], taken_s[outside], atol=0.003)

"""Traces from other software, where nothing says when the load stood or the shaft turned."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.points.measurement import measure
from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, as_run, trace_run


def moments_by_load(run):
    measurement = measure(run)
    assert not measurement.faults
    assert not any(point.faults for point in measurement.points)
    return [p.load_n for p in measurement.points], [p.moment_nmm for p in measurement.points]


@given(
    directions=st.sampled_from([(1, -1), (-1, 1), (1,), (-1,)]),
    rest_s=st.sampled_from([0, 0.5, 5]),
    ramp_s=st.sampled_from([0, 2, 10]),
    zero_s=st.sampled_from([0, 2, 20]),
    rate_hz=st.sampled_from([10, 200]),
    offset=st.sampled_from([0, -1.5, 3]),
    noise=st.sampled_from([0, 0.02, 0.1]),
    load_noise=st.sampled_from([0, 0.3, 3]),
    creep=st.sampled_from([0, 0.02]),
    settling=st.sampled_from([0, 0.5, -1]),
    with_speed=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_every_plateau_is_found_however_the_test_was_run(**way):
    if len(way["directions"]) == 1 and not way["zero_s"]:
        way["offset"] = 0  # nothing in such a trace shows it
    loads, moments = moments_by_load(trace_run(planned=False, **way))
    assert loads == pytest.approx(list(THEORY), rel=0.015)
    assert moments == pytest.approx(list(THEORY.values()), rel=0.015)


def test_a_trace_reduces_as_the_rigs_own_run_does():
    planned, found = (
        moments_by_load(trace_run(planned=planned, with_speed=True)) for planned in (True, False)
    )
    assert found[1] == pytest.approx(planned[1], rel=1e-3)


def test_a_small_load_that_turns_both_ways_is_a_step_and_not_a_zero():
    loads, moments = moments_by_load(trace_run({15: 0.9, 2000: 70}, planned=False, load_noise=0.1))
    assert loads == pytest.approx([15, 2000], rel=0.01)
    assert moments == pytest.approx([0.9, 70], rel=0.01)


def test_a_load_that_returns_forms_one_point_with_its_repeats():
    run = trace_run({500: 14.0, 1000: 32.0, 502: 16.0}, planned=False)
    first = compare_run(run, BEARING).points[0]
    assert first.repeats == 2
    assert (first.low_nmm, first.measured_nmm, first.high_nmm) == pytest.approx((14, 15, 16), 2e-3)


def test_a_long_running_in_does_not_hide_the_short_steps():
    load = np.repeat([1000.0, 200, 2000], [100_000, 600, 600])
    moment = np.repeat([31.9, 9.0, 70], [100_000, 600, 600])
    comparison = compare_run(
        as_run(np.arange(len(load)), {"load": load, "moment": moment}), BEARING
    )
    assert [point.verdict for point in comparison.points] == ["fail", "pass", "pass"]


@pytest.mark.parametrize(("moment", "verdict"), [(43, "pass"), (60, "inconclusive")])
def test_an_overshoot_is_judged_and_is_no_point(moment, verdict):
    load, moments = np.repeat([[500, 1300, 1000], [14.8, moment, 32]], [2000, 40, 2000], axis=1)
    comparison = compare_run(
        as_run(np.arange(4040) / 20, {"load": load, "moment": moments}), BEARING
    )
    assert [point.load_n for point in comparison.points] == pytest.approx([500, 1000], rel=0.01)
    assert comparison.verdict == verdict


@pytest.mark.parametrize("load", [np.zeros(3000), np.full(3000, np.nan), np.ones(3), []])
def test_a_trace_with_nothing_to_measure_is_invalid(load):
    run = as_run(np.arange(len(load)), {"load": load, "moment": np.divide(load, 32)})
    assert compare_run(run, BEARING).verdict == "invalid"


def stretches(*rows, speed=True, idle_n=0):
    """A trace of (seconds, load, moment, rpm) stretches, between two rests."""
    rows = np.array([(5, idle_n, 0, 0), *rows, (5, idle_n, 0, 0)], dtype=float)
    load, moment, rpm = np.repeat(rows[:, 1:], (50 * rows[:, 0]).astype(int), axis=0).T
    noise = np.random.default_rng(0).normal(0, 0.03, len(load))
    columns = {"load": load, "moment": moment + noise} | ({"speed": rpm} if speed else {})
    return as_run(np.arange(len(load)) / 50, columns)


GOOD = [(30, 500, 14.8, 30), (30, 500, -14.8, -30), (30, 1000, 32, 30), (30, 1000, -32, -30)]


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        pytest.param([(30, 2000, 70, 30)], "pass", id="sound"),
        pytest.param([(30, 2000, 400, 0)], "invalid", id="seized"),
        pytest.param([(1.2, 2000, 400, 30)], "inconclusive", id="stopped at once"),
        pytest.param(
            [(30, 2000, 70, 30), (2, 2000, -210, -30)], "inconclusive", id="jam in reverse"
        ),
        pytest.param([(30, 2000, 70, 30), (30, 2000, np.nan, -30)], "invalid", id="overload"),
        pytest.param([(30, np.nan, 20, 30)], "invalid", id="load overloaded"),
        pytest.param([(1, 2000 - 15 * s, 98 - s, 30) for s in range(30)], "fail", id="sagging"),
        pytest.param(
            [(0.2, 900 - 2 * s, 40 - s / 10, 30) for s in range(99)], "inconclusive", id="sweep"
        ),
        pytest.param([(60, 2000, 70, 30), (10, 2000, -112, -30)], "fail", id="short reverse"),
        pytest.param([(12, 2000, 70, 30), (48, 2000, 280, 20)], "fail", id="dragged down"),
        pytest.param([(30, 2000, 112, 10), (30, 2000, 70, 30)], "fail", id="bad when slow"),
    ],
)
def test_a_bad_stretch_is_never_left_out_of_a_pass(rows, verdict):
    assert compare_run(stretches(*GOOD, *rows), BEARING).verdict == verdict


def test_a_rise_at_the_end_of_a_window_stays_in_it():
    run = stretches(*GOOD, (25, 2000, 70, 30), (5, 2000, 175, 30))
    assert compare_run(run, BEARING).points[-1].peak_nmm == pytest.approx(175, rel=0.01)


def test_drag_while_turning_unloaded_is_not_taken_for_the_zero():
    run = stretches((20, 0, 4, 30), (30, 500, 18.8, 30), (30, 1000, 36, 30), speed=False)
    assert compare_run(run, BEARING).max_deviation_pct == pytest.approx(27, abs=0.5)


def test_a_hanger_at_rest_is_no_step():
    comparison = compare_run(stretches(*GOOD, speed=False, idle_n=25), BEARING)
    assert (comparison.verdict, len(comparison.points)) == ("pass", 2)


def test_a_shaft_coasting_down_unloaded_makes_no_steps():
    coasting = [(0.14, 0, 0, -30 * 0.8**turn) for turn in range(1, 16)]
    comparison = compare_run(stretches(*GOOD, *coasting), BEARING)
    assert (comparison.verdict, len(comparison.points)) == ("pass", 2)


def test_a_short_turn_after_a_long_rest_is_found():
    run = stretches((200, 500, 0, 0), (20, 500, 14.8, 30), speed=False)
    assert moments_by_load(run)[1] == pytest.approx([14.8], rel=0.005)

"""A load that another program held only briefly is no window, and must not hide a bad moment."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.points.measurement import measure
from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, as_run

RATE_HZ = 20


def ramped(holds, ramp_s=10, turns_on_ramps=False, speed=False, load_noise=1.0, seed=0):
    """Holds of (seconds, load, moment over theory), with ramps between them and a zero each end."""
    pieces, last = [], 0
    for seconds, load, factor in [(5, 0, 0), *holds, (5, 0, 0)]:
        ramp = np.linspace(last, load, round(ramp_s * RATE_HZ) if pieces else 0)
        pieces.append([ramp, np.full(len(ramp), float(turns_on_ramps))])
        pieces.append(np.full((2, round(seconds * RATE_HZ)), [[load], [factor]]))
        last = load
    load, factor = np.concatenate(pieces, axis=1)
    moment = factor * np.interp(load, [0, 50, *THEORY], [0, 1.26, *THEORY.values()])
    random = np.random.default_rng(seed)
    columns = {
        "load": load + random.normal(0, load_noise, len(load)),
        "moment": moment + 0.8 + random.normal(0, 0.03, len(load)),
    } | ({"speed": 30.0 * (factor > 0)} if speed else {})
    return as_run(np.arange(len(load)) / RATE_HZ, columns)


@given(
    short_n=st.sampled_from(list(THEORY)),
    short_s=st.sampled_from([1.5, 3, 6]),
    factor=st.sampled_from([0.75, 1.25]),
    ramp_s=st.sampled_from([0, 2, 10, 30]),
    turns_on_ramps=st.booleans(),
    speed=st.booleans(),
    load_noise=st.sampled_from([0, 0.3, 1]),
    seed=st.integers(0, 1000),
)
def test_a_short_bad_step_never_passes(short_n, short_s, factor, **way):
    holds = [(short_s, n, factor) if n == short_n else (30, n, 1) for n in THEORY]
    assert compare_run(ramped(holds, **way), BEARING).verdict != "pass"


@pytest.mark.parametrize("speed", [False, True])
@pytest.mark.parametrize(("factor", "verdict"), [(1.05, "pass"), (1.2, "fail")])
def test_a_step_beside_two_long_ones_is_a_point(speed, factor, verdict):
    run = ramped([(900, 500, 1), (20, 1000, factor), (900, 2000, 1)], speed=speed)
    comparison = compare_run(run, BEARING)
    assert comparison.verdict == verdict
    assert [p.load_n for p in comparison.points] == pytest.approx([500, 1000, 2000], rel=0.01)


def test_a_short_step_does_not_turn_a_fail_into_an_invalid():
    run = ramped([(900, 500, 1.2), (20, 1000, 1.2), (900, 2000, 1.2)])
    assert compare_run(run, BEARING).verdict == "fail"


def test_a_starting_torque_on_the_way_to_a_step_bars_no_pass():
    holds = [(0.7, 200, 1.4), (0.7, 200, 1), (60, 1000, 1), (60, 2000, 1)]
    run = ramped(holds, ramp_s=0, speed=True)
    assert compare_run(run, BEARING).verdict == "pass"


@pytest.mark.parametrize("seed", range(5))
def test_a_short_zero_before_a_slow_ramp_takes_the_offset_off(seed):
    holds = [(60, 200, 0.8), (60, 500, 1)]
    run = ramped(holds, ramp_s=60, turns_on_ramps=True, load_noise=3, seed=seed)
    assert measure(run).points[0].moment_nmm == pytest.approx(0.8 * THEORY[200], rel=0.03)
    assert compare_run(run, BEARING).verdict != "pass"

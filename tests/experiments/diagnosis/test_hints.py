import math

import pytest

from experiments.diagnosis.diagnose import diagnose
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, points_run, scaled, trace_run

# The bearing's orders at about 28 degrees, from the usual kinematic formulas.
GAMMA = 3.969 * math.cos(math.radians(28)) / 48.5
OUTER, INNER = 19 * (1 - GAMMA), 19 * (1 + GAMMA)
SPIN = 48.5 / (2 * 3.969) * (1 - GAMMA**2)


def causes(run):
    return [hint.cause for hint in diagnose(run, compare_run(run, BEARING)).hints]


@pytest.mark.parametrize(
    ("moments", "cause"),
    [
        (scaled(plus=3), "constant-excess"),
        (scaled(1.3), "excess-grows-with-load"),
        ({load: m * (1 + load / 5000) for load, m in THEORY.items()}, "excess-grows-with-load"),
        (scaled(0.7), "too-little"),
    ],
)
def test_the_shape_of_an_excess_is_named(moments, cause):
    assert causes(points_run(moments.items())) == [cause]


@pytest.mark.parametrize(
    ("order", "share", "cause"),
    [
        (1, 0.2, "once-per-turn"),
        (OUTER, 0.06, "outer-raceway"),
        (INNER, 0.06, "inner-raceway"),
        (2 * SPIN, 0.06, "ball"),
    ],
)
def test_a_ripple_is_named_by_its_order_and_changes_no_verdict(order, share, cause):
    run = trace_run(ripples=((order, share),))
    assert causes(run) == [cause]
    assert compare_run(run, BEARING).verdict == "pass"


@pytest.mark.parametrize("noise", [0.01, 2.0])
def test_a_good_bearing_gets_no_hint(noise):
    assert causes(trace_run(scaled(1.08), noise=noise)) == []


def test_an_order_past_half_the_sample_rate_is_not_guessed_at():
    assert causes(trace_run(ripples=((INNER, 0.06),), rate_hz=8)) == []


def test_one_load_cannot_show_how_an_excess_grows():
    assert causes(points_run([(1000, 45)])) == []


SWASHPLATE = """
name = "Swashplate"
arrangement = "preloaded"
[geometry]
balls = 44
ball_diameter_mm = 34.925
pitch_diameter_mm = 550
inner_groove_radius_mm = 17.986
outer_groove_radius_mm = 18.336
contact_angle_deg = 40
[friction]
model = "outer-race"
rolling_mm = 0.01
sliding = 0.1
[pair]
gap_mm = 0.01
"""


def test_a_pairs_moment_at_no_load_is_judged_and_implies_its_preload():
    # Independently computed: this gap gives 3240 N, and 3500 N gives 342.8 N*mm.
    run = points_run([(0, 341.8), (0, 342.8), (0, 343.8)])
    comparison = diagnose(run, compare_run(run, parse_bearing(SWASHPLATE, "swashplate")))
    implied = comparison.implied_preload
    assert comparison.points[0].verdict == "pass"
    assert (implied.preload_n, implied.wanted_preload_n) == pytest.approx((3500, 3240), rel=2e-3)
    # The gap goes as the preload to the power of two thirds.
    assert implied.gap_change_um == pytest.approx(10 - 10 * (3500 / 3240) ** (2 / 3), rel=0.03)
    assert implied.uncertainty_n == pytest.approx(3500 * 2.484 / 342.8 / 1.25, rel=0.1)


def test_a_preloaded_trace_at_no_load_is_a_point_and_not_a_zero():
    run = trace_run({0: 312.0}, planned=False, zero_s=0, rest_s=0, ramp_s=0)
    (point,) = compare_run(run, parse_bearing(SWASHPLATE, "swashplate")).points
    assert (point.load_n, point.verdict) == (0, "pass")

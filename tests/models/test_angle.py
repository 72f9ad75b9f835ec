"""The contact angle as a measure of quality."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks.scalar_moment import hertz
from models.angle import (
    Extremes,
    angle_limits_rad,
    clearance_limits_mm,
    clearances_mm,
    relative_life,
)
from models.bearing import angle_from_clearances
from models.errors import ModelError
from tests.models.bearings import bearing, cageless, swashplate

SIZES = {
    "ball_diameter_mm": (3.967, 3.971),
    "inner_groove_radius_mm": (2.04, 2.08),
    "outer_groove_radius_mm": (2.08, 2.12),
}


def corner_angles_deg(clearances):
    return [
        math.degrees(math.acos(1 - clearance / (2 * (inner + outer - ball))))
        for ball, inner, outer, clearance in itertools.product(*SIZES.values(), clearances)
    ]


@given(st.floats(0.1, 89))
def test_clearances_give_back_their_angle(degrees):
    angle = math.radians(degrees)
    radial, axial = 2 * 0.191 * (1 - math.cos(angle)), 2 * 0.191 * math.sin(angle)
    assert clearances_mm(cageless().ball_set, angle) == approx((radial, axial))
    assert angle_from_clearances(1000 * radial, 1000 * axial) == approx(angle)


@pytest.mark.parametrize("clearances", [(90, 20), (-1, 20), (0, 0), (math.nan, 20), (1, math.inf)])
def test_impossible_clearances_are_refused(clearances):
    with pytest.raises(ModelError, match="clearance"):
        angle_from_clearances(*clearances)


def test_measured_clearances_replace_the_angle_in_both_rows():
    pair = swashplate(pair={"gap_mm": 0.01, "second_row": {"radial_clearance_mm": 0.6}})
    measured = pair.with_clearances(1000 * math.tan(math.radians(19)), 1000)
    for row in (measured.ball_set, measured.second_ball_set):
        assert math.degrees(row.free_angle_rad) == approx(38)


def test_limits_are_the_worst_corners_of_the_tolerances():
    limits = angle_limits_rad(cageless(tolerances=SIZES | {"radial_clearance_mm": (0.03, 0.045)}))
    corners = corner_angles_deg((0.03, 0.045))
    found = math.degrees(limits.low), math.degrees(limits.high)
    assert found == approx((min(corners), max(corners)))


def test_the_clearances_for_a_wanted_range_just_hold_it():
    drawing = cageless(tolerances=SIZES)
    limits = clearance_limits_mm(drawing, Extremes(math.radians(22), math.radians(30)))
    corners = corner_angles_deg((limits.low, limits.high))
    assert (min(corners), max(corners)) == approx((22, 30))
    assert clearance_limits_mm(drawing, Extremes(math.radians(25), math.radians(27))) is None


@pytest.mark.parametrize(
    ("tolerances", "cause"),
    [
        ({"inner_groove_radius_mm": (0.01, 0.03)}, "not as a deviation"),
        ({"radial_clearance_mm": (30, 45)}, "micrometres"),
    ],
)
def test_impossible_tolerances_are_refused(tolerances, cause):
    with pytest.raises(ModelError, match=cause):
        angle_limits_rad(cageless(tolerances=tolerances))


def groove(ratio):
    return bearing((10, 10, 60, 10 * ratio, 5.3), {"contact_angle_deg": 10})


@pytest.mark.parametrize(("degrees", "life"), [(10, 1), (20, 9.578), (26, 21.91)])
def test_relative_life_matches_the_computed_figures(degrees, life):
    assert relative_life(math.radians(degrees)) == approx(life, rel=5e-4)
    assert relative_life(math.radians(degrees), groove(0.525).ball_set) == approx(life, rel=5e-4)


def test_a_closer_groove_lasts_longer_by_the_tenth_power_of_its_area():
    close, usual = (
        math.prod(hertz(groove(ratio), "inner", 100, math.radians(10))[:2])
        for ratio in (0.515, 0.525)
    )
    assert close > usual
    assert relative_life(math.radians(10), groove(0.515).ball_set) == approx((close / usual) ** 10)

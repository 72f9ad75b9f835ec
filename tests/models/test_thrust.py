"""One row under thrust, and the two published friction models."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special

from benchmarks.scalar_moment import cageless_moment, loaded_angle
from models.contact.assembly import rows_under
from models.contact.hertz import elliptic_integrals
from models.errors import ModelError
from models.moment import friction_moment, outer_ring_bound_nmm, peak_stress_mpa
from models.orders import bearing_orders
from tests.models.bearings import bearing, cageless, deep_groove, moment_parts, swashplate

# Computed by an independent implementation:
# load, angle, ball load, shift, a inner, a outer, stress inner, cageless, outer-race, traction
TABLE = np.array(
    [
        [200, 26.910, 11.63, 3.400, 0.2385, 0.1993, 856.1, 5.467, 3.517, 1.772],
        [500, 27.618, 28.38, 6.088, 0.3212, 0.2683, 1152.4, 14.818, 9.985, 6.55],
        [1000, 28.466, 55.21, 9.349, 0.4009, 0.3349, 1438.2, 31.948, 22.221, 18.09],
        [2000, 29.694, 106.25, 14.166, 0.4986, 0.4166, 1788.1, 69.987, 49.876, 50.55],
    ]
)
LOADS = TABLE[:, 0]


def test_contacts_match_the_computed_table():
    (state,) = rows_under(cageless(), LOADS)
    found = (np.degrees(state.angle_rad), state.ball_load_n, 1000 * state.shift_mm)
    found += (state.inner.a_mm, state.outer.a_mm, state.inner.stress_mpa)
    assert approx(TABLE[:, 1:7], rel=5e-4) == np.array(found).T


@pytest.mark.parametrize(
    ("model", "column", "tolerance"),
    [("cageless", 7, 5e-4), ("outer-race", 8, 5e-4), ("traction", 9, 5e-3)],
)
def test_moments_match_the_computed_table(model, column, tolerance):
    assert friction_moment(cageless(model), LOADS) == approx(TABLE[:, column], rel=tolerance)


def test_zero_clearance_shift_matches_another_program():
    (state,) = rows_under(deep_groove(), np.array(1000.0))
    assert 1000 * state.shift_mm == approx(133.538, rel=5e-4)


def test_swashplate_stays_under_its_published_ceiling():
    moment = friction_moment(swashplate("opposed"), 3500)
    assert moment == approx(342.8, rel=5e-4)
    assert moment < 350


def test_spin_term_equals_the_series_as_printed():
    (state,) = rows_under(cageless(), LOADS)
    a, b = state.outer.a_mm, state.outer.b_mm
    m = (a - b) / (a + b)
    series = 1 + m**2 / 4 + m**4 / 64 + m**6 / 256 + 25 * m**8 / 16384
    rolling, spin = moment_parts(cageless("outer-race"), LOADS)
    assert spin == approx(3 * np.pi * 0.1 * LOADS * a * series / (16 * (1 + m)), rel=2e-4)
    assert rolling == approx(0.005 * LOADS / np.tan(np.radians(TABLE[:, 1])), rel=1e-4)


def test_outer_ring_bound_is_reported_and_never_clips():
    bound = 0.1 * TABLE[:, 2] * (48.5 + 3.969 * np.cos(np.radians(TABLE[:, 1])))
    assert outer_ring_bound_nmm(cageless(), LOADS) == approx(bound, rel=5e-4)
    assert outer_ring_bound_nmm(cageless("outer-race"), LOADS) is None
    draggy = cageless().changed("friction", rolling_mm=1.0)
    assert (friction_moment(draggy, LOADS) > bound).all()


@given(
    ball=st.floats(1, 40),
    pitch=st.floats(3, 30),
    grooves=st.tuples(st.floats(0.505, 0.58), st.floats(0.505, 0.58)),
    angle=st.just(0) | st.floats(1, 70),
    decades=st.floats(-3, 1),
)
def test_any_row_agrees_with_a_scalar_root_finder(ball, pitch, grooves, angle, decades):
    sizes = (8, ball, ball * pitch, ball * grooves[0], ball * grooves[1])
    friction = {"model": "cageless", "rolling_mm": 0.01, "sliding": 0.1}
    row = bearing(sizes, {"contact_angle_deg": angle}, friction=friction)
    load = ball**2 * 10**decades
    assert friction_moment(row, load) == approx(cageless_moment(row, load), rel=1e-8)
    assert rows_under(row, np.array(load))[0].angle_rad == approx(loaded_angle(row, load), rel=1e-8)


def test_opposed_rows_each_carry_the_whole_load():
    pair = cageless(arrangement="opposed")
    assert friction_moment(pair, LOADS) == approx(2 * TABLE[:, 7], rel=5e-4)


def test_clearance_and_angle_describe_the_same_row():
    clearance = 2 * (2.06 + 2.10 - 3.969) * (1 - math.cos(math.radians(26)))
    same = cageless(geometry={"contact_angle_deg": None, "radial_clearance_mm": clearance})
    assert friction_moment(same, LOADS) == approx(TABLE[:, 7], rel=5e-4)


@pytest.mark.parametrize("model", ["cageless", "outer-race", "traction"])
@pytest.mark.parametrize("angle", [0, 26])
def test_no_load_gives_no_moment(model, angle):
    row = cageless(model, {"contact_angle_deg": angle})
    assert friction_moment(row, [0.0, 100.0])[0] == 0
    assert peak_stress_mpa(row, 0.0) == 0


def test_the_shape_of_the_loads_is_kept():
    assert friction_moment(cageless(), LOADS.reshape(2, 2)).shape == (2, 2)
    assert friction_moment(cageless(), []).shape == (0,)


@pytest.mark.parametrize(
    ("load", "cause"),
    [(-1, "zero or more"), (math.nan, "zero or more"), (math.inf, "zero or more"), (1e9, "crush")],
)
def test_impossible_loads_are_refused(load, cause):
    with pytest.raises(ModelError, match=cause):
        friction_moment(cageless(), [100, load])


def test_orders_follow_from_pure_rolling():
    gamma = 3.969 * math.cos(math.radians(28.466)) / 48.5
    inner, outer = (
        bearing_orders(cageless(turning_ring=ring), 1000) for ring in ("inner", "outer")
    )
    assert inner["ball_set"] == approx((1 - gamma) / 2, rel=1e-5)
    assert inner["ball_set"] + outer["ball_set"] == approx(1)
    assert inner["outer_pass"] == approx(38 * inner["ball_set"])
    assert inner["inner_pass"] + inner["outer_pass"] == approx(38)
    # The ball's surface keeps pace with the fixed raceway as the ball set passes over it.
    assert inner["ball_spin"] * 3.969 == approx(inner["ball_set"] * 48.5 * (1 + gamma), rel=1e-5)


def test_the_elliptic_integrals_agree_with_scipy():
    ratios = np.geomspace(1e-12, 1, 50)
    first, second = elliptic_integrals(ratios)
    assert first == pytest.approx(special.ellipkm1(ratios**2), rel=1e-14)
    assert second == pytest.approx(special.ellipe(1 - ratios**2), rel=1e-13)

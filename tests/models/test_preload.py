"""A preloaded pair, and what fits, heat and speed do to it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from models.contact.assembly import mounted, rows_under
from models.errors import ModelError
from models.moment import friction_moment
from models.preload import (
    assembled,
    gap_for_preload,
    moment_at_gap,
    preload_for_gap,
    preload_for_moment,
)
from tests.models.bearings import swashplate

PAIR = swashplate(pair={"preload_n": 3500})
UNLIKE = swashplate(
    pair={"gap_mm": 0.02, "second_row": {"contact_angle_deg": 35, "inner_groove_radius_mm": 18.1}}
)
INNER_RACEWAY, OUTER_RACEWAY = 550 - 34.925, 550 + 34.925


def test_published_gap_gives_the_computed_preload():
    state = preload_for_gap(PAIR, 0.01)
    assert state.preload_n == approx(3240, rel=5e-4)
    assert state.preload_n < 3500  # the published ceiling


def test_outside_load_is_shared_as_computed():
    first, second = rows_under(PAIR, np.array(5000.0))
    assert (first.load_n, second.load_n) == approx((6312.8, 1312.8), rel=5e-5)
    assert friction_moment(PAIR, 0) == approx(342.8, rel=5e-4)


@pytest.mark.parametrize("pair", [PAIR, UNLIKE])
def test_rows_keep_their_gap_and_balance_through_lift_off(pair):
    state = assembled(pair)
    loads = state.lift_off_n * np.array([0, 0.3, 1 - 1e-6, 1 + 1e-6, 2])
    first, second = rows_under(pair, loads)
    assert first.load_n - second.load_n == approx(loads, abs=1e-5)
    assert first.shift_mm + second.shift_mm == approx(state.gap_mm)
    assert list(second.load_n > 0) == [True, True, True, False, False]
    moments = friction_moment(pair, loads)
    assert moments[2] == approx(moments[3], rel=1e-5)
    assert moments[4] == approx(friction_moment(swashplate("single"), loads[4]))


def test_alike_rows_lift_off_near_the_textbook_ratio():
    assert assembled(PAIR).lift_off_n == approx(2**1.5 * 3500, rel=0.01)


def test_unlike_rows_each_shift_as_they_would_alone():
    preload = np.array(assembled(UNLIKE).preload_n)
    second = swashplate("single", {"contact_angle_deg": 35, "inner_groove_radius_mm": 18.1})
    shifts = [rows_under(row, preload)[0].shift_mm for row in (swashplate("single"), second)]
    assert sum(shifts) == approx(0.02)


@given(pair=st.sampled_from([PAIR, UNLIKE]), gap=st.floats(0.004, 0.2), load=st.floats(0, 1000))
def test_gap_preload_and_moment_convert_both_ways(pair, gap, load):
    assert gap_for_preload(pair, preload_for_gap(pair, gap).preload_n).gap_mm == approx(gap)
    moment = moment_at_gap(pair, gap, load)
    assert preload_for_moment(pair, moment, load).gap_mm == approx(gap)


@pytest.mark.parametrize("load", [0, 300, 5000])
def test_the_greatest_moment_that_the_theory_gives_still_has_its_gap(load):
    widest = mounted(PAIR).max_gap_mm
    moment = moment_at_gap(PAIR, widest, load)
    assert preload_for_moment(PAIR, moment, load).gap_mm == approx(widest)


def test_end_play_gives_no_preload():
    slack = swashplate(pair={"gap_mm": -0.01})
    assert assembled(slack).preload_n == friction_moment(slack, 0) == 0
    assert friction_moment(slack, 500) == approx(friction_moment(swashplate("single"), 500))


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda: preload_for_gap(PAIR, 10), "micrometres"),
        (lambda: preload_for_gap(PAIR, math.nan), "finite"),
        (lambda: gap_for_preload(PAIR, -1), "zero or more"),
        (lambda: preload_for_moment(PAIR, 100, 5000), "implies no preload"),
        (lambda: preload_for_moment(PAIR, 1e12), "no preload gives"),
        (lambda: assembled(swashplate("opposed")), "has no preload"),
        (lambda: assembled(swashplate()), "pair.preload_n or pair.gap_mm"),
    ],
)
def test_impossible_requests_are_refused(work, cause):
    with pytest.raises(ModelError, match=cause):
        work()


def clearance_lost_um(mounting, rpm=0.0, **tables):
    rows = [
        mounted(swashplate("single", mounting=each, **tables), rpm).rows[0]
        for each in (None, mounting)
    ]
    before, after = (2000 * (row.centre_distance_mm - row.radial_offset_mm) for row in rows)
    return before - after


def test_fits_take_clearance_as_the_textbook_cases_say():
    solid_shaft = {"shaft": {"interference_um": 50}}
    assert clearance_lost_um(solid_shaft) == approx(50 * 480 / INNER_RACEWAY)
    vast_housing = {"housing": {"interference_um": 50, "outside_diameter_mm": 100_000}}
    assert clearance_lost_um(vast_housing) == approx(50 * OUTER_RACEWAY / 620, rel=1e-3)
    assert clearance_lost_um({"shaft": {"interference_um": -20}}) == approx(0, abs=1e-9)


def test_a_hollow_shaft_yields_as_lame_says():
    ring, shaft = INNER_RACEWAY / 480, 480 / 400
    stiffness = (ring**2 + 1) / (ring**2 - 1) + (shaft**2 + 1) / (shaft**2 - 1)
    expected = 2 * 50 * ring / ((ring**2 - 1) * stiffness)
    assert clearance_lost_um({"shaft": {"interference_um": 50, "bore_mm": 400}}) == approx(expected)


def test_the_turning_ring_grows_like_a_thin_hoop():
    def hoop_um(diameter_mm):
        return 2000 * 7850e-12 * (1000 * math.pi / 30) ** 2 * (diameter_mm / 2) ** 3 / 208_000

    assert clearance_lost_um({}, 1000.0) == approx(hoop_um((480 + INNER_RACEWAY) / 2), rel=0.02)
    gained = -clearance_lost_um({}, 1000.0, turning_ring="outer")
    assert gained == approx(hoop_um((620 + OUTER_RACEWAY) / 2), rel=0.02)


def test_heat_takes_clearance_only_where_the_rings_differ():
    assert clearance_lost_um({"inner_temperature_c": 30}) == approx(11.5e-3 * 10 * 550, rel=0.005)
    warm = {"inner_temperature_c": 120, "outer_temperature_c": 120}
    pair = swashplate(pair={"preload_n": 3500}, mounting=warm)
    assert assembled(pair).preload_n == approx(3500, rel=0.002)


def test_a_fit_adds_preload_as_a_wedge_would():
    pair = swashplate(pair={"gap_mm": 0.01}, mounting={"shaft": {"interference_um": 5}})
    extra_gap = 0.005 * 480 / INNER_RACEWAY / math.tan(math.radians(40))
    state = assembled(pair)
    assert state.unmounted_preload_n == approx(3240, rel=5e-4)
    assert state.preload_n == approx(preload_for_gap(PAIR, 0.01 + extra_gap).preload_n, rel=0.01)


def test_back_to_back_rows_cancel_heat_when_their_contact_lines_meet_on_the_axis():
    def preload(layout):
        pair = {"preload_n": 3500, "row_spacing_mm": 550 / math.tan(math.radians(40))}
        mounting = {"inner_temperature_c": 21}
        return assembled(swashplate(pair=pair | {"layout": layout}, mounting=mounting)).preload_n

    assert preload("back-to-back") == approx(3500, rel=0.02)
    assert preload("face-to-face") > 3 * 3500


def test_pinched_balls_are_refused():
    with pytest.raises(ModelError, match="pinched"):
        clearance_lost_um({"shaft": {"interference_um": 900}})

"""The traction model and the two catalogue models."""

import math

import numpy as np
import pytest
from pytest import approx

from models.conditions import Conditions
from models.contact.assembly import rows_under
from models.errors import ModelError
from models.friction.registry import model_names
from models.friction.traction import least_slip_mm
from models.moment import coefficient_names, friction_moment, moment_under
from tests.models.bearings import bearing, cageless, moment_parts

LOADS = [500, 2000, 5000]
OILED = {"series": "72", "viscosity_mm2_s": 20, "lubrication": "oil-bath", "oil": "mineral"}


def forty_mm(model, arrangement="single", pair=None, **friction):
    geometry = {"contact_angle_deg": 40, "bore_mm": 40, "outside_diameter_mm": 80}
    return bearing(
        (14, 11.9, 60, 6.188, 6.307),
        geometry,
        arrangement,
        friction={"model": model, "sliding": 0.15, "rolling_mm": 0.01} | OILED | friction,
        ratings={"static_n": 26_000},
        pair=pair,
    )


def test_traction_and_skf_sliding_match_their_computed_figures():
    assert friction_moment(forty_mm("traction"), LOADS) == approx([14.30, 92.10, 316.2], rel=5e-3)
    assert moment_parts(forty_mm("skf"), LOADS, 0)[1] == approx([15.26, 96.88, 328.7], rel=5e-4)


@pytest.mark.parametrize("angle", [0, 10, 26, 60])
def test_traction_series_follows_the_direct_search(angle):
    row, loads = cageless("traction", {"contact_angle_deg": angle}), np.geomspace(5, 20_000, 6)
    (state,) = rows_under(row, loads)
    direct = 0.1 * 38 * state.ball_load_n * least_slip_mm(state)
    assert friction_moment(row, loads) == approx(direct, rel=2e-3)


@pytest.mark.parametrize(
    ("friction", "constants", "krs", "film"),
    [
        ({}, (5.03e-7, 1.97, 1.9e-12, 1.3e-2, 0.68, 1.91e-12, 4.4), 3e-8, 0.05),
        (
            {"series": "32", "lubrication": "grease"},
            (6.34e-7, 1.41, 7.83e-13, 7.56e-3, 1.21, 7.83e-13, 3.1),
            6e-8,
            0.05,
        ),
        (
            {"series": "QJ", "lubrication": "oil-jet", "oil": "synthetic"},
            (4.78e-7, 2.42, 1.4e-12, 1.2e-2, 0.9, 1.4e-12, 3.1),
            3e-8,
            0.04,
        ),
    ],
)
@pytest.mark.parametrize("n", [300, 9000])
def test_skf_follows_the_catalogue_formula(friction, constants, krs, film, n):
    r1, r2, r3, s1, s2, s3, kz = constants
    shear = 1 / (1 + 1.84e-9 * (n * 60) ** 1.28 * 20**0.64)
    starvation = math.exp(-krs * 20 * n * 120 * math.sqrt(kz / 80))
    boundary = math.exp(-2.6e-8 * (n * 20) ** 1.4 * 60)
    g_rr = r1 * 60**1.97 * (r3 * 60**4 * n**2 + r2 * 2000) ** 0.54
    g_sl = s1 * 60**0.26 * ((s3 * 60**4 * n**2) ** (4 / 3) + s2 * 2000 ** (4 / 3))
    expected = (
        shear * starvation * g_rr * (20 * n) ** 0.6,
        (0.15 * boundary + film * (1 - boundary)) * g_sl,
    )
    assert moment_parts(forty_mm("skf", **friction), 2000, -n) == approx(expected)


@pytest.mark.parametrize(
    ("friction", "rpm", "idle", "loaded"),
    [
        # By hand: 1e-7 f0 (νn)^(2/3) 60³, and 0.001 (Y0 2000 / 26000)^0.33 P1 60.
        ({}, 3000, 66.209, 33.000),
        ({}, 50, 6.912, 33.000),
        ({"series": "73", "lubrication": "grease"}, 50, 6.912, 33.000),
        ({"series": "32"}, 50, 12.096, 58.074),
    ],
)
def test_palmgren_matches_figures_worked_by_hand(friction, rpm, idle, loaded):
    parts = moment_parts(forty_mm("palmgren", **friction), 2000, rpm)
    assert parts == approx((idle, loaded), rel=1e-4)


@pytest.mark.parametrize("model", sorted(set(model_names()) - {"master"}))
def test_every_model_serves_a_preloaded_pair_with_a_speed_for_each_load(model):
    pair = forty_mm(model, "preloaded", {"preload_n": 1000})
    moments = friction_moment(pair, [0, 1000, 6000], [30, 30, 60])
    assert 0 < moments[0] < moments[2]
    assert moments[2] == approx(friction_moment(pair, 6000, 60))


@pytest.mark.parametrize("model", ["cageless", "outer-race", "traction"])
def test_the_moment_is_linear_in_the_named_coefficients(model):
    row = forty_mm(model)
    doubled = {name: 2 * getattr(row.friction, name) for name in coefficient_names(model)}
    twice = friction_moment(row.changed("friction", **doubled), LOADS)
    assert twice == approx(2 * friction_moment(row, LOADS))


@pytest.mark.parametrize(
    ("row", "rpm", "cause"),
    [
        (forty_mm("skf"), None, "needs the speed"),
        (forty_mm("skf"), math.inf, "the speed must be"),
        (forty_mm("skf", oil=None), 10, "friction.oil"),
        (forty_mm("palmgren", lubrication="oil-jet"), 10, "no factor for series 72"),
        (forty_mm("cageless", sliding=None), None, "friction.sliding"),
        (cageless(friction={"model": "skf"} | OILED), 10, "geometry.bore_mm"),
        (cageless(friction=None), None, r"\[friction\]"),
    ],
)
def test_what_is_missing_is_named(row, rpm, cause):
    with pytest.raises(ModelError, match=cause):
        friction_moment(row, 100, rpm)


def test_drag_and_the_viscous_term_add_to_a_contact_model():
    plain = friction_moment(cageless(), 1000)
    oiled = cageless().changed("friction", drag_nmm=2, viscous_nmm=5)
    assert friction_moment(oiled, 1000, [0, 1000, 8000]) - plain == approx([2, 7, 22])
    thinned = oiled.changed("friction", viscous_at_mm2_s=80, viscosity_mm2_s=10)
    assert friction_moment(thinned, 1000, 8000) - plain == approx(7)
    with pytest.raises(ModelError, match="needs the speed"):
        friction_moment(oiled, 1000)


def test_a_contact_model_refuses_a_radial_load_but_not_a_sensors_noise():
    assert moment_under(cageless(), Conditions.of([0, 1000], [1, -9]))[1] == approx(31.948, 5e-4)
    with pytest.raises(ModelError, match="no term for a radial load"):
        moment_under(cageless(), Conditions.of([100, 1000], 9))


def test_at_ninety_degrees_only_spin_is_left():
    washers = bearing((3, 3.0, 36, 4.16, 4.16), {"contact_angle_deg": 90})
    (state,) = rows_under(washers, np.array([30.0]))
    assert (state.ball_load_n, np.degrees(state.angle_rad)) == (approx(10), approx(90))
    one_raceway = 3 / 8 * 0.1 * 30 * state.outer.a_mm * state.outer.elliptic_e
    for model, raceways in (("outer-race", 1), ("cageless", 2)):
        thrust = washers.changed("friction", model=model, sliding=0.1)
        assert friction_moment(thrust, [30]) == approx(raceways * one_raceway)
    # Each ball spins against both washers at half the ring's speed, and the sum is one raceway's.
    thrust = washers.changed("friction", model="traction", sliding=0.1)
    assert friction_moment(thrust, [30]) == approx(one_raceway, rel=0.03)

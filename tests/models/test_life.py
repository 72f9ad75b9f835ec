"""Both lives, and the best preload."""

import math

import numpy as np
import pytest
from pytest import approx

from models.errors import ModelError
from models.sharing.life import endurance_life_mrev, hours, rating_life_mrev
from models.sharing.loading import LoadCase, share_load
from models.sharing.sweep import sweep_gap
from tests.models.bearings import cageless, deep_groove, swashplate

PAIR = swashplate(pair={"preload_n": 3500, "row_spacing_mm": 56}, ratings={"dynamic_n": 440_000})


def endurance(described, case, gap_mm=None):
    return endurance_life_mrev(described, share_load(described, case, gap_mm))


@pytest.mark.parametrize(("case", "life"), [(LoadCase(1000), 2222.7), (LoadCase(0, 1000), 13_163)])
def test_l10r_matches_another_program(case, life):
    assert rating_life_mrev(deep_groove(), share_load(deep_groove(), case)) == approx(life, 5e-4)


def test_l10r_takes_the_rating_at_the_nominal_angle_whatever_the_clearance():
    loose = deep_groove().changed("geometry", radial_clearance_mm=0.01)
    sharing = share_load(loose, LoadCase(1000))
    # By hand, at 0°: each raceway's capacity from 23400 / 7.
    gamma, conformity = 11.5 / 43.5, 5.98 * (12.19 - 11.5) / (6.095 * (11.96 - 11.5))
    t = 1.044 * ((1 - gamma) / (1 + gamma)) ** 1.72 * conformity**0.41
    capacities = (1 + t ** (10 / 3)) ** 0.3 / 0.407, (1 + t ** (-10 / 3)) ** 0.3 / 0.389
    ball_n = sharing.rows[0].inner.contact.load_n[0]
    expected = sum((ball_n / (23_400 / 7 * each)) ** (10 / 3) for each in capacities) ** -0.9
    assert rating_life_mrev(loose, sharing) == approx(expected, rel=1e-6)
    at_free_angle = loose.model_copy(update={"type": "angular-contact-ball"})
    assert rating_life_mrev(at_free_angle, sharing) / expected == approx(1.027, abs=0.001)


def test_an_angular_bearing_given_by_its_clearance_keeps_its_angle_in_l10r():
    clearance = 2 * (17.986 + 18.336 - 34.925) * (1 - math.cos(math.radians(40)))
    geometry = {"contact_angle_deg": None, "radial_clearance_mm": clearance}
    by_angle, by_clearance = (
        rating_life_mrev(each, share_load(each, LoadCase(50_000)))
        for given in (None, geometry)
        for each in [swashplate("single", given, ratings={"dynamic_n": 270_000})]
    )
    assert by_clearance == approx(by_angle)


def test_two_rows_under_their_joint_rating_last_as_one_under_its_own():
    pair = deep_groove(arrangement="preloaded", pair={"gap_mm": 0, "row_spacing_mm": 20})
    pair = pair.changed("ratings", dynamic_n=23_400 * 2**0.7)
    life = rating_life_mrev(pair, share_load(pair, LoadCase(radial_n=2000)))
    assert life == approx(13_163 * 2**-0.9, rel=5e-4)


@pytest.mark.parametrize("ring", ["inner", "outer"])
def test_endurance_under_radial_load_follows_the_method(ring):
    row_type = deep_groove(turning_ring=ring)
    sharing = share_load(row_type, LoadCase(0, 1500, 0, 1000))
    (row,) = sharing.rows
    lives = []
    for track, passing_rpm in (
        (row.inner, 500 + 500 * 11.5 / 43.5),
        (row.outer, 500 - 500 * 11.5 / 43.5),
    ):
        stress = track.contact.stress_mpa
        harmful = stress[stress > 800]
        equivalent = ((harmful**10).sum() / 7) ** 0.1 if track.ring == ring else stress.max()
        lives.append(1e7 * (2500 / equivalent) ** 10 / (60 * 7 * passing_rpm))
    expected = sum(life**-1.11 for life in lives) ** -0.9
    assert hours(endurance_life_mrev(row_type, sharing), 1000) == approx(expected, rel=1e-6)


def test_endurance_is_unlimited_below_the_harmless_stress():
    assert endurance(cageless(), LoadCase(140)) == math.inf  # 777 MPa
    assert endurance(cageless(), LoadCase(200)) < math.inf
    assert endurance(cageless(endurance={"harmless_stress_mpa": 0}), LoadCase(140)) < math.inf


def test_life_first_rises_with_preload_and_then_falls():
    case = LoadCase(13_350, 60_000, 0, 132)
    sweep = sweep_gap(PAIR, case)
    for key, best in (("life_mrev", sweep.best), ("l10r_mrev", sweep.best_by_l10r)):
        lives = np.array([getattr(point, key) for point in sweep.points])
        assert lives[0] < lives.max() <= getattr(best, key)
        assert lives[-1] < lives[0]
    for nearby in (0.97, 1.03):
        assert endurance(PAIR, case, nearby * sweep.best.gap_mm) < sweep.best.life_mrev


def test_under_pure_thrust_the_best_preload_just_lifts_off():
    sweep = sweep_gap(PAIR, LoadCase(10_000))
    assert sweep.best.life_mrev == math.inf
    assert sweep.best.preload_n == approx(10_000 / 2**1.5, rel=0.01)


def test_a_sweep_needs_a_range_and_a_load_that_can_be_carried():
    with pytest.raises(ModelError, match="nothing to sweep"):
        sweep_gap(PAIR, LoadCase(1000), max_gap_mm=-1)
    with pytest.raises(ModelError, match="at any gap"):
        sweep_gap(PAIR, LoadCase(1e12))

"""Load sharing: reference cases, the laws that any answer must obey, and refusals."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.scalar_moment import hertz
from models.errors import ModelError
from models.sharing.loading import LoadCase, OverloadError, share_load
from tests.models.bearings import angular, bearing, cageless, deep_groove, swashplate

PAIR = swashplate(pair={"preload_n": 3500, "row_spacing_mm": 56})


def test_shifts_match_another_program():
    assert 1000 * share_load(deep_groove(), LoadCase(1000)).axial_shift_mm == approx(133.538, 5e-4)
    radial = share_load(deep_groove(), LoadCase(radial_n=1000))
    assert 1000 * radial.radial_shift_mm == approx(15.110, rel=5e-4)


def test_parallel_rings_match_the_computed_case():
    sharing = share_load(angular(), LoadCase(17_800, 17_800, parallel_rings=True))
    (row,) = sharing.rows
    assert row.inner.contact.load_n[:6] == approx([6010, 5403, 3804, 1806, 226, 0], abs=0.5)
    assert 1000 * sharing.radial_shift_mm == approx(63.08, rel=5e-4)
    assert sharing.tilt_rad == 0
    freed = share_load(angular(), LoadCase(17_800, 17_800, sharing.tilt_nmm))
    assert freed.rows[0].inner.contact.load_n == approx(row.inner.contact.load_n, abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_thrust_on_a_pair_is_shared_as_computed(sign):
    rows = share_load(PAIR, LoadCase(sign * 5000)).rows[::sign]
    thrusts = [row.inner.contact.load_n @ np.sin(row.inner.angle_rad) for row in rows]
    assert thrusts == approx([6312.8, 1312.8], rel=5e-5)


def test_under_a_moment_the_most_loaded_ball_can_lie_in_the_relieved_row():
    first, second = share_load(PAIR, LoadCase(2000, 20_000, -4e6)).rows
    assert second.inner.contact.load_n.max() > first.inner.contact.load_n.max()


def test_back_to_back_rows_resist_tilt_better_than_face_to_face():
    face_to_face = PAIR.changed("pair", layout="face-to-face")
    tilts = [share_load(pair, LoadCase(tilt_nmm=1e6)).tilt_rad for pair in (PAIR, face_to_face)]
    assert 0 < 1.3 * tilts[0] < tilts[1]


@pytest.mark.parametrize(("ring", "sign"), [("inner", -1), ("outer", 1)])
def test_a_ball_that_leaves_the_inner_ring_bears_its_centrifugal_force(ring, sign):
    (row,) = share_load(deep_groove(turning_ring=ring), LoadCase(0, 1000, 0, 20_000)).rows
    orbit_rad_s = 20_000 * math.tau / 60 * (1 + sign * 11.5 / 43.5) / 2
    force = 7850 * math.pi / 6 * 0.0115**3 * orbit_rad_s**2 * 0.0435 / 2
    assert row.inner.contact.load_n[3] == 0
    assert (row.outer.contact.load_n[3], row.outer.angle_rad[3]) == approx((force, 0))


@st.composite
def loaded_bearings(draw):
    ball, pitch = draw(st.floats(1, 40)), draw(st.floats(3, 20))
    count = draw(st.integers(3, int(math.pi / math.asin(1 / pitch))))
    inner, outer = (ball * draw(st.floats(0.505, 0.57)) for _ in range(2))
    geometry = draw(
        st.sampled_from([0, 0.02, 0.2]).map(
            lambda share: {"radial_clearance_mm": share * (inner + outer - ball)}
        )
        | st.floats(10, 60).map(lambda angle: {"contact_angle_deg": angle})
    )
    tables = {}
    if draw(st.booleans()):
        pair = {
            "gap_mm": ball * draw(st.sampled_from([-1e-3, 0, 2e-4, 2e-3])),
            "row_spacing_mm": ball * draw(st.floats(0, 6)),
            "layout": draw(st.sampled_from(["back-to-back", "face-to-face"])),
            "second_row": draw(st.sampled_from([None, {"balls": 3, "contact_angle_deg": 30}])),
        }
        tables = {"arrangement": "preloaded", "pair": pair}
    scale = count * ball**2 * 10 ** draw(st.floats(-4, 0.5))
    axial, radial, tilt = (scale * draw(st.integers(low, 20)) / 20 for low in (-5, -20, -20))
    parallel, rpm = draw(st.booleans()), draw(st.sampled_from([0, 1e4, 3e5, 1.5e6])) / ball / pitch
    case = LoadCase(axial, radial, 0 if parallel else tilt * ball * pitch / 4, rpm, parallel)
    return bearing((count, ball, ball * pitch, inner, outer), geometry, **tables), case


@settings(max_examples=150)
@given(loaded_bearings())
def test_any_answer_balances_and_fits_together(drawn):
    described, case = drawn
    try:
        sharing = share_load(described, case)
    except OverloadError:
        assume(False)
    pair = described.pair
    spacing = pair.row_spacing_mm * (1 if pair.layout == "back-to-back" else -1) if pair else 0
    total, size = np.zeros(3), 1e-3
    for row, side in zip(sharing.rows, (1, -1), strict=False):
        geometry, cos_phi = row.geometry, np.cos(row.position_rad)
        free, ball = geometry.free_angle_rad, geometry.ball_diameter_mm
        reach = geometry.inner_groove_radius_mm - ball / 2
        lever = geometry.pitch_diameter_mm / 2 + reach * math.cos(free)
        inner, outer = (
            track.contact.load_n * np.array([np.sin(track.angle_rad), np.cos(track.angle_rad)])
            for track in (row.inner, row.outer)
        )
        size += row.inner.contact.load_n.sum()
        assert outer == approx(inner + np.array([[0], [row.centrifugal_n]]), abs=1e-7 * size)
        moment = side * (inner[0] * lever + inner[1] * spacing / 2) @ cos_phi
        total += side * inner[0].sum(), inner[1] @ cos_phi, moment

        shift = sharing.axial_shift_mm if side == 1 else pair.gap_mm - sharing.axial_shift_mm
        swing = side * sharing.tilt_rad * cos_phi
        distance = geometry.centre_distance_mm
        axial = distance * math.sin(free) + shift + swing * lever
        radial = distance * math.cos(free) + sharing.radial_shift_mm * cos_phi + swing * spacing / 2
        for index in {0, len(cos_phi) // 2, int(row.inner.contact.load_n.argmax())}:
            check_fit(described, row, index, np.array([axial[index], radial[index]]))
    assert total[:2] == approx([case.axial_n, case.radial_n], abs=1e-6 * size)
    assert total[2] == approx(sharing.tilt_nmm, abs=1e-6 * size * lever)
    assert case.parallel_rings or sharing.tilt_nmm == case.tilt_nmm


def check_fit(described, row, index, offsets):
    """The ball's two contacts, by an independent Hertz solution, span the grooves' centres."""
    alone = described.model_copy(update={"geometry": row.geometry})
    links = []
    for track in (row.inner, row.outer):
        load, angle = track.contact.load_n[index], track.angle_rad[index]
        length = track.edges.groove_mm - row.geometry.ball_diameter_mm / 2
        length += hertz(alone, track.ring, load, angle)[2] if load else 0
        links.append(length * np.array([math.sin(angle), math.cos(angle)]))
    slack = 1e-6 * row.geometry.centre_distance_mm
    if row.inner.contact.load_n[index]:
        assert links[0] + links[1] == approx(offsets, abs=slack)
    else:
        rest = offsets - links[1]
        assert math.hypot(rest[0], max(rest[1], 0)) <= np.linalg.norm(links[0]) + slack


def test_margins_run_from_the_ellipse_to_each_edge():
    edges = {"inner_shoulder_mm": 0.8, "inner_lock_mm": 0.02}
    (row,) = share_load(cageless(geometry=edges), LoadCase(1000)).rows
    shoulder, lock = np.degrees(
        row.inner.edges.margins_rad(row.inner.angle_rad, row.inner.contact.a_mm)
    )
    half = math.degrees(math.asin(0.4009 / 2.06))
    assert shoulder == approx(math.degrees(math.acos(1 - 0.8 / 2.06)) - 28.466 - half, abs=0.005)
    assert lock == approx(28.466 - half + math.degrees(math.acos(1 - 0.02 / 2.06)), abs=0.005)


@pytest.mark.parametrize(
    ("described", "case", "cause"),
    [
        (angular(), LoadCase(-1000), "open side"),
        (angular(), LoadCase(radial_n=1000), "open side"),
        (angular({"inner_lock_mm": 0.1, "outer_lock_mm": 0.1}), LoadCase(-1000), "open side"),
        (angular({"outer_shoulder_mm": 2}), LoadCase(1000), "outer ring's shoulder"),
        (angular(), LoadCase(3e6, 3e6), "contact theory ends"),
        (angular(), LoadCase(1e300), "crushed"),
        (angular(), LoadCase(1000, speed_rpm=1e6), "centrifugal"),
        # The moment printed for a tail rotor's bearing of 55 mm bore, on an assumed ball set.
        (
            bearing(
                (15, 14.3, 77.5, 7.4, 7.5),
                {"contact_angle_deg": 36},
                "preloaded",
                pair={"preload_n": 1000, "row_spacing_mm": 21},
            ),
            LoadCase(8240, 2280, 24.5e6, 1120),
            "cannot carry",
        ),
    ],
)
def test_a_load_that_cannot_be_carried_is_refused(described, case, cause):
    with pytest.raises(OverloadError, match=cause):
        share_load(described, case)


def test_slack_balls_that_lean_on_a_shoulder_do_not_refuse_the_load():
    pair = PAIR.changed("geometry", inner_shoulder_mm=9)  # it ends at 60°
    first, slack = share_load(pair, LoadCase(600_000, speed_rpm=132)).rows
    assert np.degrees(slack.inner.angle_rad).min() > 60
    assert first.inner.contact.load_n @ np.sin(first.inner.angle_rad) == approx(600_000, rel=1e-3)


def test_a_second_flank_carries_thrust_the_other_way():
    two_way = angular({"inner_lock_mm": 6, "outer_lock_mm": 6})
    forward, reverse = (share_load(two_way, LoadCase(load)).rows[0] for load in (1000, -1000))
    assert reverse.inner.angle_rad == approx(-forward.inner.angle_rad)


@pytest.mark.parametrize(
    ("described", "case", "cause"),
    [
        (PAIR, LoadCase(radial_n=math.nan), "finite"),
        (PAIR, LoadCase(tilt_nmm=1, parallel_rings=True), "not both"),
        (swashplate(pair={"preload_n": 1}), LoadCase(radial_n=1), "row_spacing_mm"),
    ],
)
def test_an_unclear_case_is_refused(described, case, cause):
    with pytest.raises(ModelError, match=cause):
        share_load(described, case)

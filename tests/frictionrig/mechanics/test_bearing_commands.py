"""`predict`, `preload` and `loads`, as their user meets them."""

import math

import pytest
from pytest import approx

import frictionrig as api
from frictionrig.api.starting import EXAMPLES
from tests.command import frictionrig
from tests.models.bearings import angular, cageless, deep_groove, saved, swashplate

PAIR = EXAMPLES / "swashplate-preloaded.toml"


def test_predict_gives_the_computed_row_in_the_order_asked(tmp_path):
    path = saved(cageless(), tmp_path)
    point, lighter = frictionrig("predict", path, "--load", 1000, "--load", 200, "--json").json[
        "points"
    ]
    keys = ("load_n", "moment_nmm", "contact_angle_deg", "ball_load_n", "axial_shift_um")
    assert [point[key] for key in keys] == approx([1000, 31.948, 28.466, 55.21, 9.349], rel=5e-4)
    inner = point["inner"]
    assert (inner["a_mm"], inner["stress_mpa"]) == approx((0.4009, 1438.2), rel=5e-4)
    assert inner["b_mm"] == approx(1.5 * 55.21 / (math.pi * 0.4009 * 1438.2), rel=5e-4)
    assert point["outer"]["a_mm"] == approx(0.3349, rel=5e-4)
    assert point["rolling_nmm"] + point["spin_nmm"] == approx(point["moment_nmm"])
    assert lighter["moment_nmm"] == approx(5.467, rel=5e-4)


def test_predict_takes_another_model_and_gives_a_frame(tmp_path):
    frame = api.predict(
        saved(cageless(), tmp_path), loads_n=[200, 500], model="outer-race"
    ).to_frame()
    assert list(frame["moment_nmm"]) == approx([3.517, 9.985], rel=5e-4)


def test_predict_shows_both_rows_of_a_preloaded_pair(tmp_path):
    path = saved(swashplate(pair={"preload_n": 3500}), tmp_path)
    (point,) = frictionrig("predict", path, "--load", 5000, "--json").json["points"]
    assert (point["row_load_n"], point["second_row"]["row_load_n"]) == approx(
        (6312.8, 1312.8), 1e-4
    )
    assert "1313" in frictionrig("predict", path, "--load", 5000).stdout


def test_a_denting_load_is_warned_of():
    outcome = frictionrig("predict", EXAMPLES / "cageless-pair.toml", "--load", 90_000)
    assert outcome.code == 0
    assert "dent the raceways" in outcome.stdout


@pytest.mark.parametrize(
    ("option", "value", "key", "expected"),
    [
        ("--gap-mm", 0.01, "preload_n", 3240),
        ("--preload-n", 3500, "moment_nmm", 342.8),
        ("--preload-n", 3240, "gap_mm", 0.01),
        ("--moment-nmm", 342.8, "preload_n", 3500),
        ("--load", 0, "preload_n", 3240),
    ],
)
def test_preload_converts_in_any_direction(option, value, key, expected):
    assert frictionrig("preload", PAIR, option, value, "--json").json[key] == approx(expected, 5e-4)


def test_preload_needs_neither_friction_nor_a_stated_gap(tmp_path):
    path = saved(swashplate(friction=None), tmp_path)
    found = frictionrig("preload", path, "--gap-mm", 0.01, "--json").json
    assert (found["preload_n"], found["moment_nmm"]) == (approx(3240, rel=5e-4), None)


def test_loads_gives_the_figures_of_another_program(tmp_path):
    found = frictionrig("loads", saved(deep_groove(), tmp_path), "--radial-n", 1000, "--json").json
    assert (found["radial_shift_um"], found["l10r_mrev"]) == approx((15.110, 13_163), rel=5e-4)
    assert found["life_hours"] is None
    assert any("--rpm" in note for note in found["notes"])
    balls = found["balls"]
    assert [ball["position_deg"] for ball in balls] == approx([i * 360 / 7 for i in range(7)])
    radial = sum(b["inner_load_n"] * math.cos(math.radians(b["position_deg"])) for b in balls)
    assert radial == approx(1000)
    assert balls[3]["inner_angle_deg"] is None


def test_the_tilt_is_free_unless_the_rings_are_held(tmp_path):
    case = (
        "loads",
        saved(angular(), tmp_path),
        "--axial-n",
        17_800,
        "--radial-n",
        17_800,
        "--json",
    )
    free, held = frictionrig(*case).json, frictionrig(*case, "--parallel-rings").json
    assert (free["tilt_nmm"], held["tilt_mrad"]) == (0, 0)
    assert held["balls"][0]["inner_load_n"] == approx(6010, abs=0.5)
    assert "--parallel-rings" in free["warnings"][0]


def test_unlimited_life_is_null_with_its_reason():
    found = api.loads(PAIR, axial_n=1000, rpm=132).to_dict()
    assert found["life_hours"] is None
    assert "no stress passes 800 MPa" in found["notes"][0]
    assert found["l10r_hours"] == approx(found["l10r_mrev"] * 1e6 / (60 * 132))
    assert [ball["row"] for ball in found["balls"]] == [1] * 44 + [2] * 44


def test_a_contact_over_an_edge_is_warned_of(tmp_path):
    path = saved(cageless(geometry={"inner_shoulder_mm": 0.4}), tmp_path)
    assert (
        "runs over the inner ring's shoulder"
        in frictionrig("loads", path, "--axial-n", 1000).stdout
    )
    assert "runs over" not in frictionrig("loads", path, "--axial-n", 200).stdout


def test_the_sweep_gives_life_and_moment_against_the_gap(tmp_path):
    case = ("loads", PAIR, "--axial-n", 13_350, "--radial-n", 60_000, "--sweep")
    sweep = frictionrig(*case, "--max-gap-mm", 0.12, "--json").json["sweep"]
    second = sweep["points"][2]
    assert (second["gap_mm"], second["preload_n"]) == approx((0.01, 3240), rel=5e-4)
    assert second["moment_nmm"] == approx(api.preload(PAIR).moment_nmm)
    assert sweep["best"]["life_mrev"] >= max(point["life_mrev"] for point in sweep["points"])
    assert "e+" not in frictionrig(*case).stdout
    shown = frictionrig(*case, "--max-gap-mm", 0.005, "--plot", tmp_path / "a.svg").stdout
    assert "Widen it" in shown
    assert "Moment at assembly" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        (("predict", PAIR, "--load", 0, "--load", 20_000), "Spin part"),
        (("preload", PAIR), "Preload, N"),
        (("loads", PAIR, "--radial-n", 5000, "--rpm", 1000), "Row 2, outer ring"),
    ],
)
def test_plots(tmp_path, arguments, label):
    assert frictionrig(*arguments, "--plot", tmp_path / "a.svg").code == 0
    assert label in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("predict", PAIR, "--load", -5), "zero or more"),
        (("predict", PAIR, "--load", "nan"), "zero or more"),
        (("predict", PAIR, "--load", 1, "--model", "magic"), "Known: cageless"),
        (("predict", PAIR, "--load", 1, "--model", "skf"), "--rpm"),
        (("predict", "absent.toml", "--load", 1), "absent.toml"),
        (("preload", PAIR, "--gap-mm", 0.01, "--preload-n", 1), "only one"),
        (("preload", EXAMPLES / "swashplate.toml"), "swashplate.toml: arrangement"),
        (("loads", PAIR, "--tilt-nmm", 1e12), "cannot carry"),
        (("loads", PAIR, "--max-gap-mm", 1), "--sweep"),
        (("loads", PAIR, "--sweep", "--max-gap-mm", "inf"), "finite"),
        (("loads", EXAMPLES / "swashplate.toml", "--axial-n", 1, "--sweep"), "no preload"),
    ],
)
def test_bad_input_gets_one_message(arguments, cause):
    outcome = frictionrig(*arguments, "--json")
    assert (outcome.code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert cause in outcome.stderr


@pytest.mark.parametrize(("unloaded_nmm", "code"), [(342.8, 0), (250, 1)])
@pytest.mark.parametrize("command", ["compare", "batch"])
def test_a_pair_is_judged_from_no_load_through_lift_off(tmp_path, command, unloaded_nmm, code):
    lifted = api.predict(saved(swashplate("single"), tmp_path), loads_n=20_000).points[0]
    table = tmp_path / "a.csv"
    table.write_text(f"load_n,moment_nmm\n0,{unloaded_nmm}\n20000,{lifted.moment_nmm}\n")
    pair = saved(swashplate(pair={"preload_n": 3500}), tmp_path)
    assert frictionrig(command, table, "--bearing", pair).code == code


def test_predict_without_friction_gives_the_contacts_and_no_moment(tmp_path):
    path = saved(deep_groove(), tmp_path)
    found = frictionrig("predict", path, "--load", 1000, "--json").json
    assert found["points"][0]["axial_shift_um"] == approx(133.538, rel=5e-4)
    assert (found["model"], found["points"][0]["moment_nmm"]) == (None, None)
    assert "no [friction] table" in frictionrig("predict", path, "--load", 1000).stdout
    assert frictionrig("predict", path, "--load", 1000, "--model", "cageless").code == 2

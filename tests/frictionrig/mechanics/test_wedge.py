"""The oil wedge under a roller. Expected values are worked in SI, as the paper does."""

import math
import tomllib

import pytest
import tomli_w
from pytest import approx

import frictionrig as api
from frictionrig.api.starting import EXAMPLES
from tests.command import frictionrig

EXAMPLE = EXAMPLES / "oil-wedge.toml"
FIXED = {"kind": "fixed", "pressure_mpa": 0.4, "inset_mm": None, "oil_column_mm": None}


def changed(tmp_path, **tables):
    data = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
    for name, keys in tables.items():
        merged = data.pop(name) | (keys or {})
        if keys:
            data[name] = {key: value for key, value in merged.items() if value is not None}
    path = tmp_path / "wedge.toml"
    path.write_text(tomli_w.dumps(data), encoding="utf-8")
    return path


def test_the_published_example_is_reproduced():
    found = frictionrig("wedge", EXAMPLE, "--json").json
    flow = found["axial_flow"]
    keys = ("jet_speed_m_s", "acceleration_m_s2", "axial_speed_m_s", "lift_n")
    assert [flow[key] for key in keys] == approx([103.5, 34_279.2, 52.4, 169.6], rel=0.02)
    pressures = [strip["pressure_mpa"] for strip in flow["strips"]]
    assert pressures == approx([104.2, 53.4, 21.8, 9.2], rel=0.02)
    assert found["roller_speed_m_s"] == approx(81.8, rel=0.005)
    assert (flow["jet_speed_m_s"], flow["lift_n"]) == approx((104.47, 169.1), rel=5e-4)
    assert found["centrifugal_n"] == approx(336, rel=0.005)


@pytest.mark.parametrize(("exponent", "gain"), [(10 / 3, 74), (4, 94)])
def test_the_gain_in_life_matches_the_computed_figures(tmp_path, exponent, gain):
    found = api.wedge(changed(tmp_path, life={"exponent": exponent}))
    assert found.axial_flow.life_gain_pct == approx(gain, rel=0.005)


def test_oil_round_the_ring_follows_the_printed_formula(tmp_path):
    path = changed(tmp_path, bearing={"outer_speed_rad_s": None}, nozzle=None, deflector=None)
    found = api.wedge(path)
    speed = 1068 / math.tau * math.pi * 0.117 * 0.133 / (2 * (0.117 + 0.008))
    eta = 0.075 * 0.0027 * speed * 0.004 * 0.0665 / 0.0625
    p = [eta / (5e-6 + 0.004 * (0.025 * j) ** 2 * 0.0625 / 0.133) ** 2 for j in (1, 2, 3, 4)]
    assert [1e6 * strip.pressure_mpa for strip in found.ring_flow.strips] == approx(p)
    assert found.ring_flow.lift_n == approx(0.05 * 0.004 * 0.009 * (p[0] + 2 * sum(p[1:])))
    assert 0 < found.ring_flow.life_gain_pct < 8  # the authors' ceiling
    assert found.axial_flow is None


def test_a_fixed_nozzle_follows_bernoulli(tmp_path):
    flow = api.wedge(changed(tmp_path, nozzle=FIXED, oil={"density_kg_m3": 900})).axial_flow
    assert flow.jet_speed_m_s == approx(math.sqrt(2 * 0.4e6 / 900))
    assert flow.lift_n == approx(169.1 * flow.jet_speed_m_s / 104.47, rel=5e-4)


def test_the_deflector_is_sized_and_a_steep_one_is_warned_of(tmp_path):
    sizes = {"face_to_roller_mm": 5, "cage_chamfer_mm": 1, "ring_thickness_mm": 4}
    found = api.wedge(changed(tmp_path, deflector=sizes | {"cage_gap_mm": 1}))
    assert list(vars(found.deflector).values()) == approx([0.25, 5, 13])
    assert not found.warnings
    steep = changed(tmp_path, deflector=sizes | {"cage_gap_mm": 0.6})
    assert "steeper than 0.15" in frictionrig("wedge", steep, "--plot", tmp_path / "a.svg").stdout
    assert "169 N" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_lift_past_the_load_gives_no_life(tmp_path):
    found = api.wedge(changed(tmp_path, oil={"viscosity_pa_s": 0.027}))
    assert found.axial_flow.life_gain_pct is None
    assert "whole load" in found.warnings[0]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"nozzle": FIXED}, "oil.density_kg_m3"),
        ({"nozzle": {"pressure_mpa": 1}}, "rotating nozzle takes just"),
        ({"nozzle": {"inset_mm": 60}}, "must be under 66.5"),
        ({"deflector": None}, "together"),
        ({"deflector": {"cage_gap_mm": 1}}, "face_to_roller_mm"),
        ({"bearing": {"roller_diameter_mm": 4}}, "leave 8 mm"),
        ({"life": {"rollers": 60}}, "do not fit"),
        ({"life": {"exponent": None}}, "life.exponent is missing"),
    ],
)
def test_an_impossible_case_is_refused(tmp_path, tables, cause):
    outcome = frictionrig("wedge", changed(tmp_path, **tables))
    assert outcome.code == 2
    assert cause in outcome.stderr

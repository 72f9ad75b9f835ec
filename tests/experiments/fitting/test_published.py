"""`fit` and `compare` on published moments. These are the figures of docs/methods/validation.md."""

import csv

import numpy as np
import pytest
from pytest import approx

import frictionrig
from tests.calibration.samples import write, write_rows

TAPERED = """designation = "32216"
ratings = { static_n = 260000, dynamic_n = 187000, y = 1.4 }
[friction]
model = "skf"
viscosity_40_mm2_s = 96.9
viscosity_100_mm2_s = 11.8
lubrication = "oil-bath"
oil = "mineral"
"""
FAST = """geometry = { bore_mm = 35, pitch_diameter_mm = 46.5 }
[friction]
model = "skf"
series = "70"
viscosity_mm2_s = 3.5
lubrication = "oil-jet"
oil = "synthetic"
"""
WASHERS = """type = "thrust-ball"
[geometry]
balls = 3
ball_diameter_mm = {}
pitch_diameter_mm = 36
inner_groove_radius_mm = 4.16
outer_groove_radius_mm = 4.16
contact_angle_deg = 90
"""


@pytest.fixture
def published(shared_data):
    return lambda name: shared_data / "measured" / f"{name}.csv"


def codes(result):
    return {finding.code for finding in result.findings}


def deviations(found):
    return found.max_deviation_pct, found.held_out_max_deviation_pct


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("thrust_3mm", (6.6, 7.8)),
        ("thrust_6mm", (8.2, 10.4)),
        ("tapered_32216_axial", (7.4, 28.8)),
        ("tapered_32216_radial", (3.1, 5.5)),
        ("angular_35mm", (1.1, 3.4)),
    ],
)
def test_a_master_curve_judges_each_measured_set(published, tmp_path, name, figures):
    found = frictionrig.fit(published(name), model="master", out=tmp_path / "master.toml")
    assert deviations(found) == approx(figures, abs=0.06)
    judged = frictionrig.compare(published(name), bearing=found.out)
    assert (judged.verdict, judged.max_deviation_pct) == ("pass", approx(figures[0], abs=0.06))
    assert ("fit-misses-limit" in codes(judged)) == (figures[1] > 12.5)


@pytest.mark.parametrize(
    ("name", "model", "unfitted", "scale", "figures"),
    [
        ("axial", "skf", (-50, -21), 0.62, (27.5, 40.4)),
        ("axial", "palmgren", (-2, 34), 1.17, (16.1, 20.3)),
        ("radial", "skf", (-73, -66), 0.32, (16.2, 19.5)),
        ("radial", "palmgren", (-43, -29), 0.67, (14.2, 17.2)),
    ],
)
def test_the_catalogue_models_miss_a_tapered_bearing_and_say_so(
    published, tmp_path, name, model, unfitted, scale, figures
):
    data, bearing = published(f"tapered_32216_{name}"), write(tmp_path / "b.toml", TAPERED)
    judged = frictionrig.compare(data, bearing=bearing, model=model)
    each = [point.deviation_pct for point in judged.points]
    assert (judged.verdict, min(each), max(each)) == approx(("fail", *unfitted), abs=0.51)
    assert "catalogue-estimate" in codes(judged)
    found = frictionrig.fit(data, bearing=bearing, model=model)
    assert found.coefficients["scale"] == approx(scale, abs=0.005)
    assert deviations(found) == approx(figures, abs=0.06)
    assert "fit-misses-limit" in codes(found)


def test_a_catalogue_model_gives_no_verdict_at_28000_rpm_even_when_fitted(published, tmp_path):
    data, bearing = published("angular_35mm"), write(tmp_path / "b.toml", FAST)
    found = frictionrig.fit(data, bearing=bearing, out=tmp_path / "fitted.toml")
    assert "fitted-outside-model" in codes(found)
    for reference in (bearing, found.out):
        judged = frictionrig.compare(data, bearing=reference)
        assert {point.verdict for point in judged.points} == {"inconclusive"}


@pytest.mark.parametrize(
    ("name", "ball_mm", "sliding", "alone", "with_terms"),
    [("thrust_3mm", 3, 1.6, 35.1, 7.8), ("thrust_6mm", 6.35, 22.4, 33.3, 11.1)],
)
def test_contact_theory_needs_the_oils_terms_on_the_thrust_sets(
    published, tmp_path, name, ball_mm, sliding, alone, with_terms
):
    bearing = write(tmp_path / "b.toml", WASHERS.format(ball_mm))
    dry = frictionrig.fit(published(name), bearing=bearing)
    assert (dry.sliding, dry.held_out_max_deviation_pct) == approx((sliding, alone), abs=0.06)
    assert {"unphysical-coefficient", "fit-misses-limit"} <= codes(dry)
    oiled = frictionrig.fit(published(name), bearing=bearing, terms="drag,viscous")
    assert oiled.held_out_max_deviation_pct == approx(with_terms, abs=0.06)


def test_ball_screw_supports_of_many_sizes_make_no_one_master(published, tmp_path):
    data = published("ball_screw_support")
    by_size = frictionrig.TableOptions(columns={"serial": "designation"})
    found = frictionrig.fit(data, table=by_size)
    assert (len(found.bearings), found.limit_holds) == (14, False)
    assert deviations(found) == approx((24.1, 25.2), abs=0.06)

    with data.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["designation"] == "25TAC62B"]
    pair = [(float(row["load_n"]), float(row["moment_nmm"])) for row in rows if row["rows"] == "2"]
    table = write_rows(tmp_path / "pair.csv", "load_n,moment_nmm", pair)
    one = frictionrig.fit(table, out=tmp_path / "master.toml")
    slope = np.polyfit(*np.log(pair).T, 1)[0]
    assert one.fitted.friction.master.terms[0].load_power == approx(slope, abs=1e-3)
    assert "fit-untested" in codes(frictionrig.compare(table, bearing=one.out))

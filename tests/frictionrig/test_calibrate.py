import re
from datetime import date, timedelta

import numpy as np
import pytest

from calibration.certificate import parse_certificate
from calibration.userfiles import read_text
from frictionrig.api.starting import EXAMPLES
from tests.calibration.samples import write, write_rows
from tests.command import frictionrig

PAPERS = ("--serial", "T-1", "--standard", "Weights", "--standard-u-pct", 0.05)
HEADER = "x [N*m],y [mV]"
ROWS = [(0, 1), (1, 11.01), (2, 21), (3, 30.99), (2, 21.05), (1, 11.06), (0, 1.01)]


def calibrate(table, *more):
    return frictionrig("calibrate", table, "--reference", "x", "--reading", "y", *more)


@pytest.fixture
def table(tmp_path):
    return write_rows(tmp_path / "points.csv", HEADER, ROWS)


@pytest.mark.parametrize(
    ("name", "degree", "digits"), [("Pontius", 2, 10), ("Norris", 1, 10), ("Filip", 10, 7)]
)
def test_nist_certified_values(shared_data, name, degree, digits):
    path = shared_data / "nist" / f"{name}.dat"
    text = path.read_text()
    certified = np.array(re.findall(r"^ +B\d+ +(\S+) +(\S+)", text, re.M), dtype=float)
    residual_sd = float(re.search(r"Standard Deviation +(0\.\S+)", text)[1])
    found = calibrate(path, "--degree", degree, "--json").json
    close = {"rel": 10.0**-digits, "abs": 0}
    assert found["coefficients"] == pytest.approx(certified[:, 0].tolist(), **close)
    assert found["coefficient_u"] == pytest.approx(certified[:, 1].tolist(), **close)
    assert found["residual_sd"] == pytest.approx(residual_sd, **close)
    assert found["dof"] == int(re.search(r"^Residual +(\d+) ", text, re.M)[1])


def test_gum_h3(shared_data):
    columns = ("--reference", "reading_degC", "--reading", "correction_degC")
    found = frictionrig(
        "calibrate", shared_data / "gum_h3.csv", *columns, "--degree", 1, "--at", -0.1494, "--json"
    ).json
    change = np.array([[1, 20], [0, 1], [1, 30]])  # to y1, y2 and the correction at 30 °C
    values = change @ found["coefficients"]
    covariance = change @ found["covariance"] @ change.T
    u = np.sqrt(np.diag(covariance))
    assert [*map(round, values, (4, 5, 4))] == [-0.1712, 0.00218, -0.1494]
    assert [*map(round, u, (4, 5, 4))] == [0.0029, 0.00067, 0.0041]
    assert round(covariance[0, 1] / u[0] / u[1], 2) == -0.93
    assert found["dof"] == 9
    assert found["value"] == pytest.approx(30, abs=0.025)
    assert found["value_u"] == pytest.approx(0.0041 / 0.00218, rel=0.015)
    assert "outside the calibrated range" in found["notes"][0]


def test_a_certificate_is_in_internal_units_and_never_overwritten(table, tmp_path):
    out, plot = tmp_path / "c.toml", tmp_path / "residuals.png"
    done = calibrate(table, *PAPERS, "--out", out, "--date", "2026-02-03", "--plot", plot)
    assert done.code == 0 and "2027-02-03" in done.stdout
    assert plot.read_bytes().startswith(b"\x89PNG")
    text = read_text(out)
    certificate = parse_certificate(text, "c")
    assert (certificate.low, certificate.high, certificate.unit) == (0, 3000, "N*mm")
    assert (certificate.sensor_serial, certificate.reference) == ("T-1", "Weights")
    assert certificate.convert(np.array(16.0)) == pytest.approx(1500, abs=3)
    assert certificate.characteristics.reversibility_pct == pytest.approx(0.5, abs=0.001)

    again = calibrate(table, *PAPERS, "--out", out)
    assert again.code == 2 and "never overwritten" in again.stderr
    assert read_text(out) == text


def test_masses_become_moments_through_the_weights_file(tmp_path):
    rows = [(0, 0), (100, 1), (200, 2), (-200, -2)]
    table, out = write_rows(tmp_path / "t.csv", "x [g],y", rows), tmp_path / "c.toml"
    weights = ("--weights", EXAMPLES / "weights.toml")
    assert calibrate(table, *weights, "--serial", "S", "--out", out, "--unit", "y=raw").code == 0
    certificate = parse_certificate(read_text(out), "c")
    assert certificate.high == pytest.approx(0.2 * 9.8137 * 100 * 0.99985)
    assert certificate.uncertainty.reference_u_pct == pytest.approx(0.05124, rel=1e-3)


@pytest.mark.parametrize(
    ("limit", "code"),
    [("reversibility_pct=0.6", 0), ("reversibility_pct=0.4", 1), ("repeatability_pct=1", 3)],
)
def test_only_a_sensor_within_its_class_gets_a_certificate(table, tmp_path, limit, code):
    out = tmp_path / "c.toml"
    assert calibrate(table, *PAPERS, "--out", out, "--class-limit", limit).code == code
    assert out.exists() == (code == 0)


def test_a_mistyped_point_is_named(tmp_path):
    rows = [(x, 2 * x + 0.01 * (-1) ** x + (x == 6)) for x in range(12)]
    assert "Point 7, at 6," in calibrate(write_rows(tmp_path / "t.csv", "x,y", rows)).stdout


def test_units_of_one_quantity_in_a_column_are_converted(tmp_path):
    rows = [("0 N", 0), ("500 N", 1), ("1 kN", 2), ("1.5 kN", 3)]
    found = calibrate(write_rows(tmp_path / "t.csv", "x,y", rows), "--json").json
    assert (found["coefficients"][1], found["reference_unit"]) == (pytest.approx(0.002), "N")


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (ROWS[:3], ("--degree", 2), "too few points for degree 2"),
        ([(x, x * (8 - x)) for x in range(7)], ("--degree", 2), "turns back"),
        ([(x, 5) for x in range(7)], (), "is level"),
        ([(0, 0), ("1 N*m", 1), ("2 N", 2), (3, 3)], (), "line 4.*the unit N,"),
        ([(0, 0), (1, ""), (2, 2), (3, 3)], (), "line 3"),
        (ROWS, ("--degree", 2, "--at", 1e6), "too far outside"),
        (ROWS, ("--at", "nan"), "too far outside"),
        (ROWS, ("--class-limit", "reversability_pct=1"), "did you mean reversibility_pct"),
        (ROWS, ("--reading", "x"), "name one column"),
    ],
)
def test_bad_points_get_a_clear_error(tmp_path, rows, options, cause):
    done = calibrate(write_rows(tmp_path / "t.csv", HEADER, rows), *options)
    assert done.code == 2 and re.search(cause, done.stderr)


def test_a_curve_that_only_wiggles_gives_no_value(shared_data):
    done = calibrate(shared_data / "nist" / "Filip.dat", "--degree", 10, "--at", 0.85)
    assert done.code == 2 and "turns back" in done.stderr


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("x,y [V]", PAPERS, "unit of the reference"),
        ("x [N],y", PAPERS, "unit of the reading"),
        ("x [kg],y [V]", PAPERS, "--weights"),
        (HEADER, PAPERS[2:], "--serial"),
        (HEADER, PAPERS[:4], "--standard-u-pct"),
        (HEADER, (*PAPERS, "--due", "2001-01-01"), "before the calibration"),
        (HEADER, (*PAPERS, "--date", date.today() + timedelta(9)), "in the future"),
    ],
)
def test_no_certificate_is_written_with_a_gap_in_it(tmp_path, header, options, cause):
    out = tmp_path / "c.toml"
    done = calibrate(write_rows(tmp_path / "t.csv", header, ROWS), *options, "--out", out)
    assert done.code == 2 and cause in done.stderr
    assert not out.exists()


def test_readings_that_do_not_follow_the_reference_get_no_certificate(tmp_path):
    unsigned = write_rows(tmp_path / "t.csv", HEADER, [(0, 0), (1, 1), (2, 2), (1, -1), (2, -1.9)])
    done = calibrate(unsigned, *PAPERS, "--out", tmp_path / "c.toml")
    assert done.code == 2 and "hardly follow" in done.stderr


def test_a_spreadsheets_table_gives_the_same_curve(table, tmp_path):
    text = table.read_text().replace(",", ";").replace(".", ",")
    saved = write(tmp_path / "saved.csv", f"\ufeffSensor 1;\n{text}")
    assert calibrate(saved, "--json").json["points"] == calibrate(table, "--json").json["points"]

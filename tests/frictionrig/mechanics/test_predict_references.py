"""`predict` for the references that have no ball set."""

import pytest

from frictionrig.api.starting import EXAMPLES
from tests.calibration.samples import write
from tests.command import frictionrig

STANDARD = EXAMPLES / "6204.toml"
DRAWING = "[[limits]]\nload_n = 500\nmin_nmm = 20\nmax_nmm = 45\n"
WARM = ("--rpm", 1000, "--temperature-c", 40)


def test_a_designation_a_rating_and_an_oil_give_a_curve(tmp_path):
    plot = tmp_path / "moment.png"
    found = frictionrig(
        "predict", STANDARD, "--radial-n", 1000, *WARM, "--plot", plot, "--json"
    ).json
    (point,) = found["points"]
    assert found["viscosity_mm2_s"] == pytest.approx(68)
    assert point["starting_nmm"] == pytest.approx(0.15 * 3.23e-3 * 33.5**-0.26 * 1000 ** (5 / 3))
    assert point["max_nmm"] == pytest.approx(1.125 * (point["rolling_nmm"] + point["spin_nmm"]))
    assert point["contact_angle_deg"] is None
    assert [finding["code"] for finding in found["findings"]] == ["catalogue-estimate"]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_outside_its_range_a_model_warns_and_still_computes():
    done = frictionrig("predict", STANDARD, "--load", 500, "--rpm", 50_000, *WARM[2:], "--json")
    assert done.code == 0 < done.json["points"][0]["moment_nmm"]
    assert "speed of 50000 rpm is outside" in done.json["warnings"][0]


def test_a_drawing_gives_its_limits_at_its_own_loads(tmp_path):
    drawing = write(tmp_path / "drawing.toml", DRAWING)
    (point,) = frictionrig("predict", drawing, "--plot", tmp_path / "d.svg", "--json").json[
        "points"
    ]
    assert [point[key] for key in ("load_n", "min_nmm", "max_nmm")] == [500, 20, 45]
    assert point["moment_nmm"] is None
    assert "No limit applies at 700 N" in frictionrig("predict", drawing, "--load", 700).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("predict", STANDARD, "--load", 500, "--rpm", 100), "--temperature-c"),
        (("predict", STANDARD, *WARM), "--load"),
        (("predict", STANDARD, "--radial-n", -5, *WARM), "radial load must be"),
        (("predict", STANDARD, "--load", 1e200, *WARM), "past the limit"),
        (("predict", EXAMPLES / "cageless-pair.toml", "--load", 9, "--radial-n", 5), "no term"),
        (("loads", STANDARD, "--axial-n", 500), "needs the ball set"),
        (("angle", "--bearing", STANDARD), "needs the ball set"),
    ],
)
def test_what_cannot_be_predicted_is_refused(arguments, cause):
    done = frictionrig(*arguments)
    assert done.code == 2 and cause in done.stderr

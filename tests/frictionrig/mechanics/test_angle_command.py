"""`angle`: one bearing, a drawing, and a table sorted into classes."""

import math

import numpy as np
import pytest
from pytest import approx

import frictionrig as api
from experiments.lots.angle_classes import read_clearances
from tests.command import frictionrig
from tests.models.bearings import cageless, saved

# Sokolov's classes: the lowest and highest angle, the count, and the mean radial and axial wear.
PUBLISHED = [(19.75, 22.88, 40, 77, 117), (23.13, 25.92, 78, 76, 107), (26, 29.15, 26, 39, 66)]
EDGES = ("--class-edge-deg", 23, "--class-edge-deg", 26)


def table(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "lot.csv"
    path.write_text(text, encoding=encoding)
    return path


def test_two_clearances_give_the_angle_and_its_life():
    radial = 100 * math.tan(math.radians(13))
    found = frictionrig("angle", "--radial-um", radial, "--axial-um", 100, "--json").json
    assert (found["contact_angle_deg"], found["relative_life"]) == approx((26, 21.91), rel=5e-4)


def test_a_drawing_gives_its_range_and_the_clearances_to_set(tmp_path):
    path = saved(cageless(tolerances={"radial_clearance_mm": (0.03, 0.045)}), tmp_path)
    found = api.angle(bearing=path, angle_deg=20, wanted_deg=(24, 28))
    radial = [382 * (1 - math.cos(math.radians(degrees))) for degrees in (20, 24, 28)]
    assert [found.radial_um, found.wanted_min_radial_um, found.wanted_max_radial_um] == approx(
        radial
    )
    assert found.min_angle_deg == approx(math.degrees(math.acos(1 - 30 / 382)))
    assert "outside the range" in found.warnings[0]
    assert "38.661 µm" in frictionrig("angle", "--bearing", path).stdout


def test_clearances_that_the_grooves_cannot_give_are_warned_of(tmp_path):
    path = saved(cageless(), tmp_path)
    assert not api.angle(bearing=path, radial_um=39, axial_um=165).warnings
    assert api.angle(bearing=path, radial_um=3.9, axial_um=16.5).warnings


def test_the_published_classes_give_their_weighted_means(tmp_path):
    lines = ["Radial clearance (µm),Axial clearance (mm),Radial wear (µm),Axial wear (µm)"]
    for low, high, count, radial, axial in PUBLISHED:
        for angle, scatter in zip(np.linspace(low, high, count), [-9, 9] * 99, strict=False):
            clearance = 400 * math.tan(math.radians(angle) / 2)
            lines.append(f"{clearance},0.4,{radial + scatter},{axial - scatter}")
    path, plot = table(tmp_path, "\n".join(lines)), tmp_path / "a.svg"
    found = frictionrig("angle", path, *EDGES, "--plot", plot, "--json").json
    keys = ("count", "mean_radial_wear_um", "mean_axial_wear_um")
    for each, published in zip(found["classes"], PUBLISHED, strict=True):
        assert [each[key] for key in keys] == approx(published[2:])
    assert [found["overall"][key] for key in keys] == approx([144, 69.6, 102.4], rel=5e-4)
    assert "Mean axial wear" in plot.read_text(encoding="utf-8")


def test_a_table_of_angles_with_some_wear_is_sorted_to_a_new_file(tmp_path):
    text = "Serial,Contact angle (deg),Radial wear (um)\n007,26,10\nB,21,\nC,27,30\n"
    path, out = table(tmp_path, text), tmp_path / "sorted.csv"
    shown = frictionrig("angle", path, *EDGES, "--out", out).stdout
    assert "23 to <26" in shown
    rows = [line.strip().split(",") for line in out.read_text().splitlines()[1:]]
    assert [(row[0], row[2]) for row in rows] == [("B", "1"), ("007", "3"), ("C", "3")]
    classes = api.angle(path, class_edges_deg=[26, 23]).classes
    assert [each.mean_radial_wear_um for each in classes] == [None, None, approx(20)]
    assert [each.below_deg for each in api.angle(path).classes] == [23, 25, None]
    assert frictionrig("angle", path, "--out", path).code == 2
    assert path.read_text() == text


def test_clearances_are_read_from_a_russian_spreadsheet(tmp_path):
    text = "Зав. №;Радиальный зазор, мм;Осевой зазор, мкм\n0012;0,038;167,5\n"
    assert read_clearances(table(tmp_path, text, "cp1251")) == {"0012": approx((38, 167.5))}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("serial,radial_um,axial_um\nA,20,90\nB,90,20\n", "line 3: the radial clearance"),
        ("serial,radial_um,axial_um\nA,20,90\nA,21,90\n", "line 3: A is listed twice"),
        ("serial,radial_um,axial_um\nA,20,90\nB,,90\n", "line 3"),
        ("serial,radial,axial\nA,20,90\n", "no unit"),
        ("serial,angle_deg\nA,126\n", "line 2: a contact angle"),
        ("serial,width_mm\nA,20\n", "--column radial="),
    ],
)
def test_a_bad_table_is_refused_at_its_line(tmp_path, text, cause):
    outcome = frictionrig("angle", table(tmp_path, text))
    assert outcome.code == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "--radial-um and --axial-um"),
        (("--radial-um", 20), "together"),
        (("--radial-um", 90, "--axial-um", 20), "swapped"),
        (("--angle-deg", "nan"), "from 0 to under 90"),
        (("--wanted-deg", 20, 30), "--bearing"),
        (("--angle-deg", 20, "--plot", "a.png"), "need a table"),
    ],
)
def test_bad_options_are_refused(arguments, cause):
    outcome = frictionrig("angle", *arguments)
    assert outcome.code == 2
    assert cause in outcome.stderr

import pytest

from calibration.errors import InputError
from tests.experiments.specification.test_drawing import PLAIN, codes
from tests.traces import BEARING_TEXT, THEORY

GOOD = list(THEORY.items())
# SKF's printed example: 319.5 N·mm without oil drag.
SPHERICAL = """
designation = "22208 E"
[friction]
model = "skf"
viscosity_40_mm2_s = 68
viscosity_100_mm2_s = 8.7
lubrication = "oil-bath"
oil = "mineral"
"""


def requiring(text):
    return f"{BEARING_TEXT}[conditions]\n{text}"


@pytest.mark.parametrize(
    ("conditions", "options", "found"),
    [
        ("loads_n = [500, 2000]", {}, []),
        ("loads_n = [500, 3000]", {}, ["load-not-covered"]),
        ("load_range_n = [200, 2000]", {}, []),
        ("load_range_n = [200, 1999]", {}, ["outside-conditions"]),
        ("speed_rpm = [1, 5]", {"rpm": 5}, []),
        ("speed_rpm = [1, 5]", {"rpm": 3000}, ["outside-conditions"]),
        ("speed_rpm = [1, 5]", {}, ["speed-unknown"]),
        ("temperature_c = [-5, 25]", {"temperature_c": 0}, []),
        ("temperature_c = [18, 25]", {"temperature_c": 0}, ["outside-conditions"]),
        ("temperature_c = [18, 25]", {}, ["temperature-unknown"]),
        ("viscosity_mm2_s = [10, 20]", {"temperature_c": 20}, ["viscosity-unknown"]),
        ("radial_range_n = [0, 10]", {}, []),
        ("radial_range_n = [100, 200]", {}, ["outside-conditions"]),
        ('directions = "both"', {}, ["direction-not-covered"]),
    ],
)
def test_nothing_passes_outside_the_conditions(judge, conditions, options, found):
    comparison = judge(requiring(conditions), PLAIN, *GOOD, **options)
    assert sorted(set(codes(comparison))) == found
    assert comparison.verdict == ("inconclusive" if found else "pass")


def test_only_a_point_inside_the_conditions_can_fail(judge):
    bearing = requiring("load_range_n = [400, 1500]")
    outside = judge(bearing, PLAIN, (500, THEORY[500]), (2000, 2 * THEORY[2000]))
    assert (outside.verdict, outside.counts_against_bearing) == ("inconclusive", False)
    assert judge(bearing, PLAIN, (500, 2 * THEORY[500]), (2000, THEORY[2000])).verdict == "fail"


def test_both_directions_are_needed_at_every_load(judge):
    bearing, back = requiring('directions = "both"'), [(load, -moment) for load, moment in GOOD]
    assert judge(bearing, PLAIN, *GOOD, *back).verdict == "pass"
    assert "shows one at 2000 N" in judge(bearing, PLAIN, *GOOD, *back[:-1]).reasons[0]


def test_an_option_does_not_replace_what_the_table_says(judge):
    rows = [(load, moment, 60) for load, moment in GOOD]
    bearing = requiring("temperature_c = [18, 25]")
    assert judge(bearing, f"{PLAIN},temperature_c", *rows, temperature_c=20).verdict != "pass"


@pytest.mark.parametrize(
    ("column", "values", "place"),
    [
        ("temperature_c", (-10, 60), "-10 °C"),
        ("speed_rpm", (2, 30), "2 rpm"),
        ("viscosity_mm2_s", (20, 200), "20 mm²/s"),
    ],
)
def test_different_conditions_are_not_averaged_into_a_pass(judge, column, values, place):
    rows = [(1000, THEORY[1000] * f, value) for f, value in zip((1.2, 0.8), values, strict=True)]
    comparison = judge(BEARING_TEXT, f"{PLAIN},{column}", *rows * 10)
    assert [round(point.deviation_pct) for point in comparison.points] == [20, -20]
    assert comparison.verdict == "fail"
    assert comparison.reasons[0].startswith(f"at 1000 N, {place}: 20 % above")


def test_each_point_meets_the_curve_at_its_own_conditions(judge, tmp_path):
    header, plot = f"{PLAIN},radial_n,speed_rpm,temperature_c", tmp_path / "plot.svg"
    rows = [(100, 319.5, 2990, speed, 40) for speed in (350, 3500)]
    slow, printed = judge(SPHERICAL, header, *rows, plot=plot).points
    assert (printed.radial_n, printed.temperature_c) == (2990, 40)
    assert printed.viscosity_mm2_s == pytest.approx(68)
    assert printed.theory_nmm == pytest.approx(319.5, rel=0.015)
    assert (slow.verdict, printed.verdict) == ("fail", "pass")
    assert "Speed, rpm" in plot.read_text("utf-8")


def test_a_condition_that_the_model_needs_is_asked_for(judge):
    with pytest.raises(InputError, match=r"needs the temperature.*--temperature-c") as refusal:
        judge(SPHERICAL, PLAIN, (100, 319.5), rpm=3500, radial_n=2990)
    assert "--" not in refusal.value.message.plain
    stated = judge(SPHERICAL, PLAIN, (100, 319.5), rpm=3500, radial_n=2990, temperature_c=40)
    assert stated.verdict == "pass"
    assert "The radial load of 2990 N is as stated, not measured." in stated.notes


def test_a_model_gives_no_verdict_outside_its_own_range(judge):
    comparison = judge(SPHERICAL, PLAIN, (100, 319.5), rpm=3500, radial_n=2990, temperature_c=-10)
    assert (comparison.verdict, codes(comparison)) == ("inconclusive", ["outside-model"])


def test_a_hint_does_not_take_speed_for_load(judge):
    theory = {
        speed: judge(SPHERICAL, PLAIN, (100, 1), rpm=speed, radial_n=2990, temperature_c=40)
        .points[0]
        .theory_nmm
        for speed in (200, 1000, 3500)
    }
    rows = [(100, 1.3 * moment, speed) for speed, moment in theory.items()]
    comparison = judge(SPHERICAL, f"{PLAIN},speed_rpm", *rows, radial_n=2990, temperature_c=40)
    assert (comparison.verdict, comparison.hints) == ("fail", ())

import pytest

from calibration.errors import InputError
from experiments.specification.bearing_file import parse_bearing
from tests.traces import BEARING_TEXT, THEORY

LIMITS = """
[[limits]]
load_n = 500
min_nmm = 20
max_nmm = 45
[[limits]]
load_n = 1000
max_nmm = 80
"""
PLAIN = "load_n,moment_nmm"


def codes(comparison):
    return [each.code for each in comparison.findings if each.severity != "note"]


@pytest.mark.parametrize(
    ("rows", "verdict", "found"),
    [
        ([(500, 30.25), (1000, 60.25)], "pass", []),
        ([(476, 20.01), (1049, 79.99)], "pass", []),
        ([(500, 19.95), (1000, 60.25)], "fail", ["moment-beyond-limit"]),
        ([(500, 30.25), (1000, 80.05)], "fail", ["moment-beyond-limit"]),
        ([(500, 30.25)], "inconclusive", ["load-not-covered"]),
        ([(500, 30.25), (940, 60.25)], "inconclusive", ["load-not-covered"]),
        ([(700, 30.25)], "inconclusive", ["load-not-covered"]),
        ([(500, 50.25)], "fail", ["moment-beyond-limit", "load-not-covered"]),
        ([(500, 30.25), (1000, 0.25)], "inconclusive", ["turning-unproven"]),
    ],
)
def test_each_row_must_be_met_by_a_point_near_its_load(judge, rows, verdict, found):
    comparison = judge(LIMITS, PLAIN, *rows)
    assert (comparison.verdict, codes(comparison)) == (verdict, found)


def test_with_no_curve_there_is_no_theory_and_other_loads_are_only_listed(judge):
    result = judge(LIMITS, PLAIN, (500, 30.25), (750, 999.25), (1000, 60.25)).to_dict()
    assert [point["verdict"] for point in result["points"]] == ["pass", None, "pass"]
    assert {(p["theory_nmm"], p["deviation_pct"]) for p in result["points"]} == {(None, None)}
    assert [(p["min_nmm"], p["max_nmm"]) for p in result["points"]] == [
        (20, 45),
        (None, None),
        (None, 80),
    ]
    assert {"code", "severity", "message", "params"} == result["findings"][0].keys()
    assert "no limit at 750 N" in " ".join(result["notes"])


@pytest.mark.parametrize("moments", [(43.51, 44.49, 45.02), (20.01, 20.49, 21.52)])
def test_a_mean_inside_a_limit_by_less_than_its_uncertainty_is_inconclusive(judge, moments):
    rows = [*((500, moment) for moment in moments), (1000, 60.25)]
    assert codes(judge(LIMITS, PLAIN, *rows)) == ["moment-near-limit"]
    assert judge(LIMITS, PLAIN, *rows, rule="simple").verdict == "pass"


@pytest.mark.parametrize(
    ("at_500", "at_1000", "found"),
    [
        (1.0, 1.0, []),
        (1.05, 1.0, ["moment-beyond-limit"]),
        (1.0, 1.2, ["deviation-beyond-limit"]),
    ],
)
def test_beside_a_curve_a_point_must_meet_both(judge, at_500, at_1000, found):
    bearing = BEARING_TEXT + "[[limits]]\nload_n = 500\nmax_nmm = 15.2"
    rows = (500, at_500 * THEORY[500]), (1000, at_1000 * THEORY[1000])
    assert codes(judge(bearing, PLAIN, *rows)) == found


def test_the_report_and_plot_show_the_limits(judge, tmp_path):
    report, plot = tmp_path / "report.html", tmp_path / "plot.svg"
    judge(LIMITS, PLAIN, (500, 30.25), (1000, 60.25), report=report, plot=plot)
    page = report.read_text("utf-8")
    assert "20.00 to 45.00" in page and "up to 80.00" in page and "Deviation" not in page
    assert "Allowed at each point" in plot.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[limits]]\nload_n = 5\nmin_nmm = 9\nmax_nmm = 8", "limits cross"),
        ("[[limits]]\nload_n = 5", "give max_nmm"),
        (LIMITS + "[[limits]]\nload_n = 510\nmin_nmm = 50", "500 N and 510 N cross"),
        (LIMITS + "[acceptance]\nmax_moment_nmm = 15", "limits cross"),
        (LIMITS + "[conditions]\nload_range_n = [100, 800]", "1000 N, which lies outside"),
        (LIMITS + "[conditions]\nspeed_rpm = [5, 1]", "least value first"),
    ],
)
def test_a_file_that_nothing_could_meet_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_bearing(text, "drawing.toml")


def test_a_file_with_no_reference_cannot_judge(judge):
    with pytest.raises(InputError, match="nothing to judge by"):
        judge('name = "6204"', PLAIN, (500, 30.25))

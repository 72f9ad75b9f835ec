"""The campaign is worth something only if its good bearings are good and its bad ones are bad."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.other_labs.__main__ import Judged, targets
from benchmarks.other_labs.cases import draw_case, draw_test
from benchmarks.other_labs.faults import FAULTS
from benchmarks.other_labs.logs import Style, log_text
from tests.command import frictionrig


def true_deviations_pct(trace):
    """Of the loaded samples, clear of starts and ripple, as a running median of five."""
    settled_s = 0.4 if trace.lab.programme == "oscillation" else 1.5
    fit = (trace.running_s > settled_s) & (trace.load_n > 0.6 * trace.lab.loads_n[0])
    ratio = abs(trace.friction_nmm / trace.ripple)[fit] / trace.lab.bearing.theory_nmm(
        trace.load_n[fit]
    )
    return 100 * (np.median(np.lib.stride_tricks.sliding_window_view(ratio, 5), axis=1) - 1)


def test_good_bearings_are_near_the_theory_wherever_they_turn_under_load():
    for number in range(0, 120, 2):
        _, trace, _ = draw_test(number, seed=1)
        # A filter lags behind a quick load, and a slow stroke takes its time to turn over.
        brief = trace.lab.quirk == "filtered moment" or trace.lab.programme == "oscillation"
        assert np.percentile(abs(true_deviations_pct(trace)), 60 if brief else 100) < 7.5, number


def test_bad_bearings_are_beyond_the_limit_for_many_samples():
    for number in range(1, 8 * len(FAULTS), 2):
        fault, trace, _ = draw_test(number, seed=1)
        if trace.lab.logger == "in step":
            half_turns = 2 * trace.lab.rpm / 60 * trace.lab.interval_s
            assert half_turns == pytest.approx(round(half_turns))
        else:
            assert np.sum(~(abs(true_deviations_pct(trace)) < 13)) >= 6, (number, fault)


def test_a_log_holds_the_trace_in_the_units_that_it_names():
    _, trace, _ = draw_test(2, seed=0)
    style = Style(load_unit="lbf", moment_unit="ozf-in", separator=(";", ","), order=3)
    table = pd.read_csv(io.StringIO(log_text(trace, style)), sep=";", decimal=",")
    pound_n = 0.45359237 * 9.80665
    loads_n = table["Load (lbf)"].to_numpy() * pound_n
    assert loads_n == pytest.approx(trace.load_n + trace.load_error_n, abs=0.01)
    moments_nmm = table["Moment (ozf-in)"].to_numpy() * pound_n / 16 * 25.4
    assert moments_nmm == pytest.approx(trace.moment_nmm, abs=0.001)


@pytest.mark.parametrize(
    ("fault", "verdict", "count", "missed"),
    [
        (None, "invalid", 1, []),
        (None, "invalid", 2, ["Good bearings that pass"]),
        (None, "fail", 1, ["Good bearings that fail"]),
        ("drag", "pass", 1, ["Bad bearings that pass"]),
        ("drag", "crash", 1, ["Crashes"]),
    ],
)
def test_the_campaign_misses_on_each_wrong_answer(fault, verdict, count, missed):
    judged = [Judged(0, None, (), "pass", "")] * 19 + [Judged(1, fault, (), verdict, "")] * count
    assert [name for name, *_, met in targets(judged) if not met] == missed


def test_a_numbered_case_is_written_as_the_campaign_judges_it(tmp_path):
    out = tmp_path / "case.csv"
    command = [sys.executable, "-m", "benchmarks.other_labs", "--write", "1", "--out", out]
    subprocess.run(command, cwd=Path(__file__).parents[3], check=True, capture_output=True)
    assert out.read_text("utf-8") == draw_case(1, seed=0).text != draw_case(1, seed=1).text
    assert frictionrig("compare", out, "--bearing", out.with_suffix(".toml")).code in (1, 4)

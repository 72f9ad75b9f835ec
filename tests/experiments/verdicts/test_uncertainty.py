"""Each term of the budget, against the figure worked out by hand."""

import math
from dataclasses import replace

import pytest

from calibration.budget import conformance_probability
from daq.storage.events import Planned
from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, points_run, trace_run

MOMENT = THEORY[1000]


def budget_of(run):
    (point,) = compare_run(run, BEARING).points
    return {term.source: term.u_pct for term in point.budget}, point


def test_the_conformance_probability_of_jcgm_106():
    assert conformance_probability(13.6, 1.8, 12.5, 16.3) == pytest.approx(0.66, abs=0.005)


def test_stated_accuracy_and_resolution_are_rectangular():
    info = {"capacity": 200, "accuracy_pct": 0.5, "resolution": 0.5}
    budget, point = budget_of(points_run([(1000, MOMENT)], {"moment": info}))
    assert budget == pytest.approx(
        {
            "moment stated accuracy": 100 * 1 / math.sqrt(3) / MOMENT,
            "moment resolution": 100 * 0.25 / math.sqrt(3) / MOMENT,
        },
        rel=1e-3,
    )
    assert next(iter(budget)) == "moment stated accuracy"
    assert point.uncertainty_pct == pytest.approx(1.96 * math.hypot(*budget.values()), rel=1e-3)


def test_the_loads_error_acts_through_the_slope_of_the_theory():
    exponent = math.log(THEORY[2000] / THEORY[500]) / math.log(4)
    info = {"capacity": 5000, "accuracy_pct": 0.2}
    budget, _ = budget_of(points_run([(1000, MOMENT)], {"load": info}))
    assert budget["load stated accuracy"] == pytest.approx(exponent / math.sqrt(3), rel=0.01)


def test_reversing_cancels_the_zeros_error_but_not_the_gains():
    way = {"drift": 1, "infos": {"moment": {"capacity": 200, "accuracy_pct": 0.5}}}
    one, _ = budget_of(trace_run({1000: MOMENT}, directions=(1,), **way))
    both, _ = budget_of(trace_run({1000: MOMENT}, directions=(1, -1), **way))
    assert one["moment zero drift"] == pytest.approx(100 / math.sqrt(12) / MOMENT, rel=0.1)
    assert both["moment zero drift"] < 0.55 * one["moment zero drift"]
    assert both["moment stated accuracy"] == pytest.approx(one["moment stated accuracy"], rel=1e-3)


def test_a_point_near_the_limit_is_inconclusive_and_says_what_would_settle_it():
    info = {"capacity": 200, "accuracy_pct": 0.5}
    _, point = budget_of(points_run([(1000, MOMENT * 1.11)], {"moment": info}))
    assert point.verdict == "inconclusive"
    # 1.5 % from the limit at a standard uncertainty of 1.807 %.
    assert point.conformance_probability == pytest.approx(0.797, abs=0.002)
    assert "under 1.5 %" in point.reasons[0]
    assert "calibrate the sensor" in point.reasons[0]


def test_an_early_stop_claims_no_more_than_its_target():
    run = trace_run({1000: MOMENT}, directions=(1,), noise=0.001, dwell_s=60)
    plan = replace(run.events_of(Planned)[0], target_pct=0.5).at(0)
    assert budget_of(run)[0]["moment scatter"] < 0.01
    budget, _ = budget_of(replace(run, events=(*run.events, plan)))
    assert budget["moment scatter"] == pytest.approx(0.5 / 2.262, rel=0.01)


def test_the_uncertainty_of_fitted_coefficients_is_shown_apart():
    fitted = BEARING.changed("fit", rolling_mm_u=0.00005, sliding_u=0.001, correlation=1.0)
    (point,) = compare_run(points_run([(1000, MOMENT * 1.12)]), fitted).points
    assert point.theory_uncertainty_pct == pytest.approx(2, rel=1e-3)
    assert (point.verdict, point.uncertainty_pct) == ("pass", None)


def test_repeats_that_differ_by_more_than_their_traces_explain_set_the_scatter():
    moments = {1000: MOMENT * 0.99, 500: THEORY[500], 1000.01: MOMENT * 1.01}
    joined = trace_run(moments, planned=False, with_speed=True)
    point = compare_run(joined, BEARING).points[1]
    assert point.repeats == 2
    assert point.uncertainty_pct == pytest.approx(12.706 * 1, rel=0.02)

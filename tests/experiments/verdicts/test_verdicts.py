import math

import pytest

from calibration.errors import InputError
from experiments.verdicts.decision import decide
from experiments.verdicts.judge import against_model, compare_run
from models.moment import friction_moment
from tests.traces import BEARING, THEORY, points_run, scaled, trace_run


def accepting(**keys):
    return BEARING.changed("acceptance", **keys)


def at_1000(*factors, bearing=BEARING, **keywords):
    rows = [(1000, THEORY[1000] * factor) for factor in factors]
    return compare_run(points_run(rows, **keywords), bearing)


@pytest.mark.parametrize(
    ("magnitude", "expanded", "verdict"),
    [
        (11.5, 1, "pass"),
        (11.6, 1, "inconclusive"),
        (13.5, 1, "inconclusive"),
        (13.6, 1, "fail"),
        (12.5, 0, "pass"),
        (12.5001, 0, "fail"),
        (math.nan, 0, "invalid"),
        (1, math.nan, "invalid"),
    ],
)
def test_the_guarded_rule(magnitude, expanded, verdict):
    assert decide(magnitude, 12.5, expanded) == verdict


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1.12, "pass"), (0.88, "pass"), (1.13, "fail"), (0.87, "fail"), (0, "fail")],
)
def test_one_value_a_load_is_judged_by_the_simple_rule(factor, verdict):
    comparison = at_1000(factor)
    assert (comparison.verdict, comparison.rule) == (verdict, "simple")
    assert comparison.points[0].deviation_pct == pytest.approx(100 * (factor - 1), abs=0.01)
    assert comparison.points[0].uncertainty_pct is None
    assert any("simple rule" in note for note in comparison.notes)


@pytest.mark.parametrize("factor", [1.125, 0.875])
def test_exactly_the_limit_passes(factor):
    rows = [(load, factor * float(friction_moment(BEARING, load))) for load in THEORY]
    assert compare_run(points_run(rows), BEARING).verdict == "pass"


def test_the_denominator_is_a_choice():
    comparison = at_1000(1.14, bearing=accepting(relative_to="measured"))
    assert comparison.max_deviation_pct == pytest.approx(14 / 1.14, abs=0.01)
    assert comparison.verdict == "pass"
    assert at_1000(0.88, bearing=accepting(relative_to="measured")).verdict == "fail"
    assert at_1000(0, bearing=accepting(relative_to="measured")).verdict == "fail"


def test_repeats_form_one_point_with_students_interval():
    comparison = at_1000(1.09, 1.11, 1.13)
    (point,) = comparison.points
    assert (point.low_nmm, point.high_nmm) == pytest.approx((34.823, 36.101), abs=1e-3)
    assert point.uncertainty_pct == pytest.approx(4.303 * 2 / math.sqrt(3), rel=1e-3)
    assert comparison.verdict == "inconclusive"
    assert "add repeats" in comparison.reasons[0]
    assert at_1000(1.09, 1.11, 1.13, bearing=accepting(rule="simple")).verdict == "pass"


def test_loads_further_apart_than_one_per_cent_are_separate_points_by_rising_load():
    comparison = compare_run(points_run([(1020, 32), (1000, 32), (1009, 32), (200, 5)]), BEARING)
    assert [(p.load_n, p.repeats) for p in comparison.points] == [(200, 1), (1004.5, 2), (1020, 1)]


def test_a_declared_step_holds_repeats_together_but_not_unlike_loads():
    run = points_run([(980, 31), (1020, 33), (2000, 99)], step=[1, 1, 1])
    assert [point.repeats for point in compare_run(run, BEARING).points] == [2, 1]


def test_both_directions_cancel_an_offset():
    (point,) = compare_run(points_run([(1000, 32 + 9), (1000, -32 + 9)]), BEARING).points
    assert point.measured_nmm == pytest.approx(32)


def test_a_point_with_no_theory_is_listed_and_not_judged():
    comparison = compare_run(points_run([(0, 0.4), (1000, 32)]), BEARING)
    assert [point.verdict for point in comparison.points] == [None, "pass"]
    assert comparison.verdict == "pass"
    assert compare_run(points_run([(0, 0.4)]), BEARING).verdict == "invalid"


@pytest.mark.parametrize("row", [(500, math.nan), (math.nan, 14.8), (500, math.inf)])
@pytest.mark.parametrize("place", [0, 1])
def test_a_missing_value_never_passes(row, place):
    rows = [(1000, 32)]
    rows.insert(place, row)
    assert compare_run(points_run(rows), BEARING).verdict == "invalid"


def test_the_worst_point_decides():
    comparison = compare_run(points_run([(200, 5.467), (500, 14.818 * 0.8), (1000, 33)]), BEARING)
    assert comparison.verdict == "fail"
    assert comparison.max_deviation_pct == pytest.approx(20, abs=0.01)


def test_the_cap_on_moment_follows_the_same_rule():
    assert at_1000(1, bearing=accepting(max_moment_nmm=32)).verdict == "pass"
    assert at_1000(1, bearing=accepting(max_moment_nmm=31.9)).verdict == "fail"
    assert at_1000(0.99, 1, 1.01, bearing=accepting(max_moment_nmm=32)).verdict == "inconclusive"


def test_peak_starting_torque_and_hash_come_from_the_trace_and_may_be_limited():
    run = trace_run({1000: 32}, settling=0.5, settling_s=0.2, ripples=((5, 0.1),), noise=0.001)
    (point,) = compare_run(run, BEARING).points
    assert point.peak_nmm == pytest.approx(35.2, rel=0.01)
    assert point.hash_nmm == pytest.approx(6.4, rel=0.01)
    assert point.starting_nmm == pytest.approx(32 * (1.5 + 0.1 * math.sin(5)), rel=0.02)
    for key, value in (("peak", 35.2), ("hash", 6.4), ("starting", 45)):
        for factor, verdict in ((1.05, "pass"), (0.95, "fail")):
            limited = accepting(**{f"max_{key}_nmm": value * factor})
            assert compare_run(run, limited).verdict == verdict


def test_a_table_cannot_pass_a_limit_that_only_a_trace_shows():
    assert at_1000(1, bearing=accepting(max_peak_nmm=100)).verdict == "inconclusive"


@pytest.mark.parametrize("directions", [(1, -1), (1,), (-1,)])
def test_a_rigs_run_is_measured_free_of_offset_and_drift(directions):
    run = trace_run(scaled(1.05), directions=directions, offset=4, drift=1)
    deviations = [point.deviation_pct for point in compare_run(run, BEARING).points]
    assert deviations == pytest.approx([5] * 4, abs=0.2)


def test_another_model_is_shown_without_judging():
    other = against_model(compare_run(points_run(THEORY.items()), BEARING), "outer-race")
    assert other.theory_nmm == pytest.approx((3.517, 9.985, 22.221, 49.876), rel=5e-4)
    assert other.max_deviation_pct == pytest.approx(100 * (5.467 / 3.517 - 1), abs=0.05)


def test_a_run_with_no_bearing_asks_for_one():
    with pytest.raises(InputError, match="--bearing"):
        compare_run(points_run([(1000, 32)]))


def test_a_zero_row_does_not_make_magnitudes_signed():
    run = points_run([(0, -0.02), (1000, 32), (1000, 32)], direction=[1, 1, -1])
    assert compare_run(run, BEARING).points[1].measured_nmm == 32


def test_steps_that_number_the_rows_do_not_part_the_directions():
    run = points_run([(200, 6.4), (200, -4.6)], step=[1, 2])
    assert [point.measured_nmm for point in compare_run(run, BEARING).points] == [5.5]


def test_a_straying_repeat_and_a_reading_at_no_load_are_pointed_out():
    rows = [(0, 3.0), (1000, 37), *[(1000, 32)] * 9]
    notes = " ".join(compare_run(points_run(rows), BEARING).notes)
    assert "a single repeat is beyond the limit" in notes
    assert "3 N·mm is not taken off" in notes

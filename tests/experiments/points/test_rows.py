"""Tables of points: what counts in their uncertainty, and which rows are zero rows."""

import math

import pytest

from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, points_run


def pairs(*apart):
    return [
        (load, moment * (1 + way * share))
        for (load, moment), share in zip(THEORY.items(), apart, strict=True)
        for way in (1, -1)
    ]


def uncertainties(run):
    return [point.uncertainty_pct for point in compare_run(run, BEARING).points]


def test_scatter_is_pooled_over_the_loads():
    pooled = math.sqrt((0.5**2 + 1 + 1 + 1.5**2) / 4)
    expected = [2.776 * pooled] * 4  # Student's t for 4 degrees of freedom
    assert uncertainties(points_run(pairs(0.005, 0.01, 0.01, 0.015))) == pytest.approx(
        expected, rel=2e-3
    )


def test_a_load_that_scatters_far_more_keeps_its_own_scatter():
    found = uncertainties(points_run(pairs(0.05, 0.001, 0.001, 0.001)))
    assert found == pytest.approx([12.706 * 5, *[3.182 * 0.1] * 3], rel=2e-3)


def test_a_stated_uncertainty_counts_and_repeats_do_not_lessen_it():
    run = points_run([(1000, 1.1 * THEORY[1000])] * 4, uncertainty=[0.09 * THEORY[1000]] * 4)
    assert uncertainties(run) == pytest.approx([9], rel=1e-3)
    assert compare_run(run, BEARING).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("count", "digit", "counts"), [(3, 1, True), (3, 0.01, True), (1, 1, True), (1, 0.01, False)]
)
def test_the_last_digit_counts_for_equal_readings_and_where_it_is_coarse(count, digit, counts):
    run = points_run([(200, 6.0)] * count, {"moment": {"resolution": digit}})
    expected = pytest.approx(196 * digit / math.sqrt(12) / THEORY[200], rel=2e-3)
    assert uncertainties(run) == [expected if counts else None]


@pytest.mark.parametrize(("load", "verdict"), [(0.4, "pass"), (-0.9, "pass"), (12, "fail")])
def test_a_zero_row_need_not_read_no_load(load, verdict):
    assert compare_run(points_run([(load, 0.9), *THEORY.items()]), BEARING).verdict == verdict


@pytest.mark.parametrize(("moment", "verdict"), [(99, "pass"), (101, "fail")])
def test_a_cap_holds_at_no_load(moment, verdict):
    capped = BEARING.changed("acceptance", max_moment_nmm=100)
    assert compare_run(points_run([(0, moment), *THEORY.items()]), capped).verdict == verdict


@pytest.mark.parametrize(("offset", "share", "verdict"), [(2, 0, "pass"), (0, 0.3, "inconclusive")])
@pytest.mark.parametrize("zero_row", [False, True])
def test_directions_may_differ_by_one_offset_only(offset, share, verdict, zero_row):
    rows = [(n, offset + m * (way + share)) for n, m in THEORY.items() for way in (1, -1)]
    assert compare_run(points_run([(0, offset)] * zero_row + rows), BEARING).verdict == verdict


@pytest.mark.parametrize(
    ("share", "offset", "verdict"), [(0.2, 0, "inconclusive"), (0, 3, "pass"), (0.02, 3, "pass")]
)
def test_directions_that_part_further_with_the_load_show_no_offset(share, offset, verdict):
    rows = [
        (n, way * THEORY[n] * (1 + way * share) + offset) for n in (500, 1000) for way in (1, -1)
    ]
    assert compare_run(points_run(rows), BEARING).verdict == verdict

from statistics import fmean, stdev

import pytest

from experiments.lots.spread import cpk_interval, outliers
from frictionrig import batch
from tests.experiments.lots.trays import BEARING_TEXT


def test_bissell_s_interval():
    assert cpk_interval(1.66322, 125) == pytest.approx((1.448, 1.878), abs=5e-4)


def test_cpk_is_that_of_the_worst_load(tray):
    at_the_top = [-4.0, -1.0, -6.0, -3.0]
    for number, off_pct in enumerate(at_the_top):
        tray.add(f"S{number}", [0.1 * number, 0.2 * number, off_pct])
    lot = batch(tray.folder)
    assert [row.load_n for row in lot.capability] == [500, 1000, 2000]
    assert lot.cpk == pytest.approx((12.5 + fmean(at_the_top)) / (3 * stdev(at_the_top)))
    assert lot.cpk_low < lot.cpk < lot.cpk_high


def test_equal_or_too_few_bearings_have_no_cpk(tray):
    tray.fill(2)
    assert batch(tray.folder).cpk is None
    tray.add("S3")
    assert batch(tray.folder).cpk is None


def test_a_passing_bearing_unlike_the_rest_is_an_outlier(tray):
    for number, off_pct in enumerate([0.2, -0.3, 0.5, 9.0, -0.1, 0.0]):
        tray.add(f"S{number}", off_pct)
    lot = batch(tray.folder)
    assert (lot.verdict, lot.outliers) == ("pass", ("S3",))


@pytest.mark.parametrize(("last", "found"), [(11.0, ()), (11.2, ("9",))])
def test_one_value_in_ten_is_an_outlier_past_grubbs_s_2_29(last, found):
    values = [-4, -3, -2, -1, 0, 1, 2, 3, 4, last]
    assert ((values[-1] - fmean(values)) / stdev(values) > 2.29) == bool(found)
    assert outliers({str(index): value for index, value in enumerate(values)}) == found


def test_two_outliers_do_not_mask_each_other():
    values = [0.1, -0.2, 0.3, 0.0, -0.1, 0.2, -0.3, 0.1, 9.0, 9.1]
    assert set(outliers(dict(zip("abcdefghij", values, strict=True)))) == {"i", "j"}


def test_cpk_is_against_the_drawing_where_that_is_narrower_than_the_band(tmp_path):
    """The curve gives 29.6 N*mm, and so allows 33.3."""
    (tmp_path / "lot.csv").write_text("serial,load_n,moment_nmm\nA,500,29\nB,500,29.5\nC,500,30\n")
    found = []
    for limits in ("", *(f"[[limits]]\nload_n = 500\nmax_nmm = {most}" for most in (45, 31))):
        (tmp_path / "bearing.toml").write_text(f"{BEARING_TEXT}\n{limits}")
        found.append(batch(tmp_path / "lot.csv", bearing=tmp_path / "bearing.toml").cpk)
    assert found[1:] == pytest.approx([found[0], (31 - 29.5) / (3 * 0.5)])

"""The lot's verdict under each plan, and what may share a lot."""

import math
import re
import shutil

import pytest

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME
from daq.storage.runfile import read_run
from frictionrig import TableOptions, batch
from frictionrig.api.starting import EXAMPLES
from tests.command import frictionrig
from tests.experiments.lots.trays import BAD, BEARING, BEARING_TEXT, BORDERLINE

EIGHT_ACCEPT_ONE = {"lot_size": 50, "aql": 6.5}
OTHER_TYPE = BEARING_TEXT.replace("balls = 38", "balls = 30")


@pytest.mark.parametrize(
    ("good", "borderline", "bad", "plan", "verdict", "words"),
    [
        (2, 0, 0, {}, "pass", "2 of 2 passed"),
        (2, 0, 1, {}, "fail", "none may: B1"),
        (2, 1, 0, {}, "inconclusive", "Test again: U1"),
        (2, 0, 0, {"lot_size": 3}, "inconclusive", "Test 1 more bearing."),
        (7, 0, 1, EIGHT_ACCEPT_ONE, "pass", "Take out B1"),
        (7, 1, 0, EIGHT_ACCEPT_ONE, "pass", "Take out U1"),
        (6, 1, 1, EIGHT_ACCEPT_ONE, "inconclusive", "Test again: U1"),
        (7, 0, 0, EIGHT_ACCEPT_ONE, "inconclusive", "Test 1 more bearing."),
        (0, 0, 2, EIGHT_ACCEPT_ONE, "fail", "the plan accepts 1: B1, B2"),
        (8, 0, 2, EIGHT_ACCEPT_ONE, "fail", "2 of 10 failed"),
    ],
)
def test_the_verdict_follows_the_plan(tray, good, borderline, bad, plan, verdict, words):
    tray.fill(good)
    tray.fill(borderline, BORDERLINE, "U")
    tray.fill(bad, BAD, "B")
    lot = batch(tray.folder, **plan)
    assert (lot.verdict, lot.passed, lot.undecided, lot.failed) == (verdict, good, borderline, bad)
    assert words in lot.reason


def test_the_command_judges_a_table_of_many_bearings():
    outcome = frictionrig("batch", EXAMPLES / "lot.csv", "--bearing", BEARING, "--json")
    assert (outcome.code, outcome.json["verdict"]) == (1, "fail")
    failed = [row for row in outcome.json["bearings"] if row["verdict"] != "pass"]
    assert [row["serial"] for row in failed] == ["0104"]
    assert failed[0]["max_deviation_pct"] > 12.5
    short = frictionrig(
        "batch", EXAMPLES / "lot.csv", "--bearing", BEARING, "--lot-size", 50, "--aql", 6.5
    )
    assert short.code == 3
    assert "INCONCLUSIVE: Test 3 more bearings." in short.stdout


def test_a_bearing_counts_once_however_it_is_spelt_or_copied(tray):
    first = tray.add("ab 1")
    tray.add("AB  1")
    shutil.copy(first, first.with_name("copy.h5"))
    lot = batch([tray.folder, first], lot_size=2)
    assert (lot.verdict, lot.tested, len(lot.bearings[0].history)) == ("inconclusive", 1, 2)


def test_a_copied_table_and_a_short_test_are_pointed_out(tmp_path):
    for name in ("one.csv", "two.csv"):
        shutil.copy(EXAMPLES / "points.csv", tmp_path / name)
    (tmp_path / "short.csv").write_text("Load (N),Moment (N*mm)\n500,29.6\n")
    notes = " ".join(batch(tmp_path, bearing=BEARING).notes)
    assert "one, two have the very same readings" in notes
    assert re.search(r"fewer points than the usual \d: short\.", notes)


def test_more_bearings_than_the_lot_holds_are_refused(tray):
    tray.fill(3)
    with pytest.raises(InputError, match="There are 3 bearings, but the lot's size is 2"):
        batch(tray.folder, lot_size=2)


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ({"simulated": True}, "is simulated and .* is real"),
        ({"bearing": OTHER_TYPE}, "Different bearing types"),
        ({"bearing": BEARING_TEXT.replace("limit_pct = 12.5", "limit_pct = 40")}, "limits differ"),
        ({"lot": "L2"}, "different lots: L1, L2"),
    ],
)
def test_runs_that_do_not_belong_together_are_refused(tray, odd, words):
    tray.add("S1")
    tray.add("S2", **odd)
    with pytest.raises(InputError, match=words):
        batch(tray.folder)


def test_types_mix_only_when_asked_and_the_lot_says_so(tray):
    tray.add("S1")
    tray.add("S2", bearing=OTHER_TYPE)
    with pytest.raises(InputError, match="--as-one-type"):
        batch(tray.folder, bearing=BEARING)
    lot = batch(tray.folder, bearing=BEARING, as_one_type=True)
    assert any("differs from what was recorded" in note for note in lot.notes)


def test_one_lot_is_picked_from_a_folder_of_several(tray):
    tray.add("S2", BAD, lot="L2")
    tray.add("S1")
    assert [batch(tray.folder, lot=name).verdict for name in ("l1", "L2")] == ["pass", "fail"]
    with pytest.raises(InputError, match="no run of lot L3"):
        batch(tray.folder, lot="L3")


def test_a_damaged_run_or_record_or_an_unsealed_run_bars_a_pass(tray):
    tray.fill(2)
    assert batch(tray.folder).verdict == "pass"
    records = tray.folder / RECORDS_NAME
    for path, content in (
        (tray.folder / "cut.h5", (tray.folder / "run0.h5").read_bytes()[:2000]),
        (tray.folder / "next.h5.journal", b""),
        (records, records.read_bytes().replace(b"S1", b"S7")),
    ):
        path.write_bytes(content)
        outcome = frictionrig("batch", tray.folder, "--json")
        assert (outcome.code, outcome.json["verdict"]) == (4, "invalid")
        assert path.name in outcome.json["faults"][0]
        path.unlink()


def fitted_to(run, folder):
    path = folder / "fitted.toml"
    source = f'serial = "x"\nfile = "x"\ndigest = "{read_run(run).digest}"\n'
    path.write_text(f"{BEARING_TEXT}\n[[fit.runs]]\n{source}", encoding="utf-8")
    return path


def test_a_run_that_took_part_in_the_fit_cannot_count(tray, tmp_path):
    fitted = fitted_to(tray.fill(2)[0], tmp_path)
    for plan in ({}, {"lot_size": 2}):
        lot = batch(tray.folder, bearing=fitted, **plan)
        assert (lot.verdict, lot.tested, lot.to_retest) == ("inconclusive", 1, ("S1",))
    assert "fitted to its run" in lot.bearings[0].reasons[0]
    tray.add("S1")
    assert batch(tray.folder, bearing=fitted, lot_size=2).verdict == "pass"


def test_a_full_sample_does_not_wait_for_a_reference_bearing(tray, tmp_path):
    fitted = fitted_to(tray.fill(3)[0], tmp_path)
    lot = batch(tray.folder, bearing=fitted, lot_size=8, aql=6.5)  # test two, accept none
    assert (lot.verdict, lot.tested, lot.bearings[0].in_sample) == ("pass", 2, False)


def test_a_fit_hides_no_fail(tray, tmp_path):
    assert batch(tray.folder, bearing=fitted_to(tray.add("S1", BAD), tmp_path)).verdict == "fail"


def test_measured_clearances_replace_the_nominal_angle(tray, tmp_path):
    """S1 was made at 15 degrees and not at 26, so it is good only by its own clearances."""
    flat = BEARING_TEXT.replace("contact_angle_deg = 26", "contact_angle_deg = 15")
    tray.add("S1", 0.0, made_as=flat)
    tray.add("S2")
    table = tmp_path / "clearances.csv"
    radial_um = 100 * math.tan(math.radians(15 / 2))
    table.write_text(f"serial,play (um),axial clearance (um)\ns1,{radial_um},100\n")
    assert batch(tray.folder).verdict == "fail"
    options = TableOptions(columns={"radial": "play"})
    lot = batch(tray.folder, clearances=table, table=options, reports=tmp_path / "lot.html")
    assert lot.verdict == "pass"
    assert lot.bearings[0].max_deviation_pct == pytest.approx(0, abs=1e-6)
    assert lot.bearings[0].history[0].contact_angle_deg == pytest.approx(15)
    assert "S2 has no measured clearances, so its nominal angle is used." in lot.notes
    assert "at its own contact angle" in (tmp_path / "lot.html").read_text(encoding="utf-8")

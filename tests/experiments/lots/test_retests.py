"""Which of a bearing's runs stands."""

from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.errors import InputError
from daq.storage.events import Event
from experiments.lots.history import Attempt, settle
from frictionrig import batch
from tests.command import frictionrig
from tests.experiments.lots.trays import BAD, BEARING, BORDERLINE, GOOD, START, Tray

TRIP = Event(1.0, "trip", {"limit": "moment", "message": "too much moment"})


def story(lot):
    return [(run.verdict, run.role) for run in lot.bearings[0].history]


@pytest.mark.parametrize(
    ("off_pct", "status", "verdict"),
    [(BORDERLINE, "complete", "inconclusive"), (GOOD, "aborted", "invalid")],
)
def test_a_retest_replaces_an_undecided_run(tray, off_pct, status, verdict):
    tray.add("S1", off_pct, status=status)
    assert batch(tray.folder).verdict == "inconclusive"
    tray.add("S1")
    lot = batch(tray.folder)
    assert (lot.verdict, story(lot)) == ("pass", [(verdict, "replaced"), ("pass", "stands")])


@pytest.mark.parametrize(
    "first",
    [
        {"off_pct": BAD},
        {"off_pct": [GOOD, BAD, GOOD], "status": "aborted"},
        {"status": "fault", "events": [TRIP]},
    ],
    ids=["a fail", "stopped after a failing point", "a moment trip"],
)
def test_what_counts_against_a_bearing_is_replaced_only_with_a_reason(tray, first):
    tray.add("S1", **first)
    tray.add("S1")
    assert batch(tray.folder).verdict == "fail"
    outcome = frictionrig("batch", tray.folder, "--retest", "s1=Муфта", "--operator", "QA-7")
    assert outcome.code == 0
    lot = batch(tray.folder)  # the reason was recorded
    old = lot.bearings[0].history[0]
    assert (lot.verdict, old.role) == ("pass", "replaced")
    assert (old.retest_reason, old.retest_operator) == ("Муфта", "QA-7")
    assert (lot.yield_pct, lot.first_pass_yield_pct) == (100, 0)


def test_a_reason_clears_nothing_without_a_valid_retest_and_covers_no_later_fail(tray):
    tray.add("S1", BAD)
    assert batch(tray.folder, retest={"S1": "dirt"}).verdict == "fail"
    tray.add("S1", status="aborted")
    assert batch(tray.folder).verdict == "fail"
    tray.add("S1", BAD)
    tray.add("S1")
    assert batch(tray.folder).verdict == "fail"


def test_a_later_fail_replaces_a_pass(tray):
    tray.add("S1")
    tray.add("S1", BAD)
    assert story(batch(tray.folder)) == [("pass", "replaced"), ("fail", "stands")]


@pytest.mark.parametrize("name", ["L1", None])
@pytest.mark.parametrize("failed_serial", ["S1", "S2"])
def test_deleting_a_failed_run_hides_nothing(tray, failed_serial, name):
    tray.add(failed_serial, BAD, lot=name).unlink()
    lot = batch(tray.add("S1", lot=name))
    assert lot.verdict == "fail"
    assert "known from the records" in " ".join(lot.bearings[-1].reasons)


def test_a_fail_with_no_lot_that_is_merely_not_named_gets_a_note(tray):
    tray.add("S2", BAD, lot=None)
    lot = batch(tray.add("S1", lot=None))
    assert lot.verdict == "pass"
    assert "fails of bearings that are not among the data: S2" in lot.notes[0]


def test_the_records_of_an_emptied_subfolder_are_read(tray):
    tray.add("S1")
    Tray(tray.folder / "tuesday").add("S2", BAD).unlink()
    assert batch(tray.folder).verdict == "fail"


def test_a_fail_given_no_lot_s_name_counts_and_the_rest_left_out_is_listed(tray):
    tray.add("S1", BAD, lot=None, issue=False)
    tray.add("S1")
    tray.add("S2", BAD, lot=None)
    tray.add("S3", BAD, lot="L-1")
    lot = batch(tray.folder, lot="L1")
    assert (lot.verdict, lot.tested) == ("fail", 1)
    assert {"Left out, runs with no lot's name: S2.", "Left out, other lots: L-1."} <= {*lot.notes}


def table(path, moment_nmm):
    """The theory gives 29.6 N*mm at 500 N. The other loads are good."""
    path.write_text(f"Serial,Load (N),Moment (N*mm)\nS1,500,{moment_nmm}\nS1,1000,64\nS1,2000,140")
    return path


@pytest.mark.parametrize(("off_pct", "moment_nmm"), [(BAD, 30), (GOOD, 45), (None, 45)])
def test_where_a_table_is_involved_a_retest_must_come_after_the_reason(
    tray, tmp_path, off_pct, moment_nmm
):
    other = tray.add("S1", off_pct) if off_pct else table(tmp_path / "old.csv", 30)
    data = [other, table(tmp_path / "first.csv", moment_nmm)]
    asked = {"bearing": BEARING, "retest": {"S1": "will be washed"}}
    assert batch(data, **asked).verdict == "fail"
    lot = batch([*data, table(tmp_path / "washed.csv", 29)], **asked)
    assert (lot.verdict, lot.tested) == ("pass", 1)


def test_only_a_serial_that_was_never_measured_can_be_withdrawn(tray):
    tray.add("S1")
    tray.add("S!", status="aborted")
    for _ in range(2):
        lot = batch(tray.folder, lot_size=1, withdraw={"S!": "wrong scan"}, operator="QA-7")
        assert (lot.verdict, lot.tested) == ("pass", 1)
    assert "S! was withdrawn by QA-7, with no valid run: wrong scan" in lot.notes
    tray.add("S!", BORDERLINE)
    tray.add("S3", [BAD, GOOD, GOOD], status="aborted")
    assert batch(tray.folder).tested == 3
    for serial in ("S1", "S!", "S3"):
        with pytest.raises(InputError, match="stays in the lot"):
            batch(tray.folder, withdraw={serial: "unwanted"})


@pytest.mark.parametrize(
    ("reasons", "words"), [({"S9": "why"}, "no such serial"), ({"S1": " "}, "reason is empty")]
)
def test_a_reason_needs_a_bearing_and_words(tray, reasons, words):
    tray.add("S1", BAD)
    with pytest.raises(InputError, match=words):
        batch(tray.folder, retest=reasons)


VERDICTS = st.sampled_from(["pass", "fail", "inconclusive", "invalid", "invalid, and failing"])


@given(st.lists(st.tuples(VERDICTS, st.booleans(), st.booleans()), min_size=1, max_size=6))
def test_no_history_passes_a_bearing_with_an_unexplained_fail(runs):
    attempts = [
        Attempt(
            serial="S",
            verdict=verdict.split(",")[0],
            counts_against_bearing="fail" in verdict,
            max_deviation_pct=None,
            started_utc=START + timedelta(hours=number) if timed else None,
            file=Path(f"{number}.h5"),
            digest=str(number),
            status="complete",
            lot=None,
            retest_reason="why" if explained and "fail" in verdict else None,
        )
        for number, (verdict, explained, timed) in enumerate(runs)
    ]
    verdict = settle(attempts).verdict
    assert verdict == settle(attempts[::-1]).verdict
    if any(it.counts_against_bearing and not it.retest_reason for it in attempts):
        assert verdict == "fail"
    if all(it.verdict != "pass" for it in attempts):
        assert verdict != "pass"

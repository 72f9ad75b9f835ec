"""A lot passes only on its evidence."""

import gzip
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import frictionrig as api
from calibration.errors import InputError
from daq.storage.events import CheckStandardRun
from experiments.records.chain import append_record
from experiments.records.index import INDEX_NAME
from experiments.records.kinds import LotRecord
from experiments.specification.bearing_file import read_bearing
from frictionrig import batch
from frictionrig.api.starting import EXAMPLES
from models.conditions import Conditions
from models.moment import moment_under
from tests.command import frictionrig
from tests.experiments.lots.trays import BAD, BEARING, BEARING_TEXT, BORDERLINE, GOOD

# The theory gives 29.6, 63.9 and 140.0 N*mm.
LOADS = (500, 1000, 2000)
BAD_ROWS = "500,45.1\n1000,96.2\n2000,210.7\n"


def codes(lot):
    return {finding.code for finding in lot.findings if finding.severity != "note"}


def table(path, moments, loads=LOADS, header="Load (N),Moment (N*mm)"):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{load},{moment}\n" for load, moment in zip(loads, moments, strict=False))
    path.write_text(f"{header}\n{rows}")
    return path


def good_tables(folder, count=3):
    return [
        table(folder / f"A{n}.csv", [f"{m + 0.113 * n:.3f}" for m in (29.61, 63.93, 140.07)])
        for n in range(count)
    ]


@pytest.mark.parametrize("name", ["B.log", "B", "B.toml", "B.pdf", ".B.csv", "B.csv.bak", "B.html"])
def test_a_bad_table_counts_under_any_name(tmp_path, name):
    good_tables(tmp_path)
    (tmp_path / name).write_text(f"Load (N),Moment (N*mm)\n{BAD_ROWS}")
    assert batch(tmp_path, bearing=BEARING).verdict == "fail"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("B.csv", f"CH1,CH2\n{BAD_ROWS}".encode()),
        ("B.log", "CH1\tCH2\r\n500\t45,1\r\n".encode("utf-16")),
        ("B.txt", b"B7 gave 45 Nmm at the first load"),
        ("B.json", json.dumps({"verdict": "bad", "ch1": 500, "ch2": 45.1}, indent=1).encode()),
        ("B.out", b"QA-7,B7,first shift,cold,500,45.1\n"),
        ("B.gz", gzip.compress(BAD_ROWS.encode())),
        ("B.csv", b""),
        ("B.toml", b"loads_n = [500, 1000]\nmoments_nmm = [45.1, 96.2]\n"),
    ],
)
def test_what_may_hold_a_measurement_bars_a_pass_and_is_named(tray, tmp_path, name, content):
    tray.add("S1")
    good_tables(tmp_path / "tables")
    for folder in (tray.folder, tmp_path / "tables"):
        (folder / name).write_bytes(content)
        lot = batch(folder, bearing=BEARING)
        assert (lot.verdict, codes(lot)) == ("inconclusive", {"file-not-judged"})
        assert name in lot.faults[0]


def test_a_folder_that_is_not_entered_bars_a_pass_until_it_is_named(tmp_path):
    good_tables(tmp_path / "lot")
    hidden = table(tmp_path / "lot/.rejects/B.csv", [45, 96, 210]).parent
    (tmp_path / "lot/.git").mkdir()
    assert codes(batch(tmp_path / "lot", bearing=BEARING)) == {"folder-not-entered"}
    assert codes(batch([tmp_path / "lot", hidden], bearing=BEARING)) == {"lot-rejected"}


def test_our_own_reports_and_settings_block_nothing_and_are_named(tray, tmp_path):
    run, _ = tray.fill(2)
    api.export(run, out=tray.folder / "moment.xlsx")
    api.export(run, out=tray.folder / "load.csv", channel="load")
    good_tables(tmp_path / "tables")
    own = tmp_path / "own"
    api.compare(run, report=own / "run.html", plot=own / "run.svg")
    for suffix in ("csv", "xlsx"):
        api.reanalyze(tray.folder, out=own / f"summary.{suffix}")
    batch(run, reports=[own / f"lot.{form}" for form in ("html", "pdf", "json", "xlsx", "xml")])
    for settings in EXAMPLES.glob("*.toml"):
        shutil.copy(settings, own)
    api.tare(EXAMPLES / "tare-points.csv", out=own / "tare.toml")
    shutil.copy(Path(__file__).parents[2] / "first_release/files/cell.toml", own)
    page = (own / "run.html").read_bytes()
    (own / "long.html").write_bytes(page.replace(b"<body>", b"<body>" + b"1 2 3\n" * 300_000))
    api.angle(EXAMPLES / "clearances.csv", out=own / "classes.csv")
    (own / "README.txt").write_text("Lot 24-117, tested on 2025-03-03 at 10:30 by shift 2.")
    for folder in (tray.folder, tmp_path / "tables"):
        shutil.copytree(own, folder, dirs_exist_ok=True)
        for data in (folder, folder / "*"):
            lot = batch(data, bearing=BEARING)
            assert (lot.verdict, lot.faults) == ("pass", ())
        named = {name for it in lot.findings for name in it.params.get("names", ())}
        assert {"README.txt", BEARING.name, "lot.pdf", "summary.xlsx"} <= named


@pytest.mark.parametrize(("full", "short"), [(3, 1), (1, 1), (1, 4)])
def test_a_bearing_tested_at_the_lightest_load_alone_does_not_count(tmp_path, full, short):
    good_tables(tmp_path, full)
    for number in range(short):
        table(tmp_path / f"B{number}.csv", [29.3 + 0.021 * number])
    lot = batch(tmp_path, bearing=BEARING)
    assert (lot.verdict, lot.tested, len(lot.to_retest)) == ("inconclusive", full, short)
    assert "2000 N" in lot.bearings[-1].reasons[0]


def test_a_missing_middle_load_is_short_but_an_inexact_one_is_not(tmp_path):
    good_tables(tmp_path)
    table(tmp_path / "weights.csv", [28.7, 66.3, 136.9], (482, 1041, 1963))
    assert batch(tmp_path, bearing=BEARING).verdict == "pass"
    table(tmp_path / "gap.csv", [29.37, 139.11], (500, 2000))
    assert batch(tmp_path, bearing=BEARING).to_retest == ("gap",)


@pytest.mark.parametrize(("load", "moment"), [(250, 13.9), (1500, 101.3), (3000, 222.4)])
def test_a_load_that_most_bearings_skip_is_asked_for_unless_the_loads_are_stated(
    tmp_path, load, moment
):
    good_tables(tmp_path)
    table(tmp_path / "full.csv", [29.3, 63.1, 139.2, moment], (*LOADS, load))
    lot = batch(tmp_path, bearing=BEARING)
    assert (lot.verdict, lot.to_retest) == ("inconclusive", ("A0", "A1", "A2"))
    assert f"not tested at {load} N" in lot.bearings[0].reasons[0]
    stated = tmp_path / "bearing.toml"
    stated.write_text(f"{BEARING_TEXT}\n[conditions]\nloads_n = {list(LOADS)}")
    assert batch(tmp_path, bearing=stated).verdict == "pass"


def test_sweeps_meet_each_other_s_loads_wherever_their_points_fall_unless_one_stops_short(tmp_path):
    def sweep(serial, seconds, most_n):
        time_s = np.arange(0, seconds, 0.05)
        load_n = np.interp(time_s, [0, 5, 5.01, seconds], [0, 0, 400, most_n])
        moment = moment_under(read_bearing(BEARING), Conditions.of(load_n))
        moment *= np.random.default_rng(seconds).normal(1, 0.02, len(time_s))
        columns, header = np.c_[time_s, load_n, moment], "time_s,load_n,moment_nmm"
        np.savetxt(tmp_path / f"{serial}.csv", columns, "%.3f", ",", header=header, comments="")

    for seconds, most_n in ((80, 1900), (100, 2000), (120, 2100)):
        sweep(f"A{seconds}", seconds, most_n)
    assert batch(tmp_path, bearing=BEARING).verdict == "pass"
    sweep("B", 90, 1200)
    assert batch(tmp_path, bearing=BEARING).to_retest == ("B",)


def test_the_ramps_between_one_bearing_s_steps_are_not_asked_of_the_others(tmp_path):
    good_tables(tmp_path)
    time_s = np.arange(0, 260, 0.05)
    corners_s, loads = [0, 5, 5.01, 25, 125, 145, 240, 260], [0, 0, *np.repeat(LOADS, 2)]
    load_n = np.interp(time_s, corners_s, loads)
    moment = moment_under(read_bearing(BEARING), Conditions.of(load_n))
    moment *= np.random.default_rng(0).normal(1, 0.02, len(time_s))
    columns, header = np.c_[time_s, load_n, moment], "time_s,load_n,moment_nmm"
    np.savetxt(tmp_path / "B.csv", columns, "%.3f", ",", header=header, comments="")
    assert batch(tmp_path, bearing=BEARING).verdict == "pass"


def test_the_procedure_that_a_lot_was_opened_with_sets_its_conditions(tray):
    tray.fill(2)
    files = {"bearing_file": "b", "bearing_text": BEARING_TEXT, "procedure_file": "p"}
    text = "loads_n = [500, 1500]\nspeed_rpm = 30\n"
    opened = LotRecord(lot="L1", simulated=False, procedure_text=text, sampling={}, **files)
    append_record(tray.folder, opened)
    lot = batch(tray.folder)
    assert lot.to_retest == ("S1", "S2")
    assert "not tested at 1500 N and 30 rpm" in lot.bearings[0].reasons[0]


def test_a_retest_must_cover_the_load_at_which_the_bearing_failed(tmp_path):
    good_tables(tmp_path)
    header = "Serial,Load (N),Moment (N*mm)"
    loads = [f"B,{load}" for load in (*LOADS, 3000)]
    table(tmp_path / "first.csv", [29.3, 63.1, 139.2, 300], loads, header)
    batch(tmp_path, bearing=BEARING, retest={"B": "washed"})
    table(tmp_path / "second.csv", [29.2, 63.3, 139.4], loads, header)
    assert batch(tmp_path, bearing=BEARING).verdict == "fail"


@pytest.mark.parametrize("how", ["whole", "reordered, in another unit", "imported"])
def test_a_copy_under_another_serial_number_fills_no_sample(tmp_path, how):
    first, *_ = tables = good_tables(tmp_path, 7)
    copy = shutil.copy(first, tmp_path / "B.csv")
    if how == "imported":
        copy = api.import_table(first, serial="B", out=tmp_path / "B.h5") and tmp_path / "B.h5"
    elif how != "whole":
        table(copy, [14.007, 6.393, 2.961], LOADS[::-1], "Load (N),Moment (N*cm)")
    lot = batch([*tables, copy], bearing=BEARING, lot_size=50, aql=6.5)  # test 8, accept 1
    assert (lot.verdict, lot.tested, lot.to_retest) == ("inconclusive", 6, ("A0", "B"))
    assert "copied-readings" in codes(lot)


@pytest.mark.parametrize("moments", [(30, 64, 140), (29.5, 64.0, 140.5), (29.61, 64.155, 141.705)])
def test_equal_readings_from_a_coarse_gauge_are_no_copy(tmp_path, moments):
    """In steps of 1, of 0.5, and of 0.705, which is a tenth of an ounce-inch."""
    for name in "AB":
        table(tmp_path / f"{name}.csv", moments)
    simple = {"rule": "simple", "bearing": BEARING}
    assert batch(tmp_path, lot_size=2, **simple).verdict == "pass"


@pytest.mark.parametrize("named", ["L1", None])
@pytest.mark.parametrize("deleted", [False, True])
def test_a_failed_run_with_no_serial_number_bars_a_pass_until_it_has_one(tray, named, deleted):
    tray.add("S1")
    tray.add(None)
    assert batch(tray.folder, lot="L1").verdict == "pass"
    run = tray.add(None, BAD, lot=named)
    if deleted:
        run.unlink()
    assert codes(batch(tray.folder, lot="L1")) == {"failed-run-without-serial"}
    api.correct(run, serial="S1", operator="QA-7", reason="not scanned")
    assert batch(tray.folder, lot="L1").verdict == "fail"


@pytest.mark.parametrize("how", ["recorded", "not recorded", "deleted"])
def test_a_bearing_that_failed_in_another_lot_counts_only_with_a_reason(tray, how):
    failed = tray.add("S1", BAD, lot="L0", issue=how != "not recorded")
    tray.add("S1", lot="L0")
    tray.add("s1")
    if how == "deleted":
        failed.unlink()
    lot = batch(tray.folder, lot="L1")
    assert (lot.verdict, lot.bearings[0].needs_retest_reason) == ("inconclusive", True)
    assert "failed-in-another-lot" in codes(lot)
    lot = batch(tray.folder, lot="L1", retest={"S1": "another bearing"}, operator="QA-7")
    assert lot.verdict == "pass"
    assert "A bearing numbered S1 failed in lot L0. Reason (QA-7): another bearing" in lot.notes
    assert batch(tray.folder, lot="L0").verdict == "fail"


def test_a_fail_in_another_lot_s_table_is_seen_and_one_of_another_type_is_noted(tray, tmp_path):
    header = "Lot,Serial,Load (N),Moment (N*mm)"
    data = [
        table(tmp_path / f"{lot}.csv", [moment], [f"{lot},S1,500"], header)
        for lot, moment in (("L0", 45), ("L1", 30))
    ]
    assert "failed-in-another-lot" in codes(batch(data, bearing=BEARING, lot="L1"))
    tray.add("S1", BAD, lot="L0", bearing=BEARING_TEXT.replace('name = "', 'name = "Other '))
    tray.add("S1")
    assert batch(tray.folder, lot="L1").verdict == "pass"


def test_a_run_of_the_check_standard_is_no_part_of_a_lot(tray):
    tray.add("S1")
    tray.add("S1", BAD, lot=None, events=[CheckStandardRun().at(0.0)])
    for lot in (batch(tray.folder), batch(tray.folder, lot="L1")):
        assert lot.verdict == "pass"
        assert "Left out, runs of the check standard: run1.h5." in lot.notes


def test_a_run_edited_to_leave_its_lot_is_not_lost(tray):
    tray.add("S1")
    run = tray.add("S2", BAD, issue=False)
    assert batch(tray.folder, lot="L1").verdict == "fail"
    with h5py.File(run, "r+") as file:
        file.attrs["lot"] = "L2"
    assert codes(batch(tray.folder, lot="L1")) == {"damaged-run"}


def test_a_wrong_scan_is_corrected_in_the_open_and_the_run_stays_sealed(tray):
    tray.add("S1")
    run = tray.add("5Z", lot="L7")
    tray.add("T1", lot="L7")
    before = run.read_bytes()
    api.correct(run, serial="S2", lot="L1", operator="QA-7", reason="scanned the box")
    joined, left = (batch(tray.folder, lot=name) for name in ("L1", "L7"))
    assert [[it.serial for it in lot.bearings] for lot in (joined, left)] == [["S1", "S2"], ["T1"]]
    for lot in (joined, left):
        (it,) = lot.corrections
        assert (lot.verdict, it.old_serial, it.operator) == ("pass", "5Z", "QA-7")
    assert list(api.reanalyze(tray.folder, lot="L1").to_frame()["serial"]) == ["S1", "S2"]
    assert run.read_bytes() == before


@pytest.mark.parametrize("issue", [True, False])
@pytest.mark.parametrize("names", [{"serial": "S9"}, {"lot": "L9"}])
def test_a_fail_cannot_be_corrected_away(tray, issue, names):
    run = tray.add("S1", [GOOD, BAD, GOOD], status="aborted", issue=issue)
    with pytest.raises(InputError, match="counts as a fail"):
        api.correct(run, **names, operator="QA-7", reason="unwanted")


def test_a_correction_of_a_run_never_judged_sheds_no_fail_either(tmp_path):
    for source in (*good_tables(tmp_path, 1), table(tmp_path / "B.csv", [45, 96, 210])):
        api.import_table(source, lot="L1", out=source.with_suffix(".h5"))
    api.correct(tmp_path / "B.h5", lot="L2", operator="QA-7", reason="unwanted")
    assert batch(tmp_path, lot="L1", bearing=BEARING).verdict == "fail"


@pytest.mark.parametrize("issue", [True, False])
def test_giving_a_fail_a_lot_takes_it_out_of_no_other(tray, issue):
    tray.add("S1")
    api.correct(tray.add("S1", BAD, lot=None, issue=issue), lot="L9", operator="A", reason="why")
    assert batch(tray.folder, lot="L1", retest={"S1": "another bearing"}).verdict == "fail"


def test_another_bearing_s_pass_cannot_be_corrected_into_a_retest(tray):
    tray.add("S1", BAD)
    batch(tray.folder, retest={"S1": "washed"})
    api.correct(tray.add("S2"), serial="S1", operator="QA-7", reason="it was the retest")
    lot = batch(tray.folder)
    assert (lot.verdict, "corrected-onto-a-fail" in codes(lot)) == ("fail", True)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"reason": " "}, "reason is empty"),
        ({"serial": "S1"}, "already has"),
        ({"lot": ""}, "empty"),
    ],
)
def test_a_correction_needs_a_change_and_a_reason(tray, given, words):
    with pytest.raises(InputError, match=words):
        api.correct(tray.add("S1"), **{"serial": "S2", "operator": "A", "reason": "why"} | given)


KILLED_WHILE_STORING = """
import os, sys, frictionrig
from calibration import userfiles
from contextlib import contextmanager
from experiments.records import snapshot

@contextmanager
def cut_short(path, suffixes):
    with userfiles.derived_file(path, suffixes) as temporary:
        yield temporary
        os.truncate(temporary, 5000)
        os.kill(os.getpid(), int(sys.argv[2]))

snapshot.derived_file = cut_short
frictionrig.batch(sys.argv[1], lot="L1")
"""


def test_deleting_the_index_or_a_kill_while_it_is_written_changes_no_verdict(tray):
    def verdicts():
        return [batch(tray.folder, lot=name).to_dict() for name in ("L1", "L2", "L3")]

    tray.fill(2)
    tray.add("T1", BORDERLINE, lot="L2")
    tray.add("U1", lot="L3")
    verdicts()
    tray.add("S3", BAD, issue=False)
    kill = getattr(signal, "SIGKILL", signal.SIGTERM)
    command = [sys.executable, "-c", KILLED_WHILE_STORING, tray.folder, str(int(kill))]
    assert subprocess.run(command, check=False).returncode
    assert list(tray.folder.glob("*.partial"))
    after_the_kill = verdicts()
    assert [lot["verdict"] for lot in after_the_kill] == ["fail", "inconclusive", "pass"]
    assert not list(tray.folder.glob("*.partial"))
    (tray.folder / INDEX_NAME).unlink()
    assert verdicts() == after_the_kill


@pytest.mark.parametrize(("count", "alike", "verdict"), [(20, 2, "pass"), (20, 6, "inconclusive")])
def test_a_pair_may_read_alike_by_chance_where_many_cannot(tmp_path, count, alike, verdict):
    for number in range(count):
        step = max(0, number - alike + 1) / 10
        table(tmp_path / f"B{number}.csv", [f"{m + step:.1f}" for m in (29.1, 63.2, 140.3)])
    assert batch(tmp_path, bearing=BEARING, lot_size=count).verdict == verdict


def test_a_whole_lot_may_read_alike_on_a_coarse_gauge(tmp_path):
    for number in range(30):
        table(tmp_path / f"B{number}.csv", (29.5, 64.0, 140.5))
    assert batch(tmp_path, bearing=BEARING, lot_size=30).verdict == "pass"


@pytest.mark.parametrize("required", ["", "[conditions]\nloads_n = [500]"])
@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("column", "values"), [("rpm", (2, 30)), ("temperature_c", (20, -40))])
def test_one_speed_or_temperature_does_not_stand_for_the_lot_s_two(
    tmp_path, required, stated, column, values
):
    (bearing := tmp_path / "bearing.toml").write_text(f"{BEARING_TEXT}\n{required}")
    header, places = f"{column},load_n,moment_nmm", [f"{value},500" for value in values]
    for number in range(3):
        table(tmp_path / f"A{number}.csv", [29.11 + number, 29.32 + number], places, header)
    assert batch(tmp_path, bearing=bearing).verdict == "pass"
    table(tmp_path / "B.csv", [29.77], *(places, header) * stated)
    assert batch(tmp_path, bearing=bearing).to_retest == ("B",)


def test_a_table_need_not_state_the_one_speed_of_the_others(tmp_path):
    good_tables(tmp_path, 1)
    places = [f"30,{load}" for load in LOADS]
    for number in range(2):
        moments = [m + number for m in (29.11, 63.32, 139.53)]
        table(tmp_path / f"B{number}.csv", moments, places, "rpm,load_n,moment_nmm")
    assert batch(tmp_path, bearing=BEARING).verdict == "pass"


@pytest.mark.parametrize("issue", [True, False])
@pytest.mark.parametrize("slip", ["24017", "24/017", "24-17", "24-O17"])
def test_a_fail_under_a_mistyped_lot_bars_a_pass_until_it_is_tested_again(tray, slip, issue):
    tray.add("S1", lot="24-017")
    tray.add("S2", lot=slip)
    tray.add("T1", BAD, lot="240-17")
    assert batch(tray.folder, lot="24-017").verdict == "pass"
    tray.add("S3", BAD, lot=slip, issue=issue)
    assert codes(batch(tray.folder, lot="24-017")) == {"failed-in-look-alike-lot"}
    tray.add("S3", lot="24-017")
    assert "failed-in-another-lot" in codes(batch(tray.folder, lot="24-017"))
    assert batch(tray.folder, lot="24-017", retest={"S3": "washed"}).verdict == "pass"


@pytest.mark.parametrize("serials", [("0101", "101"), ("B-10", "B10"), ("B-10", "В-1O")])
def test_serial_numbers_that_look_alike_fill_no_sample_until_one_is_corrected(tray, serials):
    _, second = (tray.add(serial) for serial in serials)
    lot = batch(tray.folder, lot_size=2)
    assert (lot.verdict, lot.tested) == ("inconclusive", 0)
    assert "serials-look-alike" in codes(lot)
    api.correct(second, serial=serials[0], operator="QA-7", reason="one bearing")
    lot = batch(tray.folder, lot_size=2)
    assert (lot.verdict, lot.tested, lot.more_to_test) == ("inconclusive", 1, 1)


def test_serial_numbers_that_only_share_their_digits_count_apart(tray):
    tray.add("1-11")
    tray.add("11-1")
    assert batch(tray.folder, lot_size=2).verdict == "pass"


def test_a_table_copied_from_another_lot_among_the_data_does_not_count(tmp_path):
    header, moments = "Lot,Serial,Load (N),Moment (N*mm)", (29.61, 63.93, 140.07)
    for lot in ("L0", "L1"):
        table(tmp_path / f"{lot}.csv", moments, [f"{lot},S1,{load}" for load in LOADS], header)
    lot = batch(tmp_path, bearing=BEARING, lot="L1")
    assert lot.verdict == "inconclusive"
    assert "those of S1 of lot L0" in lot.bearings[0].reasons[0]


@pytest.mark.parametrize("lot", ["L1", None])
def test_an_imported_fail_counts_after_its_file_is_deleted(tmp_path, lot):
    for source in (*good_tables(tmp_path, 1), table(tmp_path / "B.csv", [45, 96, 210])):
        run = tmp_path / "runs" / f"{source.stem}.h5"
        api.import_table(source, bearing=BEARING, lot=lot, out=run)
    run.unlink()
    result = batch(run.parent)
    assert (result.verdict, [it.serial for it in result.bearings]) == ("fail", ["A0", "B"])


def test_readings_under_an_export_s_header_bar_a_pass_unless_they_are_a_run_s(tray):
    api.export(tray.add("S1"), out=tray.folder / "raw.csv", raw=True)
    assert batch(tray.folder).verdict == "pass"
    table(tray.folder / "B.csv", [45.1, 45.3, 45.2], (0, 1, 2), "time_s,moment_nmm")
    assert codes(batch(tray.folder)) == {"file-not-judged"}


@pytest.mark.parametrize(("lot", "verdict"), [("L1", "fail"), ("Trials", "pass")])
def test_a_fail_amid_the_lot_s_runs_that_lacks_a_lot_bars_a_pass_until_it_has_one(
    tray, lot, verdict
):
    tray.add("S1")
    tray.add("X1", lot=None)
    tray.add("X2", BAD, lot=None, bearing=BEARING_TEXT.replace('name = "', 'name = "Other '))
    run = tray.add("S2", BAD, lot=None)
    assert batch(tray.folder, lot="L1").verdict == "pass"
    tray.add("S3")
    assert codes(batch(tray.folder, lot="L1")) == {"failed-run-without-lot"}
    api.correct(run, lot=lot, operator="QA-7", reason="not entered")
    assert batch(tray.folder, lot="L1").verdict == verdict


def test_what_the_commands_print_blocks_nothing_when_it_is_saved_beside_the_runs(tray, tmp_path):
    run, *_ = tray.fill(3)
    results = [
        api.trend(tray.folder),
        api.recall(tray.folder, certificate="0123456789ab"),
        api.plan(lot_size=100, aql=1.0),
        api.predict(BEARING, loads_n=[500]),
        api.inspect(run),
        api.gauge_study(EXAMPLES / "gauge-study.csv"),
    ]
    api.reanalyze(tray.folder, out=tmp_path / "summary.csv")
    saved = {f"{n}.json": json.dumps(it.to_dict(), indent=2) for n, it in enumerate(results)}
    saved["summary.csv"] = (tmp_path / "summary.csv").read_text("utf-8").replace(",", ";")
    saved["frame.csv"] = batch(tray.folder).to_frame().to_csv()
    saved["lot.txt"] = frictionrig("batch", tray.folder).stdout
    for name, text in saved.items():
        (tray.folder / name).write_text(text, "utf-8")
    lot = batch(tray.folder)
    assert (lot.verdict, lot.faults) == ("pass", ())


@pytest.mark.parametrize(
    ("column", "scatter", "apart"),
    [
        ("temperature_c", (17, 19.5, 22, 24.5, 27, 29.5), 60),
        ("rpm", (2, 2.2, 1.8, 2, 2.3, 1.7), 0.5),
        ("radial_n", (93, 97, 100, 102, 104, 107), 50),
    ],
)
def test_a_warm_day_or_an_unsteady_hand_is_one_condition(tmp_path, column, scatter, apart):
    (drawing := tmp_path / "drawing.toml").write_text("[[limits]]\nload_n = 500\nmax_nmm = 45")
    header = f"{column},load_n,moment_nmm"
    for number, value in enumerate(scatter):
        table(tmp_path / f"A{number}.csv", [29.11 + number], [f"{value},500"], header)
    assert batch(tmp_path, bearing=drawing).verdict == "pass"
    table(tmp_path / "B.csv", [28.77], [f"{apart},500"], header)
    assert batch(tmp_path, bearing=drawing).to_retest == ("B",)

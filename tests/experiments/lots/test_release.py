"""Release, and the certificate: what it says, and what its issue leaves in the records."""

import hashlib
import re
import shutil
from pathlib import Path

import openpyxl
import pypdf
import pytest

import frictionrig as api
from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME
from daq.storage.runfile import read_run
from experiments.records.chain import LOCK_NAME
from tests.command import frictionrig
from tests.experiments.lots.trays import BAD, BEARING_TEXT

FIRST_RELEASE = Path(__file__).parents[2] / "first_release" / "files"


def words_of(path):
    """Without white space, which a narrow column puts anywhere."""
    if path.suffix == ".pdf":
        text = "".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    elif path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        text = "".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    else:
        text = path.read_text(encoding="utf-8")
    return "".join(text.split())


def test_each_form_says_which_instrument_which_calibration_which_value_and_who(tmp_path):
    path = Path(shutil.copy(FIRST_RELEASE / "runs" / "good.h5", tmp_path))
    run = read_run(path)
    api.correct(path, serial="SN-77", operator="QA-7", reason="scanned the box")
    reports = [tmp_path / f"lot.{form}" for form in ("pdf", "html", "xlsx")]
    lot = api.release(tmp_path, operator="QE-2", reports=reports)
    load = run.channels["load"].info
    check = re.search(r'^check = "(\w{12})', load.certificate_text, re.MULTILINE)[1]
    expected = [
        *("Mark-10 M5I", "SIM-G1", "34465A", "SIM-M1", "Simulated rig", "Guarded", check),
        *(load.certificate.sensor_serial, str(load.certificate.due), run.header.operator or ""),
        *(hashlib.sha256(text.encode()).hexdigest() for text in run.header.files.values()),
        *("SN-77", "QA-7", "scanned the box", "By QE-2", lot.certificate.number),
        api.verify(tmp_path).records[0].head,
    ]
    point = api.compare(path).points[0]
    for report in reports:
        text = words_of(report)
        assert [words for words in expected if "".join(words.split()) not in text] == []
        exact = report.suffix == ".xlsx"
        assert (str(point.measured_nmm)[:12] if exact else f"{point.measured_nmm:#.4g}") in text
        assert (
            str(point.uncertainty_nmm)[:12] if exact else f"{point.uncertainty_nmm:#.2g}"
        ) in text


def test_a_release_needs_a_pass_and_holds_only_for_its_evidence(tray):
    tray.fill(2)
    assert frictionrig("release", tray.folder, "--operator", "QE-2", "--lot-size", 3).code == 3
    assert api.batch(tray.folder).release is None
    assert frictionrig("release", tray.folder, "--operator", "QE-2").code == 0
    assert api.batch(shutil.copytree(tray.folder, tray.folder.with_name("copy"))).release
    assert api.batch(tray.folder, limit_pct=20).release is None
    with pytest.raises(InputError, match="QE-2 released this lot"):
        api.release(tray.folder, operator="QE-3")
    tray.add("S3")
    lot = api.batch(tray.folder)
    assert (lot.verdict, lot.release) == ("pass", None)
    assert "release-lapsed" in {finding.code for finding in lot.findings}


def test_a_reissue_says_what_it_replaces_and_its_head_shows_a_cut_tail(tray, tmp_path):
    tray.fill(2)
    first = api.certify(tray.folder, reports=tmp_path / "first.json", operator="QE-2")
    assert api.batch(tray.folder).certificate == first.certificate
    records = (tray.folder / RECORDS_NAME).read_bytes()
    tray.add("S3", BAD)
    assert api.batch(tray.folder).certificate is None
    asked = ("certify", tray.folder, "--operator", "QE-2", "--report", tmp_path / "second.xlsx")
    assert first.certificate.number in frictionrig(*asked).stderr
    outcome = frictionrig(*asked, "--reason", "a late fail", "--json")
    second = outcome.json["certificate"]
    assert (outcome.code, second["number"] != first.certificate.number) == (1, True)
    replaces = f"Certificate{first.certificate.number}:alatefail"
    assert replaces in words_of(tmp_path / "second.xlsx")
    (tray.folder / RECORDS_NAME).write_bytes(records)
    assert api.verify(tray.folder, heads=first.records[0].head).intact
    assert not api.verify(tray.folder, heads=outcome.json["records"][0]["head"]).intact


def test_a_pdf_whose_issue_cannot_be_recorded_says_so(tray, tmp_path):
    tray.add("S1", issue=False)
    (tray.folder / LOCK_NAME).mkdir()
    lot = api.batch(tray.folder, reports=tmp_path / "lot.pdf")
    assert (lot.verdict, lot.certificate) == ("pass", None)
    assert "NOTISSUED" in words_of(tmp_path / "lot.pdf")


def test_a_drawing_s_limits_give_a_certificate_and_a_cpk_for_each_temperature(tmp_path):
    drawing = tmp_path / "drawing.toml"
    text = 'name = "4711"\n[[limits]]\nload_n = 500\nmin_nmm = 20\nmax_nmm = 45\n'
    drawing.write_text(text, newline="\r\n")  # the digest is the same however the text was saved
    rows = [
        f"S{n + 2},500,{degrees},{moment + n:.2f}\n"
        for n in (-1, 0, 1)
        for degrees, moment in ((20, 39), (60, 23))
    ]
    (tmp_path / "lot.csv").write_text("serial,load_n,temperature_c,moment_nmm\n" + "".join(rows))
    reports = [tmp_path / f"report.{form}" for form in ("pdf", "html", "xlsx", "xml", "json")]
    lot = api.batch(tmp_path, bearing=drawing, reports=reports)
    assert [(row.temperature_c, row.cpk) for row in lot.capability] == [(20, 2), (60, 1)]
    assert (lot.verdict, lot.limit_pct) == ("pass", None)
    for words in ("20.0to60.0°C", hashlib.sha256(text.encode()).hexdigest()):
        assert words in words_of(reports[0])
    api.import_table(tmp_path / "lot.csv", serial="S1", out=tmp_path / "S1.h5", bearing=drawing)
    assert api.reanalyze(tmp_path).verdicts["pass"] == 1


def test_the_first_sheet_gives_the_required_conditions_and_what_a_retest_replaced(tray, tmp_path):
    text = f"{BEARING_TEXT}\n[conditions]\nloads_n = [500, 2000]\nload_range_n = [400, 2400]"
    tray.add("S1", BAD, bearing=text)
    tray.add("S1", bearing=text)
    api.batch(tray.folder, retest={"S1": "washed"}, operator="QA-7", reports=[tmp_path / "c.pdf"])
    sheet = " ".join(pypdf.PdfReader(tmp_path / "c.pdf").pages[0].extract_text().split())
    assert "a point at 500, 2000 N; axial load 400 to 2400 N" in sheet
    assert "S1: fail on 2025-03-03 08:00 UTC (at 500 N: 30 % above" in sheet
    assert "Reason, by QA-7: washed" in sheet


def test_verify_names_a_recorded_run_that_is_gone_and_not_one_that_was_renamed(tray):
    deleted, renamed = tray.fill(2)
    deleted.unlink()
    renamed.rename(renamed.with_name("other.h5"))
    assert api.verify(tray.folder).runs_not_found == (deleted,)
    assert deleted.name in frictionrig("verify", tray.folder).stdout


def test_a_recall_names_a_recorded_run_that_is_gone(tray):
    gone, _ = tray.fill(2)
    gone.unlink()
    assert api.recall(tray.folder, certificate="0123456789ab").unreadable == (gone,)

"""One lot with awkward names, in every form of its report."""

import json
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest

from daq.storage.runfile import read_run
from frictionrig import batch
from tests.command import frictionrig
from tests.experiments.lots.trays import BAD, BEARING, Tray

LOT = "Партия <b>7</b> & co"
SERIALS = ["=1+1", "<script>alert(1)</script>", "АБ-$x^$", "0012"]
REASON = "@Муфта <i>slipped</i>"
FORMS = ("html", "pdf", "json", "xlsx", "xml")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    tray = Tray(tmp_path_factory.mktemp("lot"))
    runs = [
        tray.add(serial, off_pct, lot=LOT, simulated=True)
        for serial, off_pct in zip([*SERIALS, SERIALS[0]], [BAD, 1, -2, BAD, 3], strict=True)
    ]
    reports = {form: tray.folder / f"lot.{form}" for form in FORMS}
    batch(tray.folder, retest={SERIALS[0]: REASON}, reports=reports.values())
    return reports | {"digests": [read_run(run).digest for run in runs]}


def test_the_page(made):
    page = made["html"].read_text(encoding="utf-8")
    assert page.count("<svg") == 3
    for words in ("SIMULATED", "75.0 % of those", "95 % interval", "АБ-$x^$", *made["digests"]):
        assert words in page
    assert "Needs 5 bearings" in page  # four are too few to say that there is no outlier
    assert "&lt;script&gt;" in page
    assert not any(markup in page for markup in ("<script", "<b>", "<i>", "src=", 'href="http'))


def test_the_certificate(made):
    pages = [page.extract_text() for page in pypdf.PdfReader(made["pdf"]).pages]
    for words in (LOT, "FAIL", "Signature", "After a fail, with a recorded reason: =1+1"):
        assert words in pages[0]
    joined = ["".join(page.split()) for page in pages]
    for number, page in enumerate(joined, start=1):
        assert "SIMULATED" in page
        assert f"Page{number}of{len(pages)}" in page
    for words in (*SERIALS, REASON.replace(" ", ""), *made["digests"]):
        assert words in "".join(joined)


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(made):
    book = openpyxl.load_workbook(made["xlsx"])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {*SERIALS, REASON, LOT, "SIMULATED DATA", *made["digests"]} <= {c.value for c in cells}
    header, *points = book["Points"].values
    deviations = [row[header.index("deviation_pct")] for row in points if row[0] == "0012"]
    assert deviations == pytest.approx([BAD] * 3)


def test_junit_and_json(made):
    root = ElementTree.parse(made["xml"]).getroot()
    assert (root.get("tests"), root.get("failures"), root.get("errors")) == ("5", "2", "0")
    failed = [case.get("name") for case in root.iter("testcase") if case.findall("failure")]
    assert failed == ["lot verdict", "0012"]
    lot = json.loads(made["json"].read_text())
    assert (lot["lot"], lot["verdict"], lot["simulated"]) == (LOT, "fail", True)
    assert {bearing["serial"] for bearing in lot["bearings"]} == set(SERIALS)


def test_an_undecided_lot_is_not_green_in_junit_and_needs_no_plot(tray, tmp_path):
    tray.add("S1", float("nan"), status="aborted")
    batch(tray.folder, reports=[tmp_path / f"lot.{form}" for form in FORMS])
    assert ElementTree.parse(tmp_path / "lot.xml").getroot().get("errors") == "2"


def test_a_certificate_is_never_overwritten(tray, tmp_path):
    signed = tmp_path / "lot.pdf"
    signed.write_text("signed")
    outcome = frictionrig("batch", tray.add("S1"), "--report", signed)
    assert (outcome.code, signed.read_text()) == (2, "signed")
    assert "never overwritten" in outcome.stderr


def test_a_report_never_replaces_data(tmp_path):
    book = openpyxl.Workbook()
    for row in (("Load, N", "Moment, N*mm"), (500, 30)):
        book.active.append(row)
    data = tmp_path / "data.xlsx"
    book.save(data)
    before = data.read_bytes()
    for report, words in ((data, "among the lot's data"), (tmp_path / "a.h5", "must end in")):
        outcome = frictionrig("batch", data, "--bearing", BEARING, "--report", report)
        assert (outcome.code, words in outcome.stderr) == (2, True)
    assert data.read_bytes() == before

"""Workbooks that other libraries wrote."""

import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt

from experiments.inputs.loading import load_runs
from tests.experiments.tables.reading import notes, only_run, points, refusal

CLEAN = [200, 1500, 11.5, 1.234]
TABLE = [["Нагрузка, Н", "Момент, Н·мм"], [200, 11.5], [1500, 1.234]]


@pytest.fixture
def workbook(tmp_path):
    def save(merged=(), hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cells in merged:
                sheet.merge_cells(cells)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_table_away_from_the_corner_under_a_merged_title(workbook):
    rows = [["Friction torque at load"], [], *([None, *row] for row in TABLE), [None, "Mean", 6]]
    path = workbook(merged=["A1:C1"], Data=rows)
    assert points(path) == CLEAN
    assert "summary: row 6" in notes(path)


def test_the_old_format_under_any_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Лист1")
    for number, row in enumerate(TABLE):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    for name in ("old.xls", "old.xlsx", "old.csv"):
        book.save(str(tmp_path / name))
        assert points(tmp_path / name) == CLEAN


def test_text_that_is_named_xls(saved):
    assert points(saved("F (N)\tM (Nmm)\n200\t11.5\n1500\t1.234\n", "logger.xls")) == CLEAN


def test_real_numbers_ignore_the_decimal_mark_of_typed_ones(workbook):
    path = workbook(Data=[TABLE[0], ["200", "11,5"], ["1 500", 1.234]])
    assert points(path) == points(path, decimal="comma").expected == CLEAN


def test_merged_serials_and_loads_belong_to_each_row(workbook):
    rows = [["Serial", *TABLE[0]], ["0012", 200, 1], [None, None, 2], [13, 500, 3], [None, 900, 4]]
    runs = load_runs(workbook(merged=["A2:A3", "B2:B3", "A4:A5"], Data=rows))
    found = {run.header.serial: run.channels["load"].values.tolist() for run in runs}
    assert found == {"0012": [200, 200], "13": [500, 900]}


def test_a_header_merged_over_two_columns_is_a_question(workbook):
    rows = [["Load (N)", "Torque (Nmm)"], [None, "CW", "CCW"], [200, 11, 12]]
    path = workbook(merged=["A1:A2", "B1:C1"], Data=rows)
    assert "'Torque (Nmm) CW' (2) or 'Torque (Nmm) CCW' (3)" in refusal(path)
    assert points(path, columns={"moment": "Torque CCW"}) == [200, 12]


def test_the_one_sheet_with_a_load_and_a_moment_is_read(workbook):
    path = workbook(hidden=["Old"], Cover=[["Humidity", 40]], Data=TABLE, Old=TABLE, Empty=[])
    assert points(path) == CLEAN
    assert "sheet 'Data', and not 'Cover', 'Old' (hidden)" in notes(path)


def test_two_such_sheets_are_a_question(workbook):
    path = workbook(A=[TABLE[0], [1, 2]], B=TABLE)
    assert "('A', 'B'). Choose one with --sheet" in refusal(path)
    assert points(path, sheet="b") == CLEAN
    assert "and not 'A'" in notes(path, sheet="b")
    assert "no sheet 'C'" in refusal(path, sheet="C")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2", True, datetime(2026, 5, 11), None])
def test_a_cell_that_is_no_number_is_refused_with_its_row(workbook, cell):
    assert "sheet 'Data', row 4" in refusal(workbook(Data=[*TABLE, [2000, cell]]))


@pytest.mark.parametrize("start", [datetime(2026, 5, 11, 23, 59, 50), timedelta(hours=30)])
def test_a_trace_against_the_clock(workbook, start):
    rows = [[start + timedelta(seconds=n / 2), 200, 11] for n in range(60)]
    run = only_run(workbook(Data=[["Time", *TABLE[0]], *rows]))
    assert run.channels["moment"].time_s == pytest.approx([n / 2 for n in range(60)], abs=2e-3)


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_runs_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "cells up to XFD1048576" in refusal(tmp_path / "far.xlsx")


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts[member] = change(parts.get(member, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, content in parts.items():
            book.writestr(name, content)
    return path


def with_rows(path, rows):
    end = b"</sheetData>"
    return rewritten(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(end, rows + end))


def test_the_cells_give_a_sheet_its_size_and_a_format_does_not(workbook):
    far = b'<row r="900000"><c r="CV900000"><v>1</v></c></row>'
    assert "cells up to CV900000" in refusal(with_rows(workbook(Data=TABLE), far))
    book = openpyxl.load_workbook(path := workbook(Data=TABLE))
    book.active["CV900000"].number_format = "0.00"
    book.save(path)
    assert points(path) == CLEAN


def test_a_long_text_in_many_cells_is_refused_before_it_is_copied(workbook):
    rows = (b'<row><c r="A%d" t="s"><v>0</v></c></row>' % row for row in range(4, 20_000))
    path = with_rows(workbook(Data=TABLE), b"".join(rows))
    rewritten(
        path, "xl/sharedStrings.xml", lambda _: b"<sst><si><t>%b</t></si></sst>" % (b"x" * 30_000)
    )
    assert "bytes when unpacked" in refusal(path)


def test_repeated_cells_of_an_opendocument_count_unless_they_are_empty(tmp_path):
    def saved(cell):
        def filled(kind, value):
            return f'<table:table-cell office:value-type="{kind}" office:{value}/>'

        names = "".join(filled("string", f'string-value="{name}"') for name in TABLE[0])
        values = "".join(filled("float", f'value="{value}"') for value in TABLE[1])
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
            book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            book.writestr(
                "content.xml",
                f'<table:table table:name="a"><table:table-row>{names}</table:table-row>'
                f"<table:table-row>{values}</table:table-row>"
                '<table:table-row table:number-rows-repeated="900000">'
                f'<table:table-cell table:number-columns-repeated="100" {cell}/>'
                "</table:table-row></table:table>",
            )
        return tmp_path / "a.ods"

    assert points(saved("")) == TABLE[1]
    assert "the limit is 20,000,000" in refusal(saved('office:value-type="float" office:value="1"'))

import csv
import math
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest

from calibration.errors import InputError
from experiments.tables import writing
from experiments.tables.reader import read_table
from experiments.tables.writing import write_table, write_workbook

CHANGED_BY_EXCEL = [
    "=1+1",
    "0012",
    "+7",
    "-A",
    "@SUM(A1)",
    "1E5",
    "3-4",
    "MAR1",
    "1234567890123456",
]
PLAIN = ["A-17", "1001", 'say "a, b"', "Б-2", "http://a.example", "<r>&</r>"]
HEADER = ["serial", "load_n", "moment_nmm"]
ROWS = [[serial, n, n / 4] for n, serial in enumerate(CHANGED_BY_EXCEL + PLAIN)]


def test_xlsx_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(tmp_path / "a.xlsx", HEADER, iter(ROWS))
    _, *rows = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    assert [[a.value.strip(), b.value, c.value] for a, b, c in rows] == ROWS
    assert {tuple(cell.data_type for cell in row) for row in rows} == {("s", "n", "n")}


def test_csv_shields_only_what_excel_would_change(tmp_path):
    write_table(tmp_path / "a.csv", HEADER, iter(ROWS))
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        serials = [row["serial"] for row in csv.DictReader(file)]
    assert serials == [("'" if s[0] in "=+-@" else "\t") + s for s in CHANGED_BY_EXCEL] + PLAIN


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_our_reader_gets_the_same_table_back(tmp_path, name):
    write_table(tmp_path / name, HEADER, ROWS)
    serial, load, moment = read_table(tmp_path / name).columns
    assert (
        list(map(list, zip(serial.texts(), load.numbers(), moment.numbers(), strict=True))) == ROWS
    )


def test_plain_csv_has_no_mark_and_full_precision(tmp_path):
    row = [np.float64(0.1) + 0.2, -3, None, math.nan, datetime(2026, 1, 2, tzinfo=UTC)]
    write_table(tmp_path / "a.csv", list("abcde"), [row])
    expected = b"a,b,c,d,e\r\n0.30000000000000004,-3,,,2026-01-02T00:00:00+00:00\r\n"
    assert (tmp_path / "a.csv").read_bytes() == expected


def test_a_workbook_has_a_sheet_for_each_table(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"Lot": (["n"], [[5]]), "Points": (HEADER, [])})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"Lot": 2, "Points": 1}


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name):
    def rows():
        yield [1]
        raise InputError("no more")

    write_table(tmp_path / name, ["a"], [["old"]])
    old = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="no more"):
        write_table(tmp_path / name, ["a"], rows())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old]


def test_rows_that_excel_would_drop_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"Write a \.csv"):
        write_table(tmp_path / "a.xlsx", ["a"], [()] * writing.EXCEL_ROWS)


def test_a_table_never_takes_the_place_of_a_run(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.xlsx"):
        write_table(tmp_path / "run.h5", ["a"], [])

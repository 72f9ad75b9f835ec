"""Writing CSV and xlsx that open properly in Excel, where users' text stays text."""

import csv
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from calibration.errors import InputError
from calibration.userfiles import derived_file
from experiments.tables.cells import FORMULA

Rows = Iterable[Sequence[object]]
Sheets = Mapping[str, tuple[Sequence[str], Rows]]  # a header and rows, by the sheet's name

EXCEL_ROWS = 1_048_576
_LONGEST_HEADER = 100_000

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+"
# What Excel would turn into a number, a date or a truth value.
_CONVERTED = re.compile(
    rf"(?=.*\d)(?:[\d\s.,:/%$()e+-]|{_MONTH}|[ap]m)++|true|false|#.*",
    re.IGNORECASE | re.DOTALL,
)
_SHOWN_UNCHANGED = re.compile(r"0|[1-9][0-9]{0,10}")


def write_table(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Write a .csv or .xlsx file, whole or not at all. The rows are not held in memory."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {"Table": (header, rows)})
        return
    _refuse_other_table(path, header)
    with (
        derived_file(path, (".csv", ".xlsx")) as temporary,
        tempfile.TemporaryFile("w+", encoding="utf-8", newline="", dir=path.parent) as text,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        writer = csv.writer(text)
        writer.writerow(map(_csv_cell, header))
        writer.writerows(map(_csv_cell, row) for row in rows)
        text.seek(0)
        # Excel needs the byte-order mark to read UTF-8, but it trips scripts: so only if needed.
        if not all(block.isascii() for block in iter(lambda: text.read(1 << 20), "")):
            file.write("\ufeff")
        text.seek(0)
        shutil.copyfileobj(text, file)


def write_workbook(path: Path, sheets: Sheets) -> None:
    _refuse_other_table(path, next(iter(sheets.values()))[0])
    with derived_file(path, (".xlsx",)) as temporary, temporary.open("wb") as file:
        fill_workbook(file, sheets)


def fill_workbook(file: BinaryIO, sheets: Sheets) -> None:
    import xlsxwriter

    with (
        tempfile.TemporaryDirectory() as scratch,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch}) as book,
    ):
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, (header, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            widths = [len(label) for label in header]
            for column, label in enumerate(header):
                sheet.write_string(0, column, label, bold)
            number = 0
            for number, row in enumerate(rows, 1):
                if number >= EXCEL_ROWS:
                    raise InputError(f"Excel holds {EXCEL_ROWS:,} rows. Write a .csv file.")
                for column, value in enumerate(map(_plain, row)):
                    if isinstance(value, str):
                        sheet.write_string(number, column, _not_markup(value), text)
                        widths[column] = max(widths[column], len(value))
                    elif value is not None:
                        sheet.write(number, column, value)
            for column, width in enumerate(widths):
                sheet.set_column(column, column, min(max(width, 9), 60) + 3)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, number, len(header) - 1)


def _refuse_other_table(path: Path, header: Sequence[str]) -> None:
    """Only an earlier output of the same kind is replaced: any other table may be a lab's data."""
    if (
        path.suffix.lower() not in (".csv", ".xlsx")
        or not path.is_file()
        or not path.stat().st_size
    ):
        return
    found = _first_row(path)
    if len(found) != len(header) or found[0] != header[0]:
        raise InputError(f"{path} holds another table, so it is not replaced. Choose a new name.")


def _first_row(path: Path) -> Sequence[object]:
    if path.suffix.lower() == ".csv":
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            return file.readline(_LONGEST_HEADER).rstrip().split(",")
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as book:
            return next(iter(book.get_sheet_by_index(0).to_python(nrows=1)), [])
    except CalamineError:
        return []


def _plain(value: object) -> Any:
    """The value as text, a number, a truth value or None."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return value.isoformat() if isinstance(value, date) else str(value)


def _csv_cell(value: object) -> Any:
    value = _plain(value)
    if isinstance(value, str) and FORMULA.match(value):
        return f"'{value}"  # a tab would not do: some spreadsheets trim it and then calculate
    if isinstance(value, str) and _CONVERTED.fullmatch(value):
        # Behind a tab Excel takes anything for text, and shows no stray apostrophe.
        return value if _SHOWN_UNCHANGED.fullmatch(value) else f"\t{value}"
    return value


def _not_markup(text: str) -> str:
    """XlsxWriter copies a string in <r> tags into the sheet unescaped."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text

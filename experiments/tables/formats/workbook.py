"""Reading a table from an Excel or OpenDocument workbook."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.errors import InputError
from experiments.tables.cells import Exact
from experiments.tables.layout.body import read_cells
from experiments.tables.layout.grid import CellGrid, is_data
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.locating import find_header
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.parts import choose_part, others_noted
from experiments.tables.stored.sheet_size import refuse_huge
from experiments.tables.table import Table

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_workbook(path: Path, options: TableOptions) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found: dict[str, tuple[CellGrid, ColumnHeads]] = {}
    with _reading(path), path.open("rb") as file:
        if zipfile.is_zipfile(file):
            refuse_huge(path, zipfile.ZipFile(file))
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)  # by content, whatever the name says
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if options.sheet is not None:
            every = dict.fromkeys((sheet.name for sheet in sheets), 0)
            names = [choose_part(path, "sheet", every, options.sheet)]
        for name in names:
            grid = _grid(book.get_sheet_by_name(name), f"{path}, sheet {name!r}")
            if header := find_header(grid.rows):
                found[name] = grid, header
    if not found:
        raise InputError(
            f"{path}: no table of numbers on {', '.join(map(repr, names))}. A table needs a row of "
            "column names, and under it numbers, each in a cell of its own."
        )
    roles = {name: header.judged_roles for name, (_, header) in found.items()}
    name = choose_part(path, "sheet", roles, None)
    others = [
        repr(sheet.name) + " (hidden)" * (sheet.visible != SheetVisibleEnum.Visible)
        for sheet in sheets
        if sheet.name != name and (sheet.name in found or sheet.name not in names)
    ]
    notes = others_noted("sheet", name, others)
    table = read_cells(*found[name], path, options)
    return replace(table, notes=(*notes, *table.notes))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise InputError(
            f"{path}: not a workbook that can be read ({error}). It may be damaged, locked with a "
            "password, or an archive to unpack. Open it and save it again as xlsx or CSV."
        ) from error


def _grid(sheet: "CalamineSheet", source: str) -> CellGrid:
    rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A serial or a load that is merged down several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]) and is_data(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                if any(row):
                    row[left] = rows[top][left]
    return CellGrid(source, rows, list(range(1, len(rows) + 1)))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()


FORMAT = FileFormat(
    (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    lambda start: start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")),
    read_workbook,
)

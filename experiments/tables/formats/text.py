"""Reading a table from text: CSV, TSV or columns aligned with spaces."""

import re
from dataclasses import replace
from pathlib import Path

from calibration.decoding import CODE_PAGES, TextStream
from calibration.errors import InputError, Message, Remedy
from experiments.tables import limits
from experiments.tables.layout.body import read_cells
from experiments.tables.layout.grid import CellGrid
from experiments.tables.layout.lines import TextLines, check_ending, with_rest
from experiments.tables.layout.locating import HEAD_ROWS, find_header
from experiments.tables.layout.splitting import find_separator, split
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.table import Table


def read_text_table(path: Path, options: TableOptions) -> Table:
    with path.open("rb") as file:
        stream = TextStream(file, str(path), options.encoding)
        text = TextLines(stream)
        grid = _first_rows(text)
        if (header := find_header(grid.rows)) is None:
            where = f" in the first {limits.MAX_PREAMBLE_ROWS:,} lines"
            cause = "no table of numbers" + where * (len(text.head) >= HEAD_ROWS)
            raise InputError(
                f"{path}: {cause if any(text.head) else 'the file is empty'}. "
                "A table needs a row of column names, and under it numbers, each in a cell of "
                "its own."
            )
        grid = with_rest(grid, header, text, options)
    table = read_cells(grid, header, path, options)
    check_ending(text, grid, table.columns[-1])
    return with_encoding_noted(table, stream.encoding)


def with_encoding_noted(table: Table, encoding: str) -> Table:
    if encoding not in CODE_PAGES or table.options.encoding:
        return table
    note = Message(
        f"Read as {encoding}.", Remedy("If names look garbled, name another", "encoding")
    )
    return replace(table, notes=(*table.notes, note))


def _first_rows(text: TextLines) -> CellGrid:
    head, separator = list(text.head), None
    if head and (declared := re.fullmatch(r'"?sep=([^"])"?[,;\t]*', head[0], re.IGNORECASE)):
        separator, head[0] = declared[1], ""
    if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*\{)", "\n".join(head[:20])):
        raise InputError(
            f"{text.source}: this is HTML, XML or JSON. Save the table as CSV or xlsx."
        )
    separator = separator or find_separator(head)
    return CellGrid(text.source, *split(head, separator, 1, text.source), separator)


FORMAT = FileFormat((".asc", ".csv", ".tsv", ".txt", ".dat", ".prn"), None, read_text_table)

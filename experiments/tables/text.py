"""Reading a table from text: CSV, TSV or columns aligned with spaces."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.body import Block, Grid, read_columns, table_mark
from experiments.tables.cells import MARKS, is_number
from experiments.tables.column import Column
from experiments.tables.header import HEAD_ROWS, Header, cell_at, find_header, is_data
from experiments.tables.options import TableOptions
from experiments.tables.splitting import GAP, SPACE, find_separator, split

_CHUNK_CHARACTERS = 500_000
_TAIL_CHARACTERS = 5_000
_SWAP_MARKS = str.maketrans(".,", ",.")
_SURE_FORMAT_ROWS = 8


def read_text_table(
    text: str, source: str, options: TableOptions
) -> tuple[list[Column], list[str]]:
    separator = None
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    if re.match(r"\s*(<[!?a-zA-Z]|%PDF|\{\s*\"|\[\s*\{)", text):
        raise InputError(
            f"{source}: this is HTML, XML, JSON or PDF. Save the table as CSV or xlsx."
        )
    head = head_lines(text, source)
    separator = separator or find_separator(head)
    grid = Grid(
        f"{source}, line",
        *split(head, separator, 1, f"{source}, line"),
        counted=True,
        # Excel writes tabs and semicolons in countries where 1.234 is a thousand and more.
        usual_mark=None
        if separator in "\t;" or re.search(r'"-?\d+,\d{3}\b', text[:100_000])
        else ".",
    )
    _keep_hashed_serials(grid)
    if (header := find_header(grid.rows)) is None or not header.numeric:
        raise InputError(
            f"{source}: no table of numbers "
            + (
                f"in the first {limits.MAX_PREAMBLE_ROWS:,} lines"
                if text.strip()
                else "(it is empty)"
            )
            + ". A table needs a row of column names, and rows of numbers under it."
        )
    grid = with_rest(grid, header, text, separator, options)
    _keep_hashed_serials(grid)
    columns, notes = read_columns(grid, header, options.decimal)
    check_ending(text, grid, columns)
    return columns, notes


def head_lines(text: str, source: str) -> list[str]:
    """The lines in which the header is sought."""
    lines: list[str] = []
    start = quotes = 0
    while start < len(text) and len(lines) < HEAD_ROWS + 20 * (quotes % 2):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        place = f"{source}, line {len(lines) + 1}"
        limits.refuse_above(end - start, limits.MAX_LINE_CHARACTERS, "characters", place)
        lines.append(text[start:end])
        quotes += lines[-1].count('"')
        start = end + 1
    return lines


def with_rest(grid: Grid, header: Header, text: str, separator: str, options: TableOptions) -> Grid:
    """The grid of the first lines, with all the others added."""
    source = grid.prefix.rpartition(",")[0]
    head = head_lines(text, source)
    line, start = len(head) + 1, sum(map(len, head)) + len(head)
    shown = [row for row in grid.rows[header.first_row :] if is_data(row)]
    width = len(shown[-1])
    limits.refuse_above(sum(map(bool, shown[0])), limits.MAX_COLUMNS, "columns", source)
    mark = MARKS[options.decimal] if options.decimal else table_mark(shown, header, grid.usual_mark)
    kinds = _bulk_kinds(header, width, options) if mark and start < len(text) else None
    if kinds is None:
        cells = text.count("\n") * width
        limits.refuse_above(
            cells, limits.MAX_LOOSE_CELLS, "cells that are not plain numbers", source
        )
    rows, numbers, blocks = list(grid.rows), list(grid.lines), []
    for chunk, is_tail in _chunks(text, start):
        block = None if is_tail or not kinds else _block(chunk, line, separator, mark, kinds)
        if block:
            blocks.append(block)
            line += len(block.columns[0])
            continue
        lines = chunk.split("\n")
        more_rows, more_numbers = split(lines, separator, line, grid.prefix)
        rows += more_rows
        numbers += more_numbers
        line += len(lines)
        cells = len(rows) * width
        limits.refuse_above(
            cells, limits.MAX_LOOSE_CELLS, "cells that are not plain numbers", source
        )
    usual = mark if blocks else grid.usual_mark
    return replace(grid, rows=rows, lines=numbers, blocks=blocks, usual_mark=usual)


def check_ending(text: str, grid: Grid, columns: list[Column]) -> None:
    """Refuse a file that stops in the middle of a number, as far as that can be seen."""
    last = columns[-1]
    if text[-1] in '\n\t ,;"' or last.rows.numbers[-1] != grid.lines[-1] or len(last.cells) < 4:
        return
    *others, cell = last.cells[-200:]
    tails = {re.sub(r"^[^.,]*", "", re.sub(r"[\d+-]", "0", each)) for each in others}
    if len(tails) > 1 or not all(map(is_number, others)) or not re.search(r"[.,]", others[-1]):
        return
    whole, *fraction = re.split(r"(?=[.,])", cell, maxsplit=1)
    fewer_digits = not fraction and len(whole) < len(re.split(r"[.,]", others[-1])[0])
    if len("".join(fraction)) < len(tails.pop()) and (
        len(others) >= _SURE_FORMAT_ROWS or fewer_digits or cell[-1] in ".,"
    ):
        raise InputError(
            f"{last.place(-1)}: the file ends in {cell!r}, which is shorter than the numbers above "
            "it, so it may be cut short. Remove that line or, if it is right, end it with Enter."
        )


def _keep_hashed_serials(grid: Grid) -> None:
    """Where every row begins with #1, #2 and so on, those are names and not comments."""
    data = [row for row in grid.rows if len(row) > 2 and sum(map(is_number, row[1:])) > 1]
    if data and all(re.match(r"#\s?\w*\d", row[0]) for row in data):
        for row in data:
            row[0] = row[0].removeprefix("#").strip()


def _bulk_kinds(header: Header, width: int, options: TableOptions) -> list[type] | None:
    """How to parse each column in bulk; None for a table whose every row needs a look."""
    roles = [header.role(index) for index in range(width)]
    kinds: list[type] = [
        float if index in header.numeric and role not in ("serial", "lot") else object
        for index, role in enumerate(roles)
    ]
    labels = [cell_at(header.labels, index).casefold() for index in range(width)]
    if (
        (object in kinds and "time" not in roles and "x_value" not in labels)  # summary rows
        or {"serial", "lot"} & set(options.columns)
        or any("unit" in label for label in labels)
        or not max(header.numeric) < width <= len(header.labels or kinds)
    ):
        return None
    return kinds


def _chunks(text: str, start: int) -> Iterator[tuple[str, bool]]:
    """Whole lines, and whether they are the last ones, where summaries and signatures stand."""
    stop = len(text) - text.endswith("\n")
    while start < stop:
        end = text.find("\n", min(start + _CHUNK_CHARACTERS, stop - _TAIL_CHARACTERS), stop)
        end = stop if end <= start else end
        for _ in range(20):  # a quoted cell may span lines
            if end == stop or text.count('"', start, end) % 2 == 0:
                break
            end = stop if (later := text.find("\n", end + 1, stop)) < 0 else later
        yield text[start:end], end == stop
        start = end + 1


def _block(
    chunk: str, first_line: int, separator: str, mark: str | None, kinds: list[type]
) -> Block | None:
    """The chunk as NumPy parses it, or None if any line is more than plain data."""
    if not chunk.strip() or (kinds[0] is object and re.search(r"(?m)^\s*[#/%!;*]", chunk)):
        return None
    if mark == ",":
        chunk, separator = chunk.translate(_SWAP_MARKS), separator.translate(_SWAP_MARKS)
    lines = chunk.split("\n")
    try:
        parsed = np.loadtxt(
            lines,
            dtype=[(str(index), kind) for index, kind in enumerate(kinds)],
            delimiter=None if separator in (GAP, SPACE) else separator,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    if len(parsed) != len(lines):
        return None
    columns = [parsed[str(index)] for index in range(len(kinds))]
    if mark == ",":
        swap = np.frompyfunc(lambda cell: cell.translate(_SWAP_MARKS), 1, 1)
        columns = [swap(each) if each.dtype == object else each for each in columns]
    return Block(first_line, columns)

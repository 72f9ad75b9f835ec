"""Reading a table from text: CSV, TSV or columns aligned with spaces."""

import re
from collections.abc import Iterator
from dataclasses import replace

from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.cells import is_number
from experiments.tables.column import Column
from experiments.tables.formats.bulk import parse_bulk
from experiments.tables.formats.splitting import find_separator, split
from experiments.tables.layout.body import UNIT_COLUMN, read_columns, table_mark
from experiments.tables.layout.grid import Block, Grid, cell_at, is_data
from experiments.tables.layout.header import HEAD_ROWS, Header, find_header
from experiments.tables.names import words
from experiments.tables.options import TableOptions

_CHUNK_CHARACTERS = 200_000
_TAIL_CHARACTERS = 5_000
_ENOUGH_DIGITS = 6  # a number cut after so many is as good as whole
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
    grid = Grid(source, *split(head, separator, 1, source), separator)
    if (header := find_header(grid.rows)) is None:
        where = f" in the first {limits.MAX_PREAMBLE_ROWS:,} lines" * (len(head) >= HEAD_ROWS)
        raise InputError(
            f"{source}: {f'no table of numbers{where}' if any(head) else 'the file is empty'}. "
            "A table needs a row of column names, and rows of numbers under it."
        )
    grid = with_rest(grid, header, text, options)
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


def with_rest(grid: Grid, header: Header, text: str, options: TableOptions) -> Grid:
    """The grid of the first lines, with all the others added."""
    head, separator = head_lines(text, grid.source), grid.separator or "\t"
    line, start = len(head) + 1, sum(map(len, head)) + len(head)
    if start >= len(text):
        return grid
    shown = [row for row in grid.rows[header.first_row :] if is_data(row)]
    width = len(shown[len(shown) // 2])
    limits.refuse_above(len(header.numeric), limits.MAX_COLUMNS, "columns", grid.source)
    mark = table_mark(shown, header, separator, options.decimal)
    kinds = _bulk_kinds(header, width, options) if mark else None
    if kinds is None:
        _refuse_loose(text.count("\n") * width, grid.source)
    rows, numbers, blocks = list(grid.rows), list(grid.lines), []
    for chunk, is_tail in _chunks(text, start):
        if (
            mark
            and kinds
            and not is_tail
            and (columns := parse_bulk(chunk, separator, mark, kinds))
        ):
            blocks.append(Block(line, columns))
            line += len(columns[0])
            continue
        _refuse_loose((len(rows) + chunk.count("\n")) * width, grid.source)
        lines = chunk.split("\n")
        longest = max(map(len, lines))
        limits.refuse_above(
            longest, limits.MAX_LINE_CHARACTERS, "characters in a line", grid.source
        )
        more_rows, more_numbers = split(lines, separator, line, grid.source)
        rows += more_rows
        numbers += more_numbers
        line += len(lines)
    return replace(grid, rows=rows, lines=numbers, blocks=blocks, mark=mark if blocks else None)


def _refuse_loose(cells: int, source: str) -> None:
    limits.refuse_above(cells, limits.MAX_LOOSE_CELLS, "cells that are not plain numbers", source)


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
    if fraction and "E" not in others[-1].upper() and len(cell.lstrip("-0.,")) > _ENOUGH_DIGITS:
        return
    if len("".join(fraction)) < len(tails.pop()) and (
        len(others) >= _SURE_FORMAT_ROWS or fewer_digits or cell[-1] in ".,"
    ):
        raise InputError(
            f"{last.place(-1)}: the file ends in {cell!r}, which is shorter than the numbers above "
            "it, so it may be cut short. Remove that line or, if it is right, end it with Enter."
        )


def _bulk_kinds(header: Header, width: int, options: TableOptions) -> list[type] | None:
    """How to parse each column in bulk; None for a table whose every row needs a look."""
    roles = [header.roles.get(index) for index in range(width)]
    kinds: list[type] = [
        float if index in header.numeric and role not in ("serial", "lot") else object
        for index, role in enumerate(roles)
    ]
    labels = [cell_at(header.labels, index).casefold() for index in range(width)]
    if (
        (object in kinds and "time" not in roles and "x_value" not in labels)  # summary rows
        or {"serial", "lot"} & set(options.columns)
        or UNIT_COLUMN & set(words(" ".join(labels)))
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

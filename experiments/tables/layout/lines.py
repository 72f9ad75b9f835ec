"""A long text as rows of cells and columns of numbers, without ever holding all of the text."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace

from calibration.decoding import TextStream
from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.cells import is_number
from experiments.tables.column import Column
from experiments.tables.layout.body import table_mark
from experiments.tables.layout.bulk import parse_bulk
from experiments.tables.layout.grid import UNIT_COLUMN, BulkLines, CellGrid, cell_at, is_data
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.locating import HEAD_ROWS
from experiments.tables.layout.splitting import split
from experiments.tables.names import words
from experiments.tables.options import TableOptions

_CHUNK_CHARACTERS = 200_000
_TAIL_CHARACTERS = 5_000  # where summaries and signatures stand
_QUOTED_LINES = 20  # that one cell may span
_TELLING_CELLS = 200_000  # so many loose cells show how the rest of the file will go
_ENOUGH_DIGITS = 6  # a number cut after so many is as good as whole
_SURE_FORMAT_ROWS = 8


class TextLines:
    """The lines in which the header is sought, and then the others in chunks."""

    def __init__(self, stream: TextStream, pieces: Iterable[str] | None = None) -> None:
        self.stream, self.source = stream, stream.source
        self._pieces = iter(stream.pieces() if pieces is None else pieces)
        self._text, self._at = "", 0
        self.last_character = ""
        self.head: list[str] = []
        quotes = 0
        while len(self.head) < HEAD_ROWS + _QUOTED_LINES * (quotes % 2) and self._has(1):
            self.head.append(self._through(0))
            quotes += self.head[-1].count('"')

    def chunks(self) -> Iterator[tuple[str, bool]]:
        """Whole lines, and whether they are the last ones."""
        while self._has(1):
            self._has(_CHUNK_CHARACTERS + _TAIL_CHARACTERS)
            size = min(len(self._text) - self._at - _TAIL_CHARACTERS, _CHUNK_CHARACTERS)
            chunk = self._through(size if size > 0 else len(self._text) - self._at - 1)
            for _ in range(_QUOTED_LINES):
                if '"' not in chunk or chunk.count('"') % 2 == 0 or not self._has(1):
                    break
                chunk += "\n" + self._through(0)
            yield chunk, not self._has(1)

    def _has(self, size: int) -> bool:
        while len(self._text) - self._at < size:
            if (piece := next(self._pieces, None)) is None:
                return False
            self._text, self._at = self._text[self._at :] + piece, 0
            self.last_character = piece[-1:] or self.last_character
        return True

    def _through(self, size: int) -> str:
        """So many characters, and the rest of their last line."""
        self._has(size + limits.MAX_LINE_CHARACTERS + 1)
        end = self._text.find("\n", self._at + size)
        end = len(self._text) if end < 0 else end
        _refuse_long(end - self._at - size, self.source)
        text, self._at = self._text[self._at : end], end + 1
        return text


def with_rest(
    grid: CellGrid, header: ColumnHeads, text: TextLines, options: TableOptions
) -> CellGrid:
    """The grid of the first lines, with all the others added."""
    separator, line = grid.separator or "\t", len(text.head) + 1
    shown = [row for row in grid.rows[header.first_row :] if is_data(row)] or grid.rows[-1:]
    width = sorted(map(len, shown))[len(shown) // 2]
    limits.refuse_above(len(header.numeric), limits.MAX_COLUMNS, "columns", grid.source)
    mark = table_mark(shown, header, separator, options.decimal)
    kinds = _bulk_kinds(header, width, options) if mark else []
    bulk = BulkLines(mark or ".", [array("d") if kind is float else [] for kind in kinds])
    rows, numbers = list(grid.rows), list(grid.lines)

    def add(chunk: str, may_be_plain: bool) -> None:
        nonlocal line
        if may_be_plain and (columns := parse_bulk(chunk, separator, bulk.mark, kinds)):
            for whole, part in zip(bulk.columns, columns, strict=True):
                if isinstance(whole, array):
                    whole.frombytes(part.tobytes())
                else:
                    whole.extend(map(str.strip, part.tolist()))
            bulk.spans[line] = len(columns[0])
            line += len(columns[0])
            return
        # Halving finds the few lines that need a closer look.
        middle = chunk.find("\n", len(chunk) // 2)
        is_rare = len(rows) - len(grid.rows) < line / 2
        can_halve = len(chunk) > _TAIL_CHARACTERS and middle > 0
        if may_be_plain and is_rare and can_halve and chunk.count('"', 0, middle) % 2 == 0:
            add(chunk[:middle], True)
            add(chunk[middle + 1 :], True)
            return
        lines = chunk.split("\n")
        line += len(lines)
        if (cells := (len(rows) + len(lines)) * width) > _TELLING_CELLS:
            cells = max(cells, cells * text.stream.line_count // line)
            what = "cells that are not plain numbers"
            limits.refuse_above(cells, limits.MAX_LOOSE_CELLS, what, grid.source)
        _refuse_long(max(map(len, lines)), grid.source)
        more_rows, more_numbers = split(lines, separator, line - len(lines), grid.source)
        rows.extend(more_rows)
        numbers.extend(more_numbers)

    for chunk, is_tail in text.chunks():
        add(chunk, bool(kinds) and not is_tail)
    return replace(grid, rows=rows, lines=numbers, bulk=bulk if bulk.spans else None)


def check_ending(text: TextLines, grid: CellGrid, last: Column) -> None:
    """Refuse a file that stops in the middle of a number, as far as that can be seen."""
    is_open = text.last_character not in '\n\t ,;"' and last.rows.number(-1) == grid.lines[-1]
    if not is_open or len(last.cells) < 4:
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


def _bulk_kinds(header: ColumnHeads, width: int, options: TableOptions) -> list[type]:
    """How to parse each column in bulk; nothing for a table whose every row needs a look."""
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
        return []
    return kinds


def _refuse_long(length: int, source: str) -> None:
    limits.refuse_above(length, limits.MAX_LINE_CHARACTERS, "characters", f"{source}, a line")

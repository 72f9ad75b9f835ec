"""The headings that part a table into blocks: a repeated header, or the name of a step."""

import re
from dataclasses import dataclass, replace

from calibration.errors import InputError
from experiments.tables.cells import is_missing, is_number
from experiments.tables.layout.grid import (
    STEP_NUMBER,
    CellGrid,
    Row,
    cell_at,
    is_comment,
    is_filler,
    is_hashed_data,
    is_wordy,
    uncommented,
)
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.sifting import is_failed_row
from experiments.tables.names import is_unit_cell, role_of, split_header


@dataclass(frozen=True)
class BlockHeading:
    rows: range  # of the grid
    line: int  # on which it begins
    text: tuple[str, ...]  # without the names and units


def find_headings(grid: CellGrid, header: ColumnHeads) -> list[BlockHeading]:
    """The heading of each block, the first included. None if the table is in one piece."""
    finder = _Finder(grid, header)
    spans = [range(header.first_row)]
    for index in range(header.first_row + 1, len(grid.rows)):
        if index >= spans[-1].stop and finder.begins_a_block(grid.rows[index]):
            spans.append(finder.around(index))
    if len(spans) == 1:
        return []
    last = spans[-1]
    if last.stop == len(grid.rows) and not finder.before_bulk(last.stop - 1):
        if not (finder.text(last) and finder.headers_in(last)):
            return _headings(finder, spans[:-1])  # a closing line, or a header that ends a page
        finder.refuse(last[-1], "this block has no readings. Is the file cut short?")
    return _headings(finder, spans)


def _headings(finder: "_Finder", spans: list[range]) -> list[BlockHeading]:
    found, grid = [], finder.grid
    for span in spans:
        if span.start:
            finder.check(span)
        first = next((index for index in span if not is_filler(grid.rows[index])), span.start)
        found.append(BlockHeading(span, grid.lines[first], finder.text(span)))
    return found if len(found) > 1 else []


class _Finder:
    def __init__(self, grid: CellGrid, header: ColumnHeads) -> None:
        self.grid, self._header = grid, header
        above = grid.rows[: header.first_row]
        self._header_rows = [_said(row) for row in header.rows]
        self._rows_above = {_said(row) for row in above}
        self._keys_above = {_key(row) for row in above if is_wordy(cell_at(row, 0))}
        self._begins_with_text = is_wordy(grid.rows[header.first_row][0])

    def begins_a_block(self, row: Row) -> bool:
        first = next(filter(None, row), "")
        if first[:1].isdigit():
            return False
        is_step = STEP_NUMBER.search(" ".join(row)[:200]) and not self._is_reading(row)
        is_header = _said(row) in self._header_rows
        return bool(is_step) or is_header or (is_comment(row) and self._names_the_judged(row))

    def around(self, index: int) -> range:
        rows, start, stop = self.grid.rows, index, index + 1
        floor = self._header.first_row + 1
        while start > floor and not (
            self.before_bulk(start - 1) or self._is_reading(rows[start - 1])
        ):
            start -= 1
        while stop < len(rows) and not (self.before_bulk(stop - 1) or self._is_reading(rows[stop])):
            stop += 1
        return range(start, stop)

    def before_bulk(self, index: int) -> bool:
        return self.grid.lines[index] + 1 in self.grid.spans

    def text(self, span: range) -> tuple[str, ...]:
        rows = (self.grid.rows[index] for index in span)
        own = (row for row in rows if not is_filler(row) and _said(row) not in self._header_rows)
        return tuple("\t".join(filter(None, row)) for row in own)

    def headers_in(self, span: range) -> int:
        return sum(_said(self.grid.rows[index]) in self._header_rows[:1] for index in span)

    def check(self, span: range) -> None:
        if self.headers_in(span) > 1:
            self.refuse(span[0], "a block here has no readings. Remove its heading.")
        for index in span:
            row = self.grid.rows[index]
            if _said(row) not in self._rows_above and self._is_another_header(row):
                cause = "this block's columns or units differ from those of the first block."
                self.refuse(index, f"{cause} Save each block in a file of its own.")

    def refuse(self, index: int, cause: str) -> None:
        raise InputError(f"{self.grid.place(self.grid.lines[index])}: {cause}")

    def _names_the_judged(self, row: Row) -> bool:
        return replace(self._header, labels=uncommented(row), units=()).names_with_units

    def _is_another_header(self, row: Row) -> bool:
        if any(map(is_number, row)) or not self._header.is_covered_by(row):
            return False
        cells = [cell_at(row, index) for index in self._header.numeric]
        named = {role_of(*split_header(cell)) for cell in cells} >= {"load", "moment"}
        return named or any(map(is_unit_cell, cells)) or any(split_header(c)[1] for c in cells)

    def _is_reading(self, row: Row) -> bool:
        """Whether it is data, if only in part. A failed reading must not hide in a heading."""
        header, first = self._header, cell_at(row, 0)
        if is_filler(row) or _said(row) in self._header_rows:
            return False
        if is_comment(row):
            return is_hashed_data(row)
        if is_wordy(first) and _key(row) in self._keys_above:
            return False
        filled = {i for i in header.numeric if is_number(c := cell_at(row, i)) or is_missing(c)}
        if is_wordy(first) and not self._begins_with_text:
            return filled >= set(header.judged or header.numeric)
        return bool(filled) or is_failed_row(row, header)


def _said(row: Row) -> tuple[str, ...]:
    return tuple(cell.casefold() for cell in uncommented(row) if cell)


def _key(row: Row) -> str:
    """A heading's first cell, which is the same in every block but for its numbers."""
    return re.sub(r"\d+", "0", row[0])

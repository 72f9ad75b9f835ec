"""Turning the rows under a header into columns."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from calibration.errors import InputError
from calibration.units import find_unit
from experiments.tables.cells import MARKS, is_ambiguous, is_number, marks_shown
from experiments.tables.column import Array, Column, Rows
from experiments.tables.layout.grid import UNIT_COLUMN, BulkLines, CellGrid, Row, cell_at, is_wordy
from experiments.tables.layout.headings import find_headings
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.sifting import sift
from experiments.tables.layout.splitting import GAP, SPACE
from experiments.tables.limits import MAX_COLUMNS, refuse_above
from experiments.tables.names import is_unit_cell, words
from experiments.tables.options import TableOptions
from experiments.tables.table import DataBlock, Table

_EVIDENCE_ROWS = 2_000


def read_cells(
    grid: CellGrid, header: ColumnHeads, path: Path, options: TableOptions, ragged: bool = False
) -> Table:
    """The table under a header. The grid's lines in bulk move into it."""
    headings = find_headings(grid, header)
    rows, notes = sift(grid, header, {index for each in headings[1:] for index in each.rows})
    if grid.separator and not ragged:
        _check_widths(grid, header, rows)
    places = _places(grid, rows)
    mark = grid.bulk.mark if grid.bulk else None
    mark = mark or table_mark(list(rows.values()), header, grid.separator, options.decimal)
    loose: list[Sequence[str]] = list(zip_longest(*rows.values(), fillvalue=""))
    loose += [[""] * len(rows)] * (len(header.labels) - len(loose))
    columns: list[Column] = []
    for index, own in enumerate(loose):
        label = " ".join(cell_at(header.labels, index).split())
        cells, bulk, where = _merged(own, grid.bulk, index, places)
        if not (label or any(cells)):
            continue
        if UNIT_COLUMN & set(words(cell_at(header.labels, index + 1))) and not grid.bulk:
            cells = _with_units(cells, loose[index + 1])
        number = len(columns) + 1
        refuse_above(number, MAX_COLUMNS, "columns or more", grid.source)
        name, unit = header.name_and_unit(index)
        columns.append(
            Column(
                number=number,
                label=label or f"column {number}",
                name=name or f"column {number}",
                header_unit=unit,
                rows=where,
                cells=cells,
                bulk=bulk,
                mark=mark,
                mark_is_given=bool(options.decimal or grid.bulk),
            )
        )
    blocks = [DataBlock(places.first_from(each.line), each.text, each.line) for each in headings]
    return Table(path, tuple(columns), options, tuple(notes), tuple(blocks))


def _places(grid: CellGrid, loose: Iterable[int]) -> Rows:
    counts = dict.fromkeys(loose, 1) | grid.spans
    lines = sorted(counts)
    lengths = np.array([counts[line] for line in lines])
    is_loose = np.repeat([line not in grid.spans for line in lines], lengths)
    return Rows(grid.source, grid.row_word, is_loose, (lengths.cumsum() - lengths).tolist(), lines)


def table_mark(
    rows: Sequence[Row], header: ColumnHeads, separator: str | None, decimal: str | None
) -> str | None:
    """The decimal mark that the user gives, or else the one that the table's numbers agree on."""
    if decimal:
        return MARKS[decimal]
    measured = [i for i in header.numeric if header.roles.get(i) not in ("serial", "lot", "step")]
    sample = rows[:: len(rows) // _EVIDENCE_ROWS + 1]
    shown = marks_shown(cell_at(row, index) for row in sample for index in measured)
    if len(shown) > 1:  # junk in a spare column may show the other mark
        shown = marks_shown(cell_at(row, i) for row in sample for i in header.judged) or shown
    if shown:
        return shown.pop() if len(shown) == 1 else None
    # Excel writes tabs and semicolons in the countries where 1.234 is more than a thousand.
    if separator in (None, "\t", ";"):
        return None
    cells = (cell_at(row, index) for row in rows for index in measured)
    return None if any("," in cell and is_ambiguous(cell.split()[0]) for cell in cells) else "."


def _merged(
    cells: Sequence[str], lines: BulkLines | None, index: int, places: Rows
) -> tuple[Sequence[str], Array, Rows]:
    """A column's loose cells and its numbers in bulk. Text in bulk joins the loose cells."""
    if lines is None:
        return cells, np.empty(0), places
    bulk: Any = ""
    if index < len(lines.columns):
        bulk = lines.columns[index]
        if isinstance(bulk, array):
            return cells, _with_room(bulk, lines.spans, places), places
    texts = np.empty(len(places), object)
    texts[places.loose], texts[~places.loose] = cells, np.array(bulk, object)
    return texts.tolist(), np.empty(0), replace(places, loose=np.ones(len(texts), bool))


def _with_room(bulk: "array[float]", spans: dict[int, int], places: Rows) -> Array:
    """Each span moved to its rows within the same memory, since a copy would double it."""
    end = len(bulk)
    bulk.extend([0.0] * (len(places) - end))
    view = memoryview(bulk)
    for line, count in reversed(spans.items()):
        row = places.starts[bisect_left(places.numbers, line)]
        view[row : row + count] = view[end - count : end]
        end -= count
    return np.frombuffer(bulk)


def _with_units(cells: Sequence[str], units: Sequence[str]) -> Sequence[str]:
    """Gauges log each reading's unit in the next column."""
    if not any(map(is_unit_cell, set(units))):
        return cells
    return [
        type(cell)(f"{cell} {unit}") if unit and is_number(cell) else cell
        for cell, unit in zip(cells, units, strict=True)
    ]


def _check_widths(grid: CellGrid, header: ColumnHeads, rows: dict[int, Row]) -> None:
    """A cell too many or too few may have shifted the others into the wrong columns."""
    most = len(header.labels or next(iter(rows.values())))
    # Only a remark may be left off the end of a row: a name with a unit needs its number.
    expected = [i for i in range(len(header.labels)) if _expects_numbers(header, i)]
    least = min(max([*header.numeric, *expected]) + 1, most)
    if grid.separator in (GAP, SPACE) and (lost := set(expected) - header.numeric):
        raise InputError(
            f"{grid.place(min(rows))}: {header.labels[min(lost)]!r} has no numbers under it, so "
            "spaces inside names or cells may have shifted the columns. Save it with tabs."
        )
    widths, by_commas = set(map(len, rows.values())), grid.separator == ","
    named = max((index + 1 for index, label in enumerate(header.labels) if label), default=most)
    for line, row in rows.items():
        if len(row) < least:
            cause = "Is the file cut short?" if line == max(rows) else "Is one missing?"
            remedy = f"{cause} Complete the line or remove it."
        elif len(row) > named and (
            (any(row[most:]) and not _is_remark(row[least:]))
            or (by_commas and _has_digits(row[named:]))
            or (by_commas and len(row) > most and most in widths and _has_digits([row[most - 1]]))
        ):
            remedy = (
                "A separator inside a cell, such as a decimal comma, splits it: put the cell in "
                "quotes, or save with semicolons. Otherwise name every column."
            )
        else:
            continue
        raise InputError(
            f"{grid.place(line)}: {len(row)} cell{'s' * (len(row) != 1)} where the table has "
            f"{named}. {remedy}"
        )


def _expects_numbers(header: ColumnHeads, index: int) -> bool:
    unit = find_unit(header.name_and_unit(index)[1] or "")
    return header.roles[index] in ("load", "moment") or bool(unit and unit.quantity != "time")


def _is_remark(cells: Row) -> bool:
    """Words after the last column of numbers, none of which can have been pushed out of it."""
    return all(is_wordy(cell) for cell in cells if cell)


def _has_digits(cells: Iterable[str]) -> bool:
    return any(cell.isdigit() for cell in cells)

"""Turning the rows under a header into columns."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from calibration.errors import InputError
from experiments.tables.cells import MARKS, is_ambiguous, is_number, marks_shown
from experiments.tables.column import Array, Column, Rows
from experiments.tables.layout.grid import Block, Grid, Row, cell_at
from experiments.tables.layout.header import Header
from experiments.tables.layout.sifting import sift
from experiments.tables.limits import MAX_COLUMNS, refuse_above
from experiments.tables.names import is_unit_cell, words

UNIT_COLUMN = {"unit", "units", "ед", "единица", "einheit"}

_EVIDENCE_ROWS = 2_000


def read_columns(
    grid: Grid, header: Header, decimal: str | None, may_be_ragged: bool = False
) -> tuple[list[Column], list[str]]:
    """The table's columns, and notes on what was left out."""
    rows, notes = sift(grid, header)
    if grid.separator and not may_be_ragged:
        _check_widths(grid, header, rows)
    spans = [np.arange(len(block.columns[0])) + block.first_line for block in grid.blocks]
    numbers = np.concatenate([np.array(list(rows), np.int64), *spans])
    order = numbers.argsort(kind="stable")
    places = Rows(grid.source, grid.row_word, numbers[order], order < len(rows))
    mark = grid.mark or table_mark(list(rows.values()), header, grid.separator, decimal)
    loose: list[Sequence[str]] = list(zip_longest(*rows.values(), fillvalue=""))
    loose += [[""] * len(rows)] * (len(header.labels) - len(loose))
    columns: list[Column] = []
    for index, own in enumerate(loose):
        label = " ".join(cell_at(header.labels, index).split())
        cells, bulk, where = _merged(own, grid.blocks, index, places)
        if not (label or any(cells)):
            continue
        if UNIT_COLUMN & set(words(cell_at(header.labels, index + 1))) and not grid.blocks:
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
                mark_is_given=bool(decimal or grid.mark),
            )
        )
    return columns, notes


def table_mark(
    rows: Sequence[Row], header: Header, separator: str | None, decimal: str | None
) -> str | None:
    """The decimal mark that the user gives, or else the one that the table's numbers agree on."""
    if decimal:
        return MARKS[decimal]
    measured = [i for i in header.numeric if header.roles.get(i) not in ("serial", "lot", "step")]
    sample = rows[:: len(rows) // _EVIDENCE_ROWS + 1]
    if shown := marks_shown(cell_at(row, index) for row in sample for index in measured):
        return shown.pop() if len(shown) == 1 else None
    # Excel writes tabs and semicolons in the countries where 1.234 is more than a thousand.
    if separator in (None, "\t", ";"):
        return None
    cells = (cell_at(row, index) for row in rows for index in measured)
    return None if any("," in cell and is_ambiguous(cell.split()[0]) for cell in cells) else "."


def _merged(
    cells: Sequence[str], blocks: list[Block], index: int, places: Rows
) -> tuple[Sequence[str], Array, Rows]:
    """A column's loose cells and its numbers in bulk. Text in bulk joins the loose cells."""
    if not blocks:
        return cells, np.empty(0), places
    bulk: Any = ""
    if index < len(blocks[0].columns):
        bulk = np.concatenate([block.columns[index] for block in blocks])
        if bulk.dtype != object:
            return cells, bulk, places
    texts = np.empty(len(places.loose), object)
    texts[places.loose], texts[~places.loose] = cells, bulk
    every = Rows(places.source, places.word, places.numbers, np.ones(len(texts), bool))
    return list(map(str.strip, texts)), np.empty(0), every


def _with_units(cells: Sequence[str], units: Sequence[str]) -> Sequence[str]:
    """Gauges log each reading's unit in the next column."""
    if not any(map(is_unit_cell, set(units))):
        return cells
    return [
        type(cell)(f"{cell} {unit}") if unit and is_number(cell) else cell
        for cell, unit in zip(cells, units, strict=True)
    ]


def _check_widths(grid: Grid, header: Header, rows: dict[int, Row]) -> None:
    """A cell too many or too few may have shifted the others into the wrong columns."""
    most = len(header.labels or next(iter(rows.values())))
    least = min(max(header.numeric) + 1, most)
    widths, by_commas = set(map(len, rows.values())), grid.separator == ","
    named = max((index + 1 for index, label in enumerate(header.labels) if label), default=most)
    for line, row in rows.items():
        if len(row) < least:
            cause = "Is the file cut short?" if line == max(rows) else "Is one missing?"
            remedy = f"{cause} Complete the line or remove it."
        elif len(row) > named and (
            any(row[most:])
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


def _has_digits(cells: Iterable[str]) -> bool:
    return any(cell.isdigit() for cell in cells)

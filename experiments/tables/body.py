"""The rows under a header: which are data, which are left out, and which are an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from experiments.tables.cells import MARKS, is_missing, is_number, marks_shown
from experiments.tables.column import Column, Rows
from experiments.tables.header import Header, Row, cell_at, is_comment, is_data, is_filler
from experiments.tables.limits import MAX_COLUMNS, refuse_above
from experiments.tables.names import is_unit_cell, words

_SUMMARY = re.compile(
    r"mean|average|avg|totals?|subtotal|sum|median|std|stdev|stddev|sd|deviation|count|variance"
    r"|итого|всего|сумма|средн(?:ее|ий|яя)|ср|ско|медиана|mittelwert|summe|gesamt|moyenne"
)
_EXTREME = re.compile(r"min|max|minimum|maximum|range|мин|макс|минимум|максимум|размах")
_EVIDENCE_ROWS = 5_000


@dataclass(frozen=True)
class Block:
    """Consecutive lines of plain data that were parsed in one go."""

    first_line: int
    columns: list[NDArray[Any]]


@dataclass(frozen=True)
class Grid:
    prefix: str  # of a row's number in a message, such as "a.csv, line"
    rows: list[Row]
    lines: list[int]
    blocks: list[Block] = field(default_factory=list)
    counted: bool = False  # a cell's column is known only by counting separators
    usual_mark: str | None = None  # the decimal mark, if no cell shows it


def read_columns(grid: Grid, header: Header, decimal: str | None) -> tuple[list[Column], list[str]]:
    """The table's columns, and notes on what was left out."""
    rows, lines, notes = _data_rows(grid, header)
    width = max(map(len, [header.labels, *rows]))
    if grid.counted:
        _check_widths(grid, header, rows, lines)
    spans = [np.arange(len(block.columns[0])) + block.first_line for block in grid.blocks]
    numbers = np.concatenate([np.array(lines, np.int64), *spans])
    order = numbers.argsort(kind="stable")
    places = Rows(grid.prefix, numbers[order], order < len(lines))
    by_column = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    used = [i for i in range(width) if cell_at(header.labels, i) or any(by_column[i])]
    refuse_above(len(used), MAX_COLUMNS, "columns", grid.prefix.rpartition(",")[0])
    mark = MARKS[decimal] if decimal else table_mark(rows, header, grid.usual_mark)
    columns: list[Column] = []
    for index in range(width):
        cells, bulk, where = _merged(by_column[index], grid.blocks, index, places)
        if index not in used and not any(cells):
            continue
        if header.labels and _holds_units(header, index + 1, by_column) and not grid.blocks:
            cells = [
                f"{a} {b}" if is_number(a) else a
                for a, b in zip(cells, by_column[index + 1], strict=True)
            ]
        name, unit = header.name_and_unit(index)
        number = len(columns) + 1
        columns.append(
            Column(
                number=number,
                label=" ".join(cell_at(header.labels, index).split()) or f"column {number}",
                name=name or f"column {number}",
                header_unit=unit,
                rows=where,
                cells=cells,
                bulk=bulk,
                mark=mark,
                mark_is_given=bool(decimal or grid.blocks),
            )
        )
    return columns, notes


def table_mark(rows: Sequence[Row], header: Header, usual: str | None) -> str | None:
    """The decimal mark that the table's numbers agree on."""
    measured = [i for i in header.numeric if header.role(i) not in ("serial", "lot", "step")]
    sample = rows[:: len(rows) // _EVIDENCE_ROWS + 1]
    shown = marks_shown(cell_at(row, index) for row in sample for index in measured)
    return None if len(shown) > 1 else next(iter(shown), usual)


def _merged(
    cells: Sequence[str], blocks: list[Block], index: int, places: Rows
) -> tuple[Sequence[str], NDArray[np.float64], Rows]:
    """A column's loose cells and its numbers in bulk. Text in bulk joins the loose cells."""
    if not blocks:
        return cells, np.empty(0), places
    if index < len(blocks[0].columns):
        bulk = np.concatenate([block.columns[index] for block in blocks])
        if bulk.dtype != object:
            return cells, bulk, places
    else:
        bulk = np.full(int((~places.loose).sum()), "", object)
    texts = np.empty(len(places.loose), object)
    texts[places.loose], texts[~places.loose] = cells, bulk
    every = Rows(places.prefix, places.numbers, np.ones(len(texts), bool))
    return list(map(str.strip, texts)), np.empty(0), every


def _holds_units(header: Header, index: int, by_column: Sequence[Sequence[str]]) -> bool:
    """Whether this column gives the unit of the one before it, row by row."""
    if not {"unit", "units", "ед", "единица", "einheit"} & set(
        words(cell_at(header.labels, index))
    ):
        return False
    said = set(by_column[index]) - {""}
    return bool(said) and all(map(is_unit_cell, said))


def _data_rows(grid: Grid, header: Header) -> tuple[list[Row], list[int], list[str]]:
    numeric = sorted(header.numeric)
    stop = _footer_start(grid, header)
    left_out = {
        "text under the table": [
            grid.lines[i] for i in range(stop, len(grid.rows)) if any(map(is_number, grid.rows[i]))
        ],
        "a summary": [],
        "a comment": [],
    }
    rows, lines = [], []
    labelled: dict[int, bool] = {}  # by line: whether its word alone makes it a summary
    for row, line in zip(
        grid.rows[header.first_row : stop], grid.lines[header.first_row : stop], strict=True
    ):
        if not (row and row[0][:1].isdigit() and is_number(cell_at(row, numeric[0]))):
            if is_filler(row):
                continue
            if is_comment(row):
                left_out["a comment"] += [line] * any(map(is_number, row[1:]))
                continue
            if _repeats_header(row, header, f"{grid.prefix} {line}"):
                continue
            if (sure := _summary(row, header)) is not None:
                labelled[line] = sure
            elif not is_data(row) and not _is_failed_row(row, header):
                raise InputError(
                    f"{grid.prefix} {line}: text in the middle of the table "
                    f"({' '.join(row).strip()[:60]!r}). Remove it, or put # before it. If another "
                    "table begins here, give it a file of its own or add a serial column."
                )
        rows.append(row)
        lines.append(line)
    # Rows named min and max are a summary only in the company of a mean or a total.
    if any(labelled.values()):
        left_out["a summary"] = list(labelled)
        rows = [row for row, line in zip(rows, lines, strict=True) if line not in labelled]
        lines = [line for line in lines if line not in labelled]
    if not rows:
        raise InputError(f"{grid.prefix} {grid.lines[header.first_row]}: the table has no data.")
    word = grid.prefix.rpartition(" ")[2]
    notes = [
        f"Left out as {why}: {word} {', '.join(map(str, found[:8]))}"
        + (f" and {len(found) - 8} more." if len(found) > 8 else ".")
        for why, found in left_out.items()
        if found
    ]
    return rows, lines, notes


def _footer_start(grid: Grid, header: Header) -> int:
    """The first row of the signatures and remarks under the table."""
    stop = index = len(grid.rows)
    floor = max((block.first_line for block in grid.blocks), default=0)
    while index > header.first_row + 1 and grid.lines[index - 1] > floor:
        index -= 1
        row = grid.rows[index]
        if is_filler(row) or is_comment(row):
            stop = index
        elif not is_data(row):
            if stop == index + 1 and not _is_failed_row(row, header):
                stop = index
        elif not _is_remark(row, header):
            break
    return stop


def _is_remark(row: Row, header: Header) -> bool:
    """Such as `Humidity, 40`: words where the table has its first number."""
    first = cell_at(row, min(header.numeric))
    return bool(re.search(r"[^\W\d]{3}", first)) and not is_missing(first) and not is_number(first)


def _is_failed_row(row: Row, header: Header) -> bool:
    """Such as `SN5, seized`. It is kept, so that using it is an error and not an omission."""
    serials = [i for i in range(len(header.labels)) if header.role(i) == "serial"]
    return any(re.fullmatch(r"\S*\d\S*", cell_at(row, index)) for index in serials)


def _repeats_header(row: Row, header: Header, place: str) -> bool:
    said = [cell.casefold() for cell in row if cell]
    if said == [cell.casefold() for cell in header.units if cell]:
        return True
    if said != [cell.casefold() for cell in header.labels if cell]:
        return False
    if not {header.role(index) for index in range(len(header.labels))} & {"serial", "time"}:
        raise InputError(
            f"{place}: the header stands here again, so another bearing's table may begin. "
            "Give each a file of its own or add a serial column; if it is one, remove this header."
        )
    return True


def _summary(row: Row, header: Header) -> bool | None:
    """None for a row that is no summary, and False for one that may be."""
    for index, cell in enumerate(row):
        if is_number(cell) and header.role(index) not in ("serial", "lot"):
            return None
        said = words(cell)
        if len(said) > 3 or any(word.isdigit() for word in said):
            continue
        if any(map(_SUMMARY.fullmatch, said)):
            return True
        if any(map(_EXTREME.fullmatch, said)):
            return index in header.numeric or not cell_at(header.labels, index)
    return None


def _check_widths(grid: Grid, header: Header, rows: list[Row], lines: list[int]) -> None:
    """A cell too many or too few may have shifted the others into the wrong columns."""
    least = max(header.numeric) + 1
    most = len(header.labels or rows[0])
    for row, line in zip(rows, lines, strict=True):
        if len(row) < least:
            cause = "Is the file cut short?" if line == lines[-1] else "Is one missing?"
            remedy = f"{cause} Complete the line or remove it."
        elif len(row) > most and any(row[most:]):
            remedy = (
                "A separator inside a cell, such as a decimal comma, splits it: put the cell in "
                "quotes, or save with semicolons. Otherwise name every column."
            )
        else:
            continue
        raise InputError(
            f"{grid.prefix} {line}: {len(row)} cell{'s' * (len(row) != 1)} where the table has "
            f"{most}. {remedy}"
        )

"""Finding a table's header among the titles, preambles and comments above it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from calibration.units import find_unit
from experiments.tables.cells import is_number
from experiments.tables.layout.grid import (
    COMMENT,
    Row,
    cell_at,
    is_comment,
    is_data,
    is_filler,
    is_hashed_data,
)
from experiments.tables.limits import MAX_PREAMBLE_ROWS
from experiments.tables.names import is_unit_cell, role_of, split_header

HEAD_ROWS = MAX_PREAMBLE_ROWS + 100

_SHAPE_ROWS = 20
_ROWS_ABOVE = 20


@dataclass(frozen=True)
class Header:
    first_row: int  # of the data
    numeric: frozenset[int]  # the columns that hold numbers
    length: int  # of the unbroken block of data, as far as it was looked at
    labels: Sequence[str] = ()  # none, if the table has no header
    units: Sequence[str] = ()

    def name_and_unit(self, index: int) -> tuple[str, str | None]:
        return split_header(cell_at(self.labels, index), cell_at(self.units, index))

    @cached_property
    def roles(self) -> dict[int, str | None]:
        return {index: role_of(*self.name_and_unit(index)) for index in range(len(self.labels))}

    @property
    def judged_roles(self) -> int:
        """How many of load and moment it names."""
        return len({self.roles.get(index) for index in self.numeric} & {"load", "moment"})

    @property
    def rank(self) -> tuple[int, bool, int, int]:
        """Larger for what looks more like the table."""
        return self.judged_roles, bool(self.labels), min(len(self.numeric), 2), self.length

    def is_covered_by(self, row: Row) -> bool:
        """Whether a row has words over the numbers, as a header has and a title has not."""
        named = sum(bool(cell_at(row, index).strip("-–—")) for index in self.numeric)
        return named >= min(len(self.numeric), 2)


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header of the block of numbers that looks most like the table."""
    headers = [header for header in _headers(rows[:HEAD_ROWS]) if header.numeric]
    if not headers:
        return None
    best = max(headers, key=lambda header: header.rank)
    # If text interrupts a table or a second one follows, the later part must not pass for all.
    return next(
        header
        for header in headers
        if header.rank[:2] == best.rank[:2]
        and (header.numeric == best.numeric or best.judged_roles == 2)
    )


def _headers(rows: Sequence[Row]) -> Iterator[Header]:
    above: list[int] = []
    block: list[int] = []
    for index, row in enumerate(rows):
        if is_filler(row):
            continue
        if is_hashed_data(row) if is_comment(row) else is_data(row):
            block.append(index)
            continue
        if block and not is_comment(row):
            yield _header(rows, above, block)
            above, block = [], []
        if not block:
            above.append(index)
    if block:
        yield _header(rows, above, block)


def _header(rows: Sequence[Row], above: list[int], block: list[int]) -> Header:
    shown = [rows[index] for index in block[:_SHAPE_ROWS]]
    numeric = frozenset(i for row in shown for i, cell in enumerate(row) if is_number(cell))
    header = Header(block[0], numeric, len(block))
    wordy = _wordy_rows(rows, above[-_ROWS_ABOVE:], header)
    if len(wordy) > 1 and _is_row_of_units(wordy[-1][1], wordy[-2][1], header):
        header = replace(header, units=wordy.pop()[1])
    wordy = [(index, row) for index, row in wordy if header.is_covered_by(row)]
    if not wordy:
        return replace(header, units=())
    at, lower = wordy[-1]
    header = replace(header, labels=lower)
    if at - 1 not in above or is_comment(rows[at - 1]):
        return header
    upper = replace(header, labels=rows[at - 1])
    said = [cell_at(lower, index) for index in numeric]
    has_gaps = not all(cell_at(upper.labels, index) for index in numeric)
    joined = replace(header, labels=_joined(upper.labels, lower))
    is_title = sum(map(bool, upper.labels)) < 2
    is_whole = _names_with_units(upper) and not has_gaps
    if not (is_title or is_whole) and (
        len(set(said)) < len(said) or (has_gaps and joined.judged_roles > header.judged_roles)
    ):
        return joined
    if _names_with_units(upper) and not header.units and not header.judged_roles:
        return replace(upper, first_row=at)  # a row of data with words for its numbers
    return header


def _wordy_rows(rows: Sequence[Row], above: list[int], header: Header) -> list[tuple[int, Row]]:
    """The rows that could be the names or the units."""
    found = [
        (index, row)
        for index in above
        if not is_data(row := _uncommented(rows[index]))
        and (header.is_covered_by(row) or any(map(is_unit_cell, row)))
    ]
    has_plain = any(not is_comment(rows[i]) and not _are_units(row) for i, row in found)
    return [
        (index, row)
        for index, row in found
        if not is_comment(rows[index])
        or _are_units(row)
        or (
            len(row) == len(rows[header.first_row])
            and (not has_plain or _names_with_units(replace(header, labels=row)))
        )
    ]


def _names_with_units(header: Header) -> bool:
    units = [header.name_and_unit(index)[1] for index in header.numeric]
    return header.judged_roles == 2 and any(find_unit(unit or "") for unit in units)


def _uncommented(row: Row) -> Row:
    """NumPy and others write the header as a comment. A lone # heads a column of row numbers."""
    if not is_comment(row) or row[0] in ("#", "%"):
        return row
    return [COMMENT.sub("", row[0], count=1), *row[1:]]


def _is_row_of_units(row: Row, upper: Row, header: Header) -> bool:
    if not header.is_covered_by(upper) or not any(map(is_unit_cell, row)):
        return False
    as_names, under = replace(header, labels=row), replace(header, labels=upper, units=row)
    all_named = all(cell_at(upper, index) for index in header.numeric)
    return (
        _are_units(row)
        or under.judged_roles > as_names.judged_roles
        or (all_named and not any(as_names.roles.values()))
    )


def _are_units(row: Row) -> bool:
    said = [cell for cell in row if cell.strip("-–—()[] ")]
    return any(map(is_unit_cell, said)) and all(
        is_unit_cell(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in said
    )


def _joined(upper: Sequence[str], lower: Row) -> Row:
    """Two rows of header as one. A merged cell reaches over the blanks to its right."""
    labels, over = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        over = top or (over if bottom else "")
        labels.append(f"{over} {bottom}".strip())
        over = over if bottom else ""
    return labels

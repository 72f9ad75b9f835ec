"""Finding a table's header among the titles, preambles and comments above it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from calibration.units import find_unit
from experiments.tables.cells import is_missing, is_number
from experiments.tables.limits import MAX_PREAMBLE_ROWS
from experiments.tables.names import is_unit_cell, role_of, split_header

Row = list[str]

HEAD_ROWS = MAX_PREAMBLE_ROWS + 100
COMMENT = re.compile(r"(?:#+|//|%+|!|;|\*+ )\s*")

_RULE = re.compile(r"[-=_+|:*~\s]{3,}")
_SHAPE_ROWS = 20


@dataclass(frozen=True)
class Header:
    labels: tuple[str, ...]  # none, if the table has no header
    units: tuple[str, ...]
    first_row: int  # of the data
    numeric: frozenset[int]  # the columns that hold numbers
    length: int  # of the unbroken block of data, as far as it was looked at

    def name_and_unit(self, index: int) -> tuple[str, str | None]:
        name, unit = split_header(cell_at(self.labels, index))
        below = cell_at(self.units, index).strip("()[] ")
        if not below.strip("-–—"):
            return name, unit
        above, beneath = find_unit(unit or ""), find_unit(below)
        if above is None:
            return cell_at(self.labels, index), below
        # Two units that differ are no unit, so the user is asked.
        return name, below if above == beneath else f"{unit} or {below}"

    def role(self, index: int) -> str | None:
        return role_of(*self.name_and_unit(index))

    @property
    def judged_roles(self) -> int:
        """How many of load and moment it names."""
        return len({self.role(index) for index in self.numeric} & {"load", "moment"})

    @property
    def rank(self) -> tuple[int, bool, int, int]:
        """Larger for what looks more like the table."""
        return self.judged_roles, bool(self.labels), min(len(self.numeric), 2), self.length


def cell_at(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def is_comment(row: Row) -> bool:
    first = row[0] if row else ""
    return bool(COMMENT.match(first)) and not is_missing(first)


def is_filler(row: Row) -> bool:
    """An empty row, or a line drawn with dashes."""
    return all(not cell or _RULE.fullmatch(cell) for cell in row)


def is_data(row: Row) -> bool:
    if any(map(is_number, row)):
        return True
    said = [cell for cell in row if cell]
    missing = sum(map(is_missing, said))
    return missing > 0 and (missing == len(said) or missing >= max(2, len(said) - 1))


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header of the block of numbers that looks most like the table."""
    headers = list(_headers(rows[:HEAD_ROWS]))
    if not headers:
        return None
    best = max(headers, key=lambda header: header.rank)
    # If text interrupts a table, the later part must not pass for the whole.
    return next(
        header
        for header in headers
        if header.numeric == best.numeric and header.rank[:2] == best.rank[:2]
    )


def _headers(rows: Sequence[Row]) -> Iterator[Header]:
    above: list[int] = []
    block: list[int] = []
    for index, row in enumerate(rows):
        if is_filler(row):
            continue
        if not is_comment(row) and is_data(row):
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
    first_row = block[0]

    def made(labels: Sequence[str], units: Sequence[str] = ()) -> Header:
        return Header(tuple(labels), tuple(units), first_row, numeric, len(block))

    def covers(row: Row) -> bool:
        return sum(bool(cell_at(row, index)) for index in numeric) >= min(len(numeric), 2) > 0

    lines = {index: _uncommented(rows[index]) for index in above[-20:]}
    lines = {index: row for index, row in lines.items() if not is_data(row)}
    plain = any(covers(row) and not is_comment(rows[index]) for index, row in lines.items())
    wordy = [
        (index, row)
        for index, row in lines.items()
        if _are_units(row)
        or (
            (covers(row) or any(map(is_unit_cell, row)))
            and (
                not is_comment(rows[index])
                or (len(row) == len(shown[0]) and (made(row).judged_roles == 2 or not plain))
            )
        )
    ]
    units: Row = []
    if len(wordy) > 1 and covers(wordy[-2][1]):
        upper, lower = wordy[-2][1], wordy[-1][1]
        named_above = made(upper, lower).judged_roles > made(lower).judged_roles
        if _are_units(lower) or (named_above and any(map(is_unit_cell, lower))):
            units = wordy.pop()[1]
    wordy = [(index, row) for index, row in wordy if covers(row)]
    if not wordy:
        return made(())
    lower_index, labels = wordy[-1]
    if len(wordy) > 1 and wordy[-2][0] == lower_index - 1:
        upper = wordy[-2][1]
        better = made(upper, units).judged_roles > made(labels, units).judged_roles
        said = [cell_at(labels, index) for index in numeric]
        if (
            len(set(said)) < len(said)
            or (better and not all(said))
            or (better and _spans(upper, numeric))
        ):
            labels = _joined(upper, labels)
        elif better and not units:
            labels, first_row = upper, lower_index  # a row of data with words for its numbers
    return made(labels, units)


def _uncommented(row: Row) -> Row:
    """NumPy and others write the header as a comment. A lone # heads a column of row numbers."""
    if not is_comment(row) or row[0] in ("#", "%"):
        return row
    return [COMMENT.sub("", row[0], count=1), *row[1:]]


def _are_units(row: Row) -> bool:
    said = [cell for cell in row if cell.strip("-–—()[] ")]
    return any(map(is_unit_cell, said)) and all(
        is_unit_cell(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in said
    )


def _spans(upper: Row, numeric: frozenset[int]) -> bool:
    return not all(cell_at(upper, index) for index in numeric)


def _joined(upper: Row, lower: Row) -> Row:
    """Two rows of header as one. A merged cell reaches over the blanks to its right."""
    labels, over = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        over = top or (over if bottom else "")
        labels.append(f"{over} {bottom}".strip())
        over = over if bottom else ""
    return labels

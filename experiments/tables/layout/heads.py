"""A header of one row or several: which gives the names, and which the units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, zip_longest

from calibration.units import find_unit
from experiments.tables.cells import is_missing, is_number
from experiments.tables.layout.grid import (
    Row,
    cell_at,
    is_comment,
    is_data,
    is_wordy,
    uncommented,
)
from experiments.tables.names import (
    disowns,
    is_understood,
    is_unit_cell,
    role_of,
    split_header,
)

_SHAPE_ROWS = 20
_ROWS_ABOVE = 60  # catman describes each channel in some 40 rows under its name
_HOW_SAMPLED = {"avg", "smp", "mean", "average", "actual", "measured", "ist"}


@dataclass(frozen=True)
class ColumnHeads:
    first_row: int  # of the data
    numeric: frozenset[int]  # the columns that hold numbers
    length: int  # of the unbroken block of data, as far as it was looked at
    labels: Sequence[str] = ()  # none, if the table has no header
    units: Sequence[str] = ()
    rows: Sequence[Row] = ()  # all that make up the header
    unused: Sequence[str] = ()  # the text of those that give neither names nor units

    def name_and_unit(self, index: int) -> tuple[str, str | None]:
        return split_header(cell_at(self.labels, index), cell_at(self.units, index))

    @cached_property
    def roles(self) -> dict[int, str | None]:
        return {index: role_of(*self.name_and_unit(index)) for index in range(len(self.labels))}

    @property
    def judged_roles(self) -> int:
        """How many of load and moment it names."""
        return len({self.roles[index] for index in self.judged})

    @property
    def names_with_units(self) -> bool:
        units = [self.name_and_unit(index)[1] for index in self.numeric]
        return self.judged_roles == 2 and any(find_unit(unit or "") for unit in units)

    @property
    def rank(self) -> tuple[int, bool, int, int]:
        """Larger for what looks more like the table."""
        return self.judged_roles, bool(self.labels), min(len(self.numeric), 2), self.length

    @property
    def judged(self) -> list[int]:
        """The columns of numbers that are named as a load or a moment."""
        return [i for i in sorted(self.numeric) if self.roles.get(i) in ("load", "moment")]

    def is_covered_by(self, row: Row) -> bool:
        """Whether a row has words over the numbers, as a header has and a title has not."""
        named = sum(bool(cell_at(row, index).strip("-–—")) for index in self.numeric)
        return named >= min(len(self.numeric), 2)


def heads_over(rows: Sequence[Row], above: list[int], block: list[int]) -> ColumnHeads:
    """The header of the rows in `block`, from those `above` it."""
    shown = [rows[index] for index in block[:_SHAPE_ROWS]]
    if not is_wordy(shown[0][0]):  # the next block's heading may hold numbers too
        shown = [row for row in shown if not is_wordy(row[0]) or len(row) == len(shown[0])]
    numeric = frozenset(i for row in shown for i, cell in enumerate(row) if is_number(cell))
    header = ColumnHeads(block[0], numeric, len(block))
    stack = dict(_wordy_rows(rows, above[-_ROWS_ABOVE:], header))
    units_at = _row_of_units(stack, header)
    header = replace(header, units=stack.pop(units_at, ()))
    stack = {at: row for at, row in stack.items() if header.is_covered_by(row)}
    if not stack:
        return replace(header, units=())
    at = _row_of_names(stack, units_at, header)
    header = replace(header, labels=stack[at])
    under = {index: row for index, row in stack.items() if index > at}
    if len(under) == 1 and _stands_for_readings(under[min(under)], header):
        header, under = replace(header, first_row=min(under)), {}
    parts = [stack[at], *under.values(), *([list(header.units)] if header.units else [])]
    unused = []
    for row in under.values():
        if (labels := _qualified(header, row)) == list(header.labels):
            unused.append(" ".join(filter(None, row)))
        header = replace(header, labels=labels)
    header = replace(header, rows=parts, unused=unused)
    return _with_upper(header, rows[at - 1]) if at - 1 in above else header


def _row_of_units(stack: dict[int, Row], header: ColumnHeads) -> int:
    """It has names over it, and may have more rows under it. -1 if there is none."""
    pairs, found = list(pairwise(stack)), []
    for upper, at in reversed(pairs):
        row = stack[at]
        if _is_row_of_units(row, stack[upper], header) and (
            at == pairs[-1][1] or sum(map(is_unit_cell, row)) >= min(len(header.numeric), 2)
        ):
            found.append(at)
        elif replace(header, labels=row).names_with_units:
            break
    # An oscilloscope also gives each channel's unit of time, in a row of its own.
    return next((at for at in found if not _are_all_times(stack[at])), found[0] if found else -1)


def _are_all_times(row: Row) -> bool:
    units = [unit for cell in row if (unit := find_unit(cell))]
    return len(units) > 1 and all(unit.quantity == "time" for unit in units)


def _row_of_names(stack: dict[int, Row], units_at: int, header: ColumnHeads) -> int:
    """The lowest row over the units, unless a higher one names more of the same columns.

    The others are then sensors' labels, or the names in another language.
    """
    places = [at for at in stack if at < units_at] or list(stack)
    at = places.pop()
    best = replace(header, labels=stack[at])
    named = [index for index in header.numeric if cell_at(stack[at], index)]
    while places and all(cell_at(stack[places[-1]], index) for index in named):
        upper = replace(header, labels=stack[higher := places.pop()])
        agrees = all(upper.roles.get(index) in (None, best.roles[index]) for index in best.judged)
        if agrees and _merit(upper) > _merit(best) and _merit(upper) >= (2, units_at < 0):
            at, best = higher, upper
    return at


def _merit(header: ColumnHeads) -> tuple[int, bool, int]:
    understood = sum(is_understood(*header.name_and_unit(index)) for index in header.numeric)
    return header.judged_roles, header.names_with_units, understood


def _stands_for_readings(row: Row, header: ColumnHeads) -> bool:
    """As `stuck, stuck` does. Labels differ from each other, or say how a logger sampled."""
    said = [cell_at(row, index).casefold() for index in header.judged]
    is_alike = len(said) > 1 and len(set(said)) == 1 and said[0] not in _HOW_SAMPLED
    return any(map(is_missing, said)) or (is_alike and is_wordy(said[0]))


def _qualified(header: ColumnHeads, lower: Row) -> Row:
    """The names, with the words under them that tell two apart, or disown one as Peak does."""
    labels = list(header.labels)
    for index, (label, cell) in enumerate(zip(header.labels, lower, strict=False)):
        tells_apart = header.labels.count(label) > 1 and lower.count(cell) == 1
        if tells_apart or (disowns(cell) and index in header.judged):
            labels[index] = f"{label} {cell}".strip()
    return labels


def _with_upper(header: ColumnHeads, above: Row) -> ColumnHeads:
    """With the row above, if that has merged cells over names that are not whole without them."""
    upper = replace(header, labels=above)
    joined = replace(header, labels=_joined(above, header.labels), rows=[above, *header.rows])
    said = [cell_at(header.labels, index) for index in header.numeric]
    has_gaps = not all(cell_at(above, index) for index in header.numeric)
    is_title = sum(map(bool, above)) < 2 or is_comment(above)
    if is_title or (upper.names_with_units and not has_gaps):
        return header
    if len(set(said)) < len(said) or (has_gaps and joined.judged_roles > header.judged_roles):
        return joined
    return header


def _wordy_rows(
    rows: Sequence[Row], above: list[int], header: ColumnHeads
) -> list[tuple[int, Row]]:
    """The rows that could be the names or the units."""
    found = [
        (index, row)
        for index in above
        if not is_data(row := uncommented(rows[index]))
        and (header.is_covered_by(row) or any(map(is_unit_cell, row)))
    ]
    has_plain = any(not is_comment(rows[i]) and not are_units(row) for i, row in found)
    return [
        (index, row)
        for index, row in found
        if not is_comment(rows[index])
        or are_units(row)
        or (
            len(row) == len(rows[header.first_row])
            and (not has_plain or replace(header, labels=row).names_with_units)
        )
    ]


def _is_row_of_units(row: Row, upper: Row, header: ColumnHeads) -> bool:
    if not header.is_covered_by(upper) or not any(map(is_unit_cell, row)):
        return False
    as_names, under = replace(header, labels=row), replace(header, labels=upper, units=row)
    all_named = all(cell_at(upper, index) for index in header.numeric)
    units = sum(is_unit_cell(cell_at(row, index)) for index in header.numeric)
    are_mostly_units = units > max(1, len(header.numeric) / 2)
    return (
        are_units(row)
        or under.judged_roles > as_names.judged_roles
        or (all_named and (are_mostly_units or not any(as_names.roles.values())))
    )


def are_units(row: Row) -> bool:
    said = [cell for cell in row if cell.strip("-–—()[] ")]
    return any(map(is_unit_cell, said)) and all(
        is_unit_cell(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in said
    )


def _joined(upper: Sequence[str], lower: Sequence[str]) -> Row:
    """Two rows of header as one. A merged cell reaches over the blanks to its right."""
    labels, over = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        over = top or (over if bottom else "")
        labels.append(f"{over} {bottom}".strip())
        over = over if bottom else ""
    return labels

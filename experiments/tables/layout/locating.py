"""Finding a table among the titles, preambles and comments above it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from experiments.tables.cells import is_number
from experiments.tables.layout.grid import (
    STEP_NUMBER,
    UNIT_COLUMN,
    Row,
    is_comment,
    is_data,
    is_filler,
    is_hashed_data,
    is_wordy,
)
from experiments.tables.layout.heads import ColumnHeads, are_units, heads_over
from experiments.tables.limits import MAX_PREAMBLE_ROWS, MIN_TRACE_ROWS
from experiments.tables.names import words

HEAD_ROWS = MAX_PREAMBLE_ROWS + 100

_ROWS_BETWEEN = 2  # of numbers, such as the sensors' serials, between the names and the units


def find_header(rows: Sequence[Row]) -> ColumnHeads | None:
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


def _headers(rows: Sequence[Row]) -> Iterator[ColumnHeads]:
    above: list[int] = []
    block: list[int] = []
    keyed = _keyed_rows(rows)
    for index, row in enumerate(rows):
        if row and is_number(row[0]):
            block.append(index)
            continue
        if is_filler(row):
            continue
        numbers_a_step = STEP_NUMBER.fullmatch(" ".join(filter(None, row))[:40])
        is_reading = is_hashed_data(row) if is_comment(row) else is_data(row)
        if is_reading and not (numbers_a_step or index in keyed):
            block.append(index)
            continue
        if above and len(block) <= _ROWS_BETWEEN and are_units(row):
            block = []
        if block and not is_comment(row):
            yield heads_over(rows, above, block)
            above, block = [], []
        if not block:
            above.append(index)
    if block:
        yield heads_over(rows, above, block)


def _keyed_rows(rows: Sequence[Row]) -> set[int]:
    """A logger's header, whose rows begin with what they hold: Name, Serial, Unit, Range."""
    wordy = [bool(row) and is_wordy(row[0]) for row in rows]
    for at in (index for index, row in enumerate(rows) if wordy[index] and are_units(row[1:])):
        stop = next((index for index in range(at, len(rows)) if not wordy[index]), at)
        if UNIT_COLUMN & set(words(rows[at][0])) and any(map(is_number, rows[stop][:1])):
            return set(range(next((i for i in range(at, 0, -1) if not wordy[i - 1]), 0), stop))
    # Failing that, a full row of text over a long log shows where the header ends.
    logged = "".join("1" if row and row[0][:1].isdigit() else " " for row in rows)
    start = max(logged.find("1" * MIN_TRACE_ROWS), 0)
    width = sum(map(is_number, rows[start])) if start else 0
    texts = (index for index in range(start) if not is_data(rows[index]))
    stop = max((index for index in texts if sum(map(bool, rows[index])) >= width), default=0)
    keys = Counter(rows[index][0] for index in range(stop) if wordy[index])
    return {
        index
        for index in range(stop)
        if wordy[index] and keys[rows[index][0]] == 1 and not re.search(r"\d", rows[index][0])
    }

"""A file's cells before anything is known of their meaning, and the kinds of row among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from experiments.tables.cells import is_missing, is_number

Row = list[str]

COMMENT = re.compile(r"(?:#+|//|%+|!|;|\*+ )\s*")

_RULE = re.compile(r"[-=_+|:*~\s]{3,}|[-–—]+")


@dataclass(frozen=True)
class Block:
    """Consecutive lines of plain data that were parsed in one go."""

    first_line: int
    columns: list[NDArray[Any]]


@dataclass(frozen=True)
class Grid:
    source: str  # the file, and the sheet if it has them
    rows: list[Row]
    lines: list[int]  # the number of each row
    separator: str | None = None  # none in a workbook, whose cells cannot shift
    blocks: list[Block] = field(default_factory=list)
    mark: str | None = None  # the decimal mark with which the blocks were parsed

    @property
    def row_word(self) -> str:
        return "line" if self.separator else "row"

    def place(self, line: int) -> str:
        return f"{self.source}, {self.row_word} {line}"


def cell_at(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def is_comment(row: Row) -> bool:
    first = cell_at(row, 0)
    return bool(COMMENT.match(first)) and not is_missing(first)


def is_hashed_data(row: Row) -> bool:
    """Such as `#12, 100, 5.1`, which is a comment unless the first column holds serials."""
    return bool(re.match(r"\W\s?\S+$", cell_at(row, 0))) and sum(map(is_number, row[1:])) > 1


def is_filler(row: Row) -> bool:
    """An empty row, or a line drawn with dashes."""
    return all(not cell or _RULE.fullmatch(cell) for cell in row)


def is_data(row: Row) -> bool:
    if any(map(is_number, row)):
        return True
    said = [cell for cell in row if cell.strip("-–—")]  # a row of dashes says "no unit"
    missing = sum(map(is_missing, said))
    return missing > 0 and (missing == len(said) or missing >= max(2, len(said) - 1))

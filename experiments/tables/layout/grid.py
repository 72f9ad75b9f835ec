"""A file's cells before anything is known of their meaning, and the kinds of row among them."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

from experiments.tables.cells import is_missing, is_number

Row = list[str]

COMMENT = re.compile(r"(?:#+|//|%+|!|;|\*+ )\s*")

UNIT_COLUMN = {"unit", "units", "ед", "единица", "einheit"}
# The words with which a test program heads each part of one test.
STEP = re.compile(
    r"(?<![^\W\d])(?:step|stage|interval|block|segment|cycle|phase|section|level|page|stufe|schritt"
    r"|abschnitt|intervall|zyklus|seite|étape|paso|шаг|ступень|этап|интервал|блок|цикл|страница)"
    r"(?![^\W\d])",
    re.IGNORECASE,
)
STEP_NUMBER = re.compile(
    rf"{STEP.pattern}(?: no| nr| number| and data points)?[\s.,:=#№_-]*(\d{{1,9}})", re.IGNORECASE
)

_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]")
_RULE = re.compile(r"[-=_+|:*~\s]{3,}|[-–—]+")


@dataclass
class BulkLines:
    """The lines of plain data that were parsed many at a time."""

    mark: str  # the decimal mark with which they were parsed
    columns: list["array[float] | list[str]"]
    spans: dict[int, int] = field(default_factory=dict)  # a first line: how many lines


@dataclass(frozen=True)
class CellGrid:
    source: str  # the file, and the sheet if it has them
    rows: list[Row]
    lines: list[int]  # the number of each row
    separator: str | None = None  # none in a workbook, whose cells cannot shift
    bulk: BulkLines | None = None

    @property
    def spans(self) -> dict[int, int]:
        return self.bulk.spans if self.bulk else {}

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


def uncommented(row: Row) -> Row:
    """NumPy and others write the header as a comment. A lone # heads a column of row numbers."""
    if not is_comment(row) or row[0] in ("#", "%"):
        return row
    return [COMMENT.sub("", row[0], count=1), *row[1:]]


def is_hashed_data(row: Row) -> bool:
    """Such as `#12, 100, 5.1`, which is a comment unless the first column holds serials."""
    return bool(re.match(r"\W\s?\S+$", cell_at(row, 0))) and sum(map(is_number, row[1:])) > 1


def is_filler(row: Row) -> bool:
    """An empty row, or a line drawn with dashes."""
    return all(not cell or _RULE.fullmatch(cell) for cell in row)


def is_wordy(cell: str) -> bool:
    """Whether a cell begins as a word does, and not as a reading or a time stamp."""
    return not (cell[:1].isdigit() or is_missing(cell) or is_number(cell)) and bool(
        _WORD.search(cell)
    )


def is_data(row: Row) -> bool:
    if any(map(is_number, row)):
        return True
    said = [cell for cell in row if cell.strip("-–—")]  # a row of dashes says "no unit"
    missing = sum(map(is_missing, said))
    return missing > 0 and (missing == len(said) or missing >= max(2, len(said) - 1))

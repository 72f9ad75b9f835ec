"""Splitting lines of text into cells, and finding the separator that does it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from calibration.errors import InputError
from experiments.tables.cells import is_number
from experiments.tables.layout.grid import COMMENT, Row, is_comment, is_data, is_hashed_data
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.locating import HEAD_ROWS, find_header

GAP = "  "  # two or more spaces, so that a cell may hold a single one
SPACE = " "
# Of two that fit equally, the first wins: a comma may be a decimal mark, and a tab may not.
_SEPARATORS = ("\t", ";", "|", ",", GAP, SPACE)
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 300_000
_STAMP = re.compile(r"\b\d{1,4}[-./]\w{1,3}[-./]\d{1,4} \d\d?:\d\d[\d:.,]*(?: [AaPp][Mm]\b)?")
_SPACED_CELLS = re.compile(rf'"[^"]*"|{_STAMP.pattern}|[^ \t]+')
_HEADER_CELLS = tuple(
    re.compile(pattern)
    for pattern in (
        r"[^ \t]+(?: [^ \t]+)*",  # between wide gaps
        r"(?i:date time\b)|[(\[][^()\[\]]*[)\]]|\"[^\"]*\""
        r"|[^\s(\[]+(?:(?<=,) \S+|\s*[(\[][^()\[\]]*[)\]])?",
        r"[^\s(\[][^()\[\]]*[(\[][^()\[\]]*[)\]]",  # each ends with its unit
    )
)


def find_separator(lines: list[str]) -> str:
    """The separator under which the lines look most like a table."""
    # A hundred lines that begin with a digit are sample enough, and trying each separator is slow.
    numbered = [index for index, line in enumerate(lines) if line.lstrip()[:1].isdigit()]
    if len(numbered) > 0.9 * len(lines) > 2 * _SAMPLE_LINES:
        lines = lines[: len(lines) - len(numbered) + _SAMPLE_LINES]
    text = "\n".join(lines)[:_SAMPLE_CHARACTERS]
    lines = text.split("\n")
    fits: dict[str, tuple[object, ...]] = {}
    settled: set[int] = set()  # the lines that a separator other than the space accounts for
    for separator in (each for each in _SEPARATORS if each in text):
        try:
            rows, numbers = split(lines, separator, 1, "")
        except InputError:
            rows, numbers = [line.split(separator) for line in lines], list(range(len(lines)))
        if (header := find_header(rows)) is None:
            fits[separator] = ()
            continue
        first, line = rows[header.first_row], numbers[header.first_row]
        if separator in (GAP, SPACE) and line in settled:
            continue  # spaces are then part of a cell, as in a date and time
        whole = not any(map(_holds_several_cells, first))
        if whole and separator != SPACE and _accounts_for(header, first):
            settled.add(line)
        fits[separator] = *header.rank[:3], whole and separator in "\t;|", header.length, whole
    return max(fits, key=fits.__getitem__, default="\t")


def _holds_several_cells(cell: str) -> bool:
    cell = _STAMP.sub("", cell)
    return not is_number(cell) and bool(re.search(r"\d\s+-?\d|\d;|;\d", cell))


def _accounts_for(header: ColumnHeads, first: Row) -> bool:
    """Whether each number has a name over it, and each name a cell under it."""
    named = [index for index, label in enumerate(header.labels) if label]
    return len(header.numeric) > 1 and header.numeric <= set(named) and named[-1] < len(first)


def split(
    lines: list[str], separator: str, first_line: int, source: str
) -> tuple[list[Row], list[int]]:
    """The rows, and the line on which each begins."""
    if separator in (GAP, SPACE):
        return _spaced(lines, separator), list(range(first_line, first_line + len(lines)))
    rows, numbers = [], []
    for number, row in _delimited(lines, separator, first_line, source):
        rows.append(row)
        numbers.append(number)
    return rows, numbers


def _delimited(
    lines: list[str], separator: str, first_line: int, source: str
) -> Iterator[tuple[int, Row]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            # A stray quote, such as a ditto mark, would swallow the rows after it.
            if reader.line_num > done + 1 and any(_holds_a_row(cell, separator) for cell in row):
                raise csv.Error
            cells = [_plain(cell) if cell[:1] == "=" else cell.strip() for cell in row]
            yield first_line + done, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f'{source}, line {first_line + done}: a quote (") opens here and takes in the rows '
            "below. Close it or remove it."
        ) from None


def _holds_a_row(cell: str, separator: str) -> bool:
    pieces = cell.replace("\n", separator).split(separator)
    has_numbers = sum(is_number(piece.strip()) for piece in pieces) > 1
    return "\n" in cell and separator in cell and has_numbers


def _plain(cell: str) -> str:
    """Some programs write ="0012" to keep Excel from dropping the zeros."""
    return match[1] if (match := re.fullmatch(r'="(.*)"', cell.strip())) else cell.strip()


def _spaced(lines: list[str], separator: str) -> list[Row]:
    cells = _HEADER_CELLS[0] if separator == GAP else _SPACED_CELLS
    rows = [[cell.strip('"') for cell in cells.findall(line)] for line in lines]
    # Of two widths that are equally common, the later is not the preamble's.
    widths = Counter(len(row) for row in rows[HEAD_ROWS::-1] if sum(map(is_number, row)) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    return [
        row if (is_hashed_data(row) if is_comment(row) else is_data(row)) else _words(line, width)
        for row, line in zip(rows, lines, strict=True)
    ]


def _words(line: str, width: int) -> Row:
    """A line without numbers: a header, if it can be cut into one name a column."""
    line = line.strip()
    lead = re.match(rf"{COMMENT.pattern}|\w+:\s+", line)
    for start in (lead.end(), 0) if lead else (0,):
        for pattern in _HEADER_CELLS[: 3 if len(line) < 1_000 else 2]:  # the last is slow
            cells = [cell.strip('"') for cell in pattern.findall(line[start:])]
            if len(cells) == width and not pattern.sub("", line[start:]).strip():
                marker = "# " if start and COMMENT.match(line) else ""
                return [marker + cells[0], *cells[1:]]
    return [line]

"""Laying out a table as lines of text."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

GAP = "   "


def table_lines(
    header: Sequence[str], rows: Sequence[Sequence[str]], room: int
) -> tuple[list[str], list[str]]:
    """The lines of the header and of the rows, wrapped to `room` as far as whole words allow."""
    columns = list(zip_longest(header, *rows, fillvalue=""))
    widths = [_longest(column, "\n") for column in columns]
    least = [_longest(column, None) for column in columns]
    for _ in range(sum(widths) + len(GAP) * (len(widths) - 1) - room):
        loosest = max(range(len(widths)), key=lambda place: widths[place] - least[place])
        widths[loosest] = max(widths[loosest] - 1, least[loosest])
    return list(_lines(header, widths)), [line for row in rows for line in _lines(row, widths)]


def _longest(cells: Sequence[str], separator: str | None) -> int:
    return max([1, *(len(part) for cell in cells for part in cell.split(separator))])


def _lines(cells: Sequence[str], widths: Sequence[int]) -> Iterator[str]:
    for parts in zip_longest(*map(_wrapped, cells, widths), fillvalue=""):
        yield GAP.join(map(str.rjust, parts, widths))


def _wrapped(cell: str, width: int) -> list[str]:
    lines = (textwrap.wrap(line, width, break_on_hyphens=False) for line in cell.split("\n"))
    return [part for line in lines for part in line or [""]]

"""The top of a table, to show beside a question about it."""

from dataclasses import dataclass
from pathlib import Path

from calibration.decoding import is_binary
from calibration.errors import InputError
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.tables.registry import START_BYTES

_LONGEST_CELL = 200


@dataclass(frozen=True)
class Preview:
    headers: tuple[str, ...]  # none if no table was found: each row is then one line of the file
    rows: tuple[tuple[str, ...], ...]


def preview(path: Path, options: TableOptions | None = None, rows: int = 8) -> Preview:
    try:
        columns = read_table(path, options).columns
    except InputError:
        return Preview((), tuple((line[:_LONGEST_CELL],) for line in _first_lines(path)[:rows]))
    shown = range(min(rows, max(len(column.rows) for column in columns)))
    return Preview(
        tuple(
            f"{c.label} ({c.unit})" if c.header_unit and c.label == c.name else c.label
            for c in columns
        ),
        tuple(
            tuple(c.text(row)[:_LONGEST_CELL] if row < len(c.rows) else "" for c in columns)
            for row in shown
        ),
    )


def _first_lines(path: Path) -> list[str]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if is_binary(start):
        return []
    return start.replace(b"\0", b"").decode("utf-8", "replace").splitlines()

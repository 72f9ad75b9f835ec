"""Reading a LabVIEW measurement file (.lvm)."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from calibration.decoding import TextStream
from calibration.errors import InputError
from experiments.tables.cells import is_number
from experiments.tables.column import Array, Column
from experiments.tables.formats.text import with_encoding_noted
from experiments.tables.layout.body import read_cells
from experiments.tables.layout.grid import CellGrid, Row, cell_at
from experiments.tables.layout.heads import ColumnHeads
from experiments.tables.layout.lines import TextLines, check_ending, with_rest
from experiments.tables.layout.splitting import split
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.signals import without_spare_clocks
from experiments.tables.table import DataBlock, Table

_TIME = "X_Value"
_START_SPECIAL, _END_SPECIAL = "***Start_Special***", "***End_Special***"
# The settings in which a user says what was tested.
_WHAT_WAS_TESTED = re.compile(r"(?:Packet_)?Notes\t(?!X values)|UUT_|Test_Name|Description")
_STEP = re.compile(r"^Delta_X[\t,].*", re.M)


def read_lvm(path: Path, options: TableOptions) -> Table:
    source = str(path)
    with path.open("rb") as file:
        stream = TextStream(file, source, options.encoding)
        whole = _without_special("".join(stream.pieces()))
        separator = "," if re.search(r"^Separator,Comma", whole[:2000], re.M) else "\t"
        text = TextLines(stream, [whole])
        grid = CellGrid(source, *split(text.head, separator, 1, source), separator)
        header, settings = _header(grid)
        mark = {".": "point", ",": "comma"}.get(cell_at(settings.get("Decimal_Separator", []), 0))
        options = replace(options, decimal=options.decimal or mark)
        grid = with_rest(grid, header, text, options)
    if header.labels.count(_TIME) == 1 and len({s.rstrip("\t,") for s in _STEP.findall(whole)}) > 1:
        raise InputError(f"{source}: its segments differ in rate. Save each in its own file.")
    # With an X column each, the channels may differ in length.
    table = read_cells(grid, header, path, options, ragged=header.labels.count(_TIME) > 1)
    check_ending(text, grid, ([c for c in table.columns if c.is_numeric] or table.columns)[-1])
    places = [index for index, label in enumerate(header.labels) if label]
    columns = _timed(dict(zip(places, table.columns, strict=False)), settings, table.blocks)
    table = replace(
        table,
        columns=without_spare_clocks(columns),
        notes=tuple(note for note in table.notes if "above the header" not in note),
        blocks=tuple(
            replace(block, heading=tuple(filter(_WHAT_WAS_TESTED.match, block.heading)))
            for block in table.blocks
        ),
    )
    return with_encoding_noted(table, stream.encoding)


def _without_special(text: str) -> str:
    """With the special blocks blanked, so that the lines keep their numbers."""
    first, *others = text.split(_START_SPECIAL)
    parts = [first]
    for special, end, rest in (other.partition(_END_SPECIAL) for other in others):
        parts += ["\n" * special.count("\n"), rest] if end else [_START_SPECIAL, special]
    return "".join(parts)


def _header(grid: CellGrid) -> tuple[ColumnHeads, dict[str, Row]]:
    rows = grid.rows
    at = next((index for index, row in enumerate(rows) if row[:1] == [_TIME]), len(rows))
    data = [
        index for index in range(at + 1, len(rows)) if not cell_at(rows[index], 0)[:1].isalpha()
    ]
    data = [index for index in data if any(map(is_number, rows[index]))]
    numeric = {i for index in data for i, cell in enumerate(rows[index]) if is_number(cell)}
    numeric -= {i for row in rows[at : at + 1] for i, label in enumerate(row) if label == "Comment"}
    if not numeric:
        raise InputError(
            f"{grid.source}: no {_TIME} row with data under it. Is the file cut short?"
        )
    settings, labels = {row[0]: row[1:] for row in rows[:at] if row}, rows[at]
    # A setting stands above its channel, but the first cell of its row is taken by its name.
    units = [
        "" if label == _TIME else cell_at(["", *settings.get("Y_Unit_Label", [])], index)
        for index, label in enumerate(labels)
    ]
    first = next(index for index in range(at + 1, len(rows)) if any(rows[index]))
    return ColumnHeads(first, frozenset(numeric), len(data), labels, units, [labels]), settings


def _timed(
    columns: dict[int, Column], settings: dict[str, Row], blocks: tuple[DataBlock, ...]
) -> list[Column]:
    """Give each channel its time: the X column to its left, or else its start and step."""
    against_time = cell_at(settings.get("X_Dimension", []), 0).casefold() in ("time", "")
    kept: list[Column] = []
    time_s: Array | None = None
    for index, column in columns.items():
        if column.label == _TIME:
            time_s = None if column.is_empty else column.numbers(blanks=True)
            column = replace(column, header_unit="s" if against_time else None)
        elif against_time and column.is_numeric:
            own = time_s if time_s is not None else _stepped(settings, index, column, blocks)
            column = replace(column, time_s=own)
        if not column.is_empty:
            kept.append(replace(column, number=len(kept) + 1))
    return kept


def _stepped(
    settings: dict[str, Row], index: int, column: Column, blocks: tuple[DataBlock, ...]
) -> Array | None:
    start_s, step_s = (_setting(settings.get(key, []), index) for key in ("X0", "Delta_X"))
    if not 0 < step_s < math.inf:
        return None
    time_s: Array = np.nan_to_num(start_s) + step_s * np.arange(len(column.rows), dtype=float)
    for block, later in pairwise([*blocks[1:], DataBlock(len(time_s), ())]):
        rows = time_s[block.first_row : later.first_row]
        own = next((line.split("\t")[1:] for line in block.heading if line.startswith("X0\t")), [])
        if len(rows):  # a segment whose X0 does not advance is counted on from the one before
            earliest_s = time_s[block.first_row - 1] + step_s
            rows += np.fmax(_setting(own, index), earliest_s) - rows[0]
    return time_s


def _setting(cells: Row, index: int) -> float:
    try:
        return float(cell_at(cells, index - 1).replace(",", "."))
    except ValueError:
        return math.nan


FORMAT = FileFormat(
    (".lvm",),
    lambda start: b"LabVIEW Measurement" in start[:48].replace(b"\0", b""),
    read_lvm,
)

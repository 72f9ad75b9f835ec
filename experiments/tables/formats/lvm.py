"""Reading a LabVIEW measurement file (.lvm)."""

import re
from dataclasses import replace

import numpy as np

from calibration.errors import InputError
from experiments.tables.cells import is_number
from experiments.tables.column import Array, Column
from experiments.tables.formats.splitting import split
from experiments.tables.formats.text import check_ending, head_lines, with_rest
from experiments.tables.layout.body import read_columns
from experiments.tables.layout.grid import Grid, Row, cell_at
from experiments.tables.layout.header import Header
from experiments.tables.options import TableOptions

SIGNATURE = "LabVIEW Measurement"

_TIME = "X_Value"
_SPECIAL = re.compile(r"^\*\*\*Start_Special\*\*\*.*?^\*\*\*End_Special\*\*\*[^\n]*", re.M | re.S)
_LATER_HEADER = re.compile(
    r"^(?:(?:Notes|Packet_Notes|Channels)[\t,].*?)^X_Value[^\n]*", re.M | re.S
)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:E[-+]?\d+)?"
_SEGMENT = re.compile(
    rf"^X0[\t,](?P<start>{_NUMBER}).*\nDelta_X[\t,](?P<step>{_NUMBER})(?P<rows>.*(?:\n(?!X0).*)*)",
    re.M,
)
_SAME_IN_EACH_SEGMENT = re.compile(r"^(?:Y_Unit_Label|Delta_X|X_Value)[\t,].*", re.M)


def read_lvm(text: str, source: str, options: TableOptions) -> tuple[list[Column], list[str]]:
    separator = "," if re.search(r"^Separator,Comma", text[:2000], re.M) else "\t"
    text = _one_segment(text, source)
    rows, lines = split(head_lines(text, source), separator, 1, source)
    at = next((index for index, row in enumerate(rows) if row[:1] == [_TIME]), len(rows))
    numeric = {i for row in rows[at + 1 :] for i, cell in enumerate(row) if is_number(cell)}
    if not numeric:
        raise InputError(f"{source}: no {_TIME} row with data under it. Is the file cut short?")
    settings = {row[0]: row[1:] for row in rows[:at] if row}
    labels = rows[at]
    numeric -= {index for index, label in enumerate(labels) if label == "Comment"}
    # A setting stands above its channel, but the first cell of its row is taken by its name.
    units = [
        "" if label == _TIME else cell_at(["", *settings.get("Y_Unit_Label", [])], index)
        for index, label in enumerate(labels)
    ]
    header = Header(at + 1, frozenset(numeric), len(rows) - at - 1, labels, units)
    mark = cell_at(settings.get("Decimal_Separator", []), 0)
    options = replace(options, decimal=options.decimal or {".": "point", ",": "comma"}.get(mark))
    own_times = labels.count(_TIME) > 1  # then the channels may differ in length
    grid = Grid(source, [[]] * at + rows[at:], lines, separator)
    grid = with_rest(grid, header, text, options)
    columns, notes = read_columns(grid, header, options.decimal, may_be_ragged=own_times)
    check_ending(text, grid, [column for column in columns if column.is_numeric] or columns)
    places = [index for index, label in enumerate(labels) if label]
    return _timed(dict(zip(places, columns, strict=False)), settings), notes


def _one_segment(text: str, source: str) -> str:
    """The text with its later headers blanked, so that the lines keep their numbers."""

    def blank(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n")

    if "***Start_Special***" in text:
        text = _SPECIAL.sub(blank, text)
    first = text.find(f"\n{_TIME}") + 1
    if text.find(f"\n{_TIME}", first) < 0:
        return text
    said = {line.rstrip("\t,") for line in _SAME_IN_EACH_SEGMENT.findall(text)}
    if len(said) > len({re.split(r"[\t,]", line)[0] for line in said}):
        raise InputError(
            f"{source}: its segments differ in channels, units or rate. Save each in its own file."
        )
    _refuse_pauses(text, source)
    return text[:first] + _LATER_HEADER.sub(blank, text[first:])


def _refuse_pauses(text: str, source: str) -> None:
    """With no X column the samples are timed by counting, which a pause would make wrong."""
    if not re.search(r"^X_Value.*\n[\t,]", text, re.M):
        return
    ends_s = None
    for match in _SEGMENT.finditer(text):
        start_s, step_s = (float(match[name].replace(",", ".")) for name in ("start", "step"))
        if ends_s is not None and start_s and abs(start_s - ends_s) > step_s:
            raise InputError(
                f"{source}: its segments do not follow each other in time. Save it with an X "
                "column, or each segment in its own file."
            )
        ends_s = start_s + step_s * len(re.findall(r"^[\t,]+[-+\dNI]", match["rows"], re.M))


def _timed(columns: dict[int, Column], settings: dict[str, Row]) -> list[Column]:
    """Give each channel its time: the X column to its left, or else its start and step."""
    against_time = cell_at(settings.get("X_Dimension", []), 0).casefold() in ("time", "")
    kept: list[Column] = []
    time_s: Array | None = None
    for index, column in columns.items():
        if column.label == _TIME:
            time_s = None if column.is_empty else column.numbers(blanks=True)
            column = replace(column, header_unit="s" if against_time else None)
        elif against_time and column.is_numeric:
            own = time_s if time_s is not None else _stepped(settings, index, column)
            column = replace(column, time_s=own)
        if not column.is_empty:
            kept.append(replace(column, number=len(kept) + 1))
    return kept


def _stepped(settings: dict[str, Row], index: int, column: Column) -> Array | None:
    start, step = (cell_at(settings.get(key, []), index - 1) for key in ("X0", "Delta_X"))
    try:
        start_s, step_s = float(start.replace(",", ".") or 0), float(step.replace(",", "."))
    except ValueError:
        return None
    return start_s + step_s * np.arange(len(column.rows.numbers), dtype=float)

"""Joining the blocks of a table, which are steps of one test unless they may be two bearings."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from calibration.errors import InputError, Remedy
from calibration.units import find_unit
from experiments.tables.column import Array, Column
from experiments.tables.layout.grid import STEP, STEP_NUMBER
from experiments.tables.layout.sifting import ONE_EACH
from experiments.tables.names import quantity_of, role_of
from experiments.tables.table import DataBlock, Table
from experiments.tables.timing import Timing

# Nobody changes a bearing in less time.
_SWAP_S = 30.0
_PIECE = re.compile(
    r"(?<![^\W_])(bearing|brg|serial|s/?n|specimen|sample|part|piece|item|unit|dut|uut|lager|probe"
    r"|prüfling|seriennummer|roulement|подшипник|образец|изделие|заводской|серийный"
    r"|rodamiento|cuscinetto|łożysko|test(?= (?:name|id)\b))(?![^\W\d_])"
    r"(?![\s_]*(?:rate|count|size|interval|period|time|freq|temp|load|speed|torque|points))(.*)",
    re.IGNORECASE,
)
_WHEN = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d\d?:\d\d[\d:.,]*")
_OF_ONE_TEST = re.compile(rf"{STEP.pattern}|acquisition", re.IGNORECASE)
_SETTING = re.compile(r"([^\W\d][^\d:=\t,;]{0,40})[\s:=]+(-?\d+(?:[.,]\d+)?)\s*([^\s,;]+)")
_SET = re.compile(r"\b(?:set|setpoint|target|nominal)\b", re.IGNORECASE)
_CONDITIONS = ("load", "speed", "temperature", "radial", "viscosity")
_ONE_BEARING = Remedy("If all is of one bearing, say so", "column", "serial=none", ("serial=none",))


def joined(table: Table) -> Table:
    if not table.blocks:
        return table
    table = _with_settings(table)
    if "serial" not in table.options.columns and not table.candidates("serial"):
        _refuse_other_bearings(table)
    headings = "; ".join(" ".join(block.heading) for block in table.blocks[1:20] if block.heading)
    note = f"Its {len(table.blocks):,} blocks are joined end to end, without their pauses."
    if headings:  # one may say that the bearing seized
        note += f" Left out between them: {' '.join(headings.split())[:200]!r}."
    return replace(table, notes=(*table.notes, note))


def _refuse_other_bearings(table: Table) -> None:
    def refuse(block: DataBlock, cause: str) -> None:
        rows = table.columns[0].rows
        place = f"{rows.source}, {rows.word} {block.line}"
        raise InputError(
            f"{place}: {cause}. Bearings are never averaged: {ONE_EACH}.", _ONE_BEARING
        )

    first, *later = table.blocks
    known = _pieces(first)
    for block in later:
        if other := _pieces(block) - known:
            refuse(block, f"this block is of another bearing ({min(other)[:60]!r})")
    if _are_steps(table.blocks):
        return
    loads = table.candidates("load")[:1]
    time_s = Timing(table, loads).written(loads[0]) if loads else None
    ranges = _load_ranges(table, loads)
    for at, block in enumerate(later, 1):
        row = block.first_row
        runs_on = time_s is not None and 0 <= np.diff(time_s[row - 1 : row + 1]).sum() < _SWAP_S
        if runs_on and not block.heading:
            continue  # a new page
        if ((ranges[:at, 0] <= ranges[at, 1]) & (ranges[:at, 1] >= ranges[at, 0])).any():
            refuse(block, "the header stands here again, over the same loads")


def _pieces(block: DataBlock) -> set[str]:
    """What a heading says of the piece under test, apart from the step and the time."""
    found = (_PIECE.search(line[:500]) for line in block.heading)
    said = (STEP.split(_WHEN.sub("", match[0]))[0] for match in found if match)
    return {" ".join(re.findall(r"\w+", text)) for text in said}


def _are_steps(blocks: tuple[DataBlock, ...]) -> bool:
    """Whether the headings call them so. Steps that are counted twice are two tests."""
    texts = ["\n".join(block.heading) for block in blocks]
    first, *later = (STEP_NUMBER.findall(text) for text in texts)
    begins_again = any(numbers and numbers == first[-len(numbers) :] for numbers in later)
    return all(map(_OF_ONE_TEST.search, texts[1:])) and not begins_again


def _load_ranges(table: Table, loads: list[Column]) -> Array:
    """The least and greatest load of each block, without its ramps. NaN if it is unloaded."""
    if not (loads and loads[0].is_numeric):
        return np.zeros((len(table.blocks), 2))
    values = np.abs(loads[0].readings)
    least = 0.02 * np.fmax.reduce(values)
    parts = np.split(values, [block.first_row for block in table.blocks[1:]])
    loaded = (part[part >= least] for part in parts)
    ranges = [np.quantile(part, (0.1, 0.9)) if len(part) else (np.nan, np.nan) for part in loaded]
    widened: Array = np.array(ranges) * (0.97, 1.03)
    return widened


def _with_settings(table: Table) -> Table:
    """A condition that each heading sets, such as `Speed = 5 rpm`, becomes a column."""
    settings = [_settings(block) for block in table.blocks]
    rows, columns = table.columns[0].rows, list(table.columns)
    edges = [*(block.first_row for block in table.blocks), len(rows)]
    for role in _CONDITIONS:
        cells = [each.get(role, "") for each in settings]
        if len(set(cells) - {""}) < 2 or table.candidates(role):
            continue
        cells = [
            cell for cell, (a, b) in zip(cells, pairwise(edges), strict=True) for _ in range(a, b)
        ]
        every = replace(rows, loose=np.ones(len(rows), bool))
        label = f"{role.capitalize()} in the headings"
        mark = table.columns[0].mark
        columns.append(Column(len(columns) + 1, label, role, None, every, cells, mark=mark))
    return replace(table, columns=tuple(columns))


def _settings(block: DataBlock) -> dict[str, str]:
    found = {}
    for line in block.heading:
        for name, number, written in _SETTING.findall(line[:500]):
            role = role_of(_SET.sub("", name), written)
            unit = find_unit(written, quantity_of(role))
            if role and unit and unit.quantity == quantity_of(role):
                found[role] = f"{number} {written}"
    return found

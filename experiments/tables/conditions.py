"""The columns that say under which conditions a moment was read, and how well.

None of them stops a file. One whose meaning is open is kept as unclear, so that rows which differ
in it are not pooled, and yet no verdict rests on a guess at what it is.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from calibration.errors import Message
from experiments.tables.column import Column
from experiments.tables.names import quantity_of
from experiments.tables.table import NO_COLUMN, Table

CONDITIONS = ("temperature", "radial", "viscosity", "uncertainty")


@dataclass
class ConditionColumns:
    clear: dict[str, Column] = field(default_factory=dict)
    unclear: list[tuple[str, Column]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def condition_columns(table: Table, taken: Collection[Column]) -> ConditionColumns:
    found = ConditionColumns()
    for role in CONDITIONS:
        named = [c for c in table.candidates(role) if c not in taken and not c.is_empty]
        if len(named) == 1 and _has_unit(named[0], role):
            found.clear[role] = column = named[0]
            if holes := int(np.isnan(column.readings).sum()):
                found.notes.append(f"{column.label!r} has no value in {holes:,} of its rows.")
            continue
        if not named and role == "temperature" and role not in table.options.columns:
            named = [c for c in table.columns if c.measures(role) and c.is_numeric]
        if named:
            found.unclear += [(role, column) for column in named]
            found.notes.append(_question(table, role, named))
    return found


def _has_unit(column: Column, role: str) -> bool:
    relative = role == "uncertainty" and column.unit == "%"
    return column.is_numeric and bool(relative or column.measures(quantity_of(role)))


def _question(table: Table, role: str, columns: list[Column]) -> Message:
    what = "radial load" if role == "radial" else role
    first, labels = columns[0], " or ".join(repr(column.label) for column in columns[:10])
    if len(columns) == 1 and not _has_unit(first, role):
        cause = f"{labels} is not taken for the {what}: it needs numbers and a known unit."
        return Message(cause, first.unit_remedy(quantity_of(role) or role))
    cause = f"{labels} may be the {what}, and is not taken for it."
    return Message(cause, table.choice(role, columns, NO_COLUMN))

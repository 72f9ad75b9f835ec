"""Which columns of a table become which channels of a run."""

from dataclasses import dataclass, field, replace

import numpy as np

from calibration.errors import InputError, Remedy
from calibration.units import INTERNAL_UNITS
from calibration.userfiles import suggestion
from daq.storage.run import ChannelInfo
from experiments.tables import codes
from experiments.tables.column import Array, Column
from experiments.tables.conditions import CONDITIONS, condition_columns
from experiments.tables.names import ROLES, quantity_of, words
from experiments.tables.pooling import loaded_rows
from experiments.tables.table import NO_COLUMN, Table

JUDGED = ("moment", "load")


@dataclass(frozen=True)
class ChannelSource:
    column: Column
    info: ChannelInfo
    raw: Array


@dataclass
class TableChannels:
    sources: dict[str, ChannelSource] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)  # by channel, and serial and lot
    unclear: dict[str, str] = field(default_factory=dict)  # channel: the condition it may be
    notes: list[str] = field(default_factory=list)

    def add(self, column: Column, info: ChannelInfo, raw: Array) -> None:
        self.sources[info.name] = ChannelSource(column, info, raw)
        self.columns[info.name] = column

    def add_others(self, table: Table, times: list[Column]) -> None:
        """Each remaining column of numbers, under its own name."""
        taken = {*self.columns.values(), *times}
        for column in table.columns:
            if column.is_numeric and column not in taken and column.label != "X_Value":
                name = "_".join(words(column.name)) or "column"
                if name in self.sources or name in ROLES:
                    name = f"{name}_{column.number}"
                self.add(column, ChannelInfo(name, column.unit, column.unit), column.readings)


def table_channels(table: Table, everything: bool) -> TableChannels:
    """With `everything`, the load and the moment may be missing or lack their units."""
    found = TableChannels()
    for role, column in _columns(table, everything).items():
        if role in ("serial", "lot"):
            found.columns[role] = column
        elif role in ("direction", "step"):
            raw = codes.directions(column) if role == "direction" else codes.steps(column)
            if raw is not None:
                found.add(column, ChannelInfo(role, None), raw)
        elif role not in JUDGED and _cannot_be(column, role):
            found.notes.append(f"{column.label!r} is left out: it needs a unit of shaft {role}.")
        elif everything and not column.measures(role):
            found.add(column, ChannelInfo(role, None, column.unit), column.numbers(blanks=True))
        elif role in JUDGED:
            found.add(column, _info(role, column), column.numbers(blanks=True))
        elif column.measures(role):
            found.add(column, _info(role, column), column.readings)
        else:
            raise InputError(
                f"{column.rows.source}: {column.label!r} has no unit of shaft speed. Without one, "
                "the column of the speed must be named as none.",
                column.unit_remedy(role),
            )
    _add_conditions(table, found)
    return found


def add_coded_direction(table: Table, found: TableChannels, is_trace: bool) -> None:
    """A direction in codes that are not known. A trace's code may also mean rest, a point's not."""
    columns, load = table.candidates("direction"), found.sources.get("load")
    if "direction" in found.sources or load is None:
        return
    if not is_trace and len(columns) == 1 and len(columns[0].rows) == len(load.raw):
        raw = codes.two_directions(columns[0], loaded_rows(load.raw))
        if raw is not None:
            found.add(columns[0], ChannelInfo("direction", None), raw)
            found.notes.append(f"The two codes in {columns[0].label!r} are taken as directions.")
            return
    found.notes += [
        f"{column.label!r} is left out, and the sign of the moment gives the direction."
        for column in columns
        if not column.is_empty
    ]


def _cannot_be(column: Column, role: str) -> bool:
    """A speed that only lacks its unit is asked about, since the moment may depend on it."""
    fits = column.measures(role)
    return not column.is_numeric or fits is False or (role == "angle" and not fits)


def _info(role: str, column: Column) -> ChannelInfo:
    unit = column.unit_of(quantity_of(role) or role)
    return ChannelInfo(role, INTERNAL_UNITS[unit.quantity], unit.symbol, unit.factor, unit.offset)


def _columns(table: Table, everything: bool) -> dict[str, Column]:
    given: dict[Column, str] = {}
    for role, name in table.options.columns.items():
        if role not in ROLES:
            cause = f"{table.path}: there is no such role as {role} ({suggestion(role, ROLES)})."
            raise InputError(cause, Remedy("Name another", "column", "ROLE=NAME"))
        if name.casefold() == NO_COLUMN:
            continue
        column = table.named(name, role)
        if (other := given.setdefault(column, role)) != role:
            cause = f"{table.path}: {column.label!r} cannot be both the {other} and the {role}."
            raise InputError(cause, table.choice(role, table.columns))
    found: dict[str, Column] = {}
    for role in ROLES:
        if role in (*CONDITIONS, "time") or (role == "load" and _has_radial_alone(table)):
            continue
        each = table.require(role) if role in JUDGED and not everything else _optional(table, role)
        if each and (role in JUDGED or not each.is_empty):
            found[role] = each
    return found


def _has_radial_alone(table: Table) -> bool:
    """Any other force may be the axial load under a name that is not known."""
    radial = table.candidates("radial")
    if table.candidates("load") or len(radial) != 1 or not radial[0].measures("load"):
        return False
    others = [each for each in table.columns if each not in radial and each.measures("load")]
    return "load" in table.options.columns or not others


def _optional(table: Table, role: str) -> Column | None:
    candidates = table.candidates(role)
    if role in ("angle", "step", "direction") and len(candidates) > 1:
        return None  # a verdict can do without it, so two are no reason to stop
    if role == "serial" and len(candidates) > 1:
        # A column named Bearing that never changes holds the type.
        named = [
            column
            for column in candidates
            if words(column.name) not in (["bearing"], ["подшипник"])
            or len(set(column.texts())) > 1
        ]
        if len(named) == 1:
            return named[0]
    return table.find(role)


def _add_conditions(table: Table, found: TableChannels) -> None:
    conditions = condition_columns(table, list(found.columns.values()))
    found.notes += conditions.notes
    moment = found.sources.get("moment")
    for role, column in conditions.clear.items():
        if column.unit != "%":
            found.add(column, _info(role, column), column.readings)
        elif moment and len(moment.raw) == len(column.rows):
            raw = np.abs(moment.raw) * column.readings / 100
            found.add(column, replace(moment.info, name=role), raw)
    if "load" not in found.sources and _has_radial_alone(table) and "radial" in found.sources:
        radial = found.sources["radial"].column
        none = np.zeros(len(radial.rows))
        found.sources["load"] = ChannelSource(radial, ChannelInfo("load", "N", "N"), none)
        found.notes.append("The table has a radial load alone, so the axial load is taken as 0.")
    for role, column in conditions.unclear:
        name = f"{role}_{column.number}"
        values = column.readings if column.is_numeric else codes.steps(column)
        found.add(column, ChannelInfo(name, column.unit, column.unit), values)
        found.unclear[name] = role

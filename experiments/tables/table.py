"""A table that has been read, and how a column is picked from it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calibration.errors import InputError
from experiments.tables.column import Column
from experiments.tables.names import quantity_of, role_of, same_name
from experiments.tables.options import TableOptions

NO_COLUMN = "none"


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[Column, ...]
    options: TableOptions
    notes: tuple[str, ...] = ()  # what was left out or decided, for the user to see

    def named(self, name: str) -> Column:
        """The column with this header, with or without its unit, or with this number."""
        found = columns_named(self.columns, name)
        if len(found) > 1:
            raise InputError(
                f"{self.path}: {name!r} could be {_listed(found, 'or')}. "
                "Give the column's number instead of its name."
            )
        if not found:
            raise InputError(
                f"{self.path}: there is no column {name!r}. "
                f"Choose from {_listed(self.columns, 'and')}."
            )
        return found[0]

    def candidates(self, role: str, *names: str) -> list[Column]:
        """The column that `--column` gives this role, else those with a usual name for it."""
        chosen = self.options.columns
        if (name := chosen.get(role.casefold())) is not None:
            return [] if name.casefold() == NO_COLUMN else [self.named(name)]
        # A caller with names of its own for the radial column means a clearance, not a load.
        quantity = "length" if names and role == "radial" else quantity_of(role)
        taken = [each for name in chosen.values() for each in columns_named(self.columns, name)]
        found = [
            column
            for column in self.columns
            if column not in taken
            and (
                role_of(column.name, column.written_unit) == role
                or any(same_name(column.name, name) for name in (role, *names))
            )
        ]
        # A sensor's volts beside its newtons are no rival, and neither is an empty column.
        fitting = [column for column in found if column.measures(quantity) is not False]
        found = fitting or found
        if quantity not in (None, "time"):
            found = [column for column in found if column.is_numeric] or found
        return [column for column in found if not column.is_empty] or found

    def find(self, role: str, *names: str) -> Column | None:
        """The one candidate. Two are a question for the user."""
        found = self.candidates(role, *names)
        if len(found) > 1:
            numbers = "+".join(str(column.number) for column in found)
            both = f" If they are directions or repeats, give --column moment={numbers}."
            raise InputError(
                f"{self.path}: the {role} could be {_listed(found, 'or')}. "
                f"Choose one with --column {role}=NAME or --column {role}=NUMBER."
                + both
                * (role == "moment")
            )
        return found[0] if found else None

    def require(self, role: str, *names: str) -> Column:
        if column := self.find(role, *names):
            return column
        remedy = f"Name it with --column {role}=NAME or --column {role}=NUMBER."
        first = self.columns[0]
        if not first.is_numeric and any(role_of(cell, None) == role for cell in first.cells[:20]):
            remedy = "The names run down the first column: put each quantity in a column instead."
        raise InputError(
            f"{self.path}: no column is named as the {role}; it has "
            f"{_listed(self.columns, 'and')}. {remedy}"
        )


def columns_named(columns: Sequence[Column], name: str) -> list[Column]:
    name = name.strip()
    return (
        [column for column in columns if name in (column.label, column.name)]
        or [c for c in columns if same_name(c.label, name) or same_name(c.name, name)]
        or [column for column in columns if str(column.number) == name]
    )


def _listed(columns: Sequence[Column], word: str) -> str:
    names = [f"{column.label[:60]!r} ({column.number})" for column in columns[:20]]
    if len(columns) > len(names):
        names.append(f"{len(columns) - len(names)} more")
    return f" {word} ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""A table that has been read, and how a column is picked from it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calibration.errors import InputError, Message, Remedy
from experiments.tables.column import Column
from experiments.tables.names import quantity_of, role_of, same_name
from experiments.tables.options import TableOptions

NO_COLUMN = "none"

_MOST_CHOICES = 100


@dataclass(frozen=True)
class DataBlock:
    """One of the parts of a table that is written in steps."""

    first_row: int
    heading: tuple[str, ...]  # the lines of text above it, without the names and units
    line: int = 0  # on which its heading begins


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[Column, ...]
    options: TableOptions
    notes: tuple[str, ...] = ()  # what was left out or decided, for the user to see
    blocks: tuple[DataBlock, ...] = ()  # none, unless there are several

    def named(self, name: str, role: str | None = None) -> Column:
        """The column with this header, with or without its unit, or with this number."""
        found = columns_named(self.columns, name)
        if len(found) == 1:
            return found[0]
        cause = (
            f"{name!r} could be {_listed(found, 'or')}. Give its number instead of its name."
            if found
            else f"there is no column {name!r}. It has {_listed(self.columns, 'and')}."
        )
        remedy = self.choice(role, found or self.columns) if role else None
        raise InputError(f"{self.path}: {cause}", remedy)

    def choice(self, role: str, columns: Sequence[Column], *more: str) -> Remedy:
        """The question of which column has a role."""
        names = [
            c.label if columns_named(self.columns, c.label) == [c] else str(c.number)
            for c in columns[:_MOST_CHOICES]
        ]
        choices = tuple(f"{role}={name}" for name in (*names, *more))
        return Remedy("Choose one", "column", f"{role}=NAME", choices)

    def candidates(self, role: str, *names: str) -> list[Column]:
        """The column that `--column` gives this role, else those with a usual name for it."""
        chosen = self.options.columns
        if (name := chosen.get(role.casefold())) is not None:
            return [] if name.casefold() == NO_COLUMN else [self.named(name, role)]
        # A caller with names of its own for the radial column means a clearance, not a load.
        quantity = "length" if names and role == "radial" else quantity_of(role)
        taken = [each for name in chosen.values() for each in columns_named(self.columns, name)]
        found = [
            column
            for column in self.columns
            if column not in taken
            and (
                column.role == role or any(same_name(column.name, name) for name in (role, *names))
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
            cause = f"{self.path}: the {role} could be {_listed(found, 'or')}."
            if role != "moment":
                raise InputError(cause, self.choice(role, found))
            both = "+".join(str(column.number) for column in found)
            cause += f" If they are directions or repeats, name them together, as {both}."
            remedy = self.choice(role, found, both)
            example = f"{remedy.example}, or all with --{remedy.option} {role}={both}"
            raise InputError(cause, replace(remedy, example=example))
        return found[0] if found else None

    def require(self, role: str, *names: str) -> Column:
        if column := self.find(role, *names):
            return column
        cause = f"{self.path}: no column is named as the {role}; it has "
        cause += f"{_listed(self.columns, 'and')}."
        first = self.columns[0]
        if not first.is_numeric and any(role_of(cell, None) == role for cell in first.cells[:20]):
            raise InputError(
                f"{cause} The names run down the first column: put each quantity in a column."
            )
        # It may stand in a part that was not read, or its name in another encoding.
        cause = " ".join(
            [cause, *(note.cause if isinstance(note, Message) else note for note in self.notes[:2])]
        )
        numeric = [column for column in self.columns if column.is_numeric]
        raise InputError(cause, self.choice(role, numeric or self.columns))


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

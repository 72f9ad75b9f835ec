"""The one reader of tables. A file's content, and not its name, says what kind it is."""

from dataclasses import replace
from pathlib import Path

from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.blocks import joined
from experiments.tables.cells import MARKS, NAME_THE_MARK
from experiments.tables.options import TableOptions
from experiments.tables.registry import START_BYTES, file_formats, format_of
from experiments.tables.table import Table, columns_named

TABLE_SUFFIXES = tuple(suffix for each in file_formats() for suffix in each.suffixes)

_ARCHIVES = {
    b"\x1f\x8b": "a gzip",
    b"7z\xbc\xaf": "a 7-Zip",
    b"Rar!\x1a": "a RAR",
    b"\xfd7zXZ": "an xz",
    b"BZh91AY": "a bzip2",
}
_NO_TABLES = {
    **{mark: f"{kind} archive. Unpack it first." for mark, kind in _ARCHIVES.items()},
    b"TDSh": "the index of a TDMS file. Give the .tdms file beside it.",
    b"%PDF": "a PDF document. Save the table as CSV or xlsx.",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture, not a table."),
}


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    """The table in a text file, a workbook, or an instrument's binary file."""
    options = _normalised(options or TableOptions())
    try:
        limits.refuse_above(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes", path)
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the table itself.")
        with path.open("rb") as file:
            start = file.read(START_BYTES)
        for mark, cause in _NO_TABLES.items():
            if start.startswith(mark):
                raise InputError(f"{path} is {cause}")
        table = format_of(start).read(path, options)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return joined(_with_given_units(table))


def _normalised(options: TableOptions) -> TableOptions:
    roles = {role.casefold(): name for role, name in options.columns.items()}
    decimal = options.decimal
    if decimal is not None:
        decimal = {mark: word for word, mark in MARKS.items()}.get(decimal, decimal.casefold())
        if decimal not in MARKS:
            cause = f"{options.decimal!r} is no decimal mark: give point or comma."
            raise InputError(cause, NAME_THE_MARK)
    return replace(options, columns=roles, decimal=decimal)


def _with_given_units(table: Table) -> Table:
    columns, notes = list(table.columns), list(table.notes)
    for name, unit in table.options.units.items():
        by_name = columns_named(table.columns, name)
        by_role = None if by_name else table.find(name.casefold())
        # Each channel's time may have the same name.
        clocks = by_name if all(column.role == "time" for column in by_name) else []
        for column in clocks or [by_role or table.named(name)]:
            given = replace(column, header_unit=unit)
            if column.header_unit and column.unit != given.unit:
                notes.append(f"{column.label!r} is read in {unit}, as was asked.")
            columns[column.number - 1] = given
    return replace(table, columns=tuple(columns), notes=tuple(notes))

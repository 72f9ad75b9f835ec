"""The one reader of tables. A file's content, and not its name, says what kind it is."""

from dataclasses import replace
from pathlib import Path

from calibration.decoding import CODE_PAGES, decode
from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.cells import MARKS
from experiments.tables.column import Column
from experiments.tables.formats import lvm
from experiments.tables.formats.text import read_text_table
from experiments.tables.options import TableOptions
from experiments.tables.table import Table, columns_named

TABLE_SUFFIXES = (
    ".asc",
    *(".csv", ".tsv", ".txt", ".dat", ".prn"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".lvm", ".tdms"),
)

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {
    b"\x1f\x8b": "a gzip archive. Unpack it first.",
    b"\x89HDF": "an HDF5 file, not a table. `frictionrig export` makes a table of a run.",
    b"TDSh": "the index of a TDMS file. Give the .tdms file beside it.",
}


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    """The table in a text file, a workbook, or a LabVIEW or TDMS file."""
    options = options or TableOptions()
    roles = {role.casefold(): name for role, name in options.columns.items()}
    options = replace(options, columns=roles)
    if options.decimal is not None:
        words = {mark: word for word, mark in MARKS.items()}
        decimal = words.get(options.decimal, options.decimal.casefold())
        if decimal not in MARKS:
            raise InputError(f"--decimal {options.decimal}: give point or comma.")
        options = replace(options, decimal=decimal)
    try:
        columns, notes = _read(path, options)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return _with_given_units(Table(path, tuple(columns), options, tuple(notes)))


def _read(path: Path, options: TableOptions) -> tuple[list[Column], list[str]]:
    limits.refuse_above(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes", path)
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name the table itself.")
    with path.open("rb") as file:
        signature = file.read(4)
    for start, cause in _NOT_TABLES.items():
        if signature.startswith(start):
            raise InputError(f"{path} is {cause}")
    if signature in _WORKBOOKS:
        from experiments.tables.formats.workbook import read_workbook

        return read_workbook(path, options)
    if signature == b"TDSm":
        from experiments.tables.formats.tdms import read_tdms

        return read_tdms(path, options)
    text, encoding = decode(path.read_bytes(), str(path), options.encoding)
    read = lvm.read_lvm if text.startswith(lvm.SIGNATURE) else read_text_table
    columns, notes = read(text, str(path), options)
    if encoding in CODE_PAGES and not options.encoding:
        notes.append(f"Read as {encoding}. If names look garbled, give --encoding.")
    return columns, notes


def _with_given_units(table: Table) -> Table:
    columns, notes = list(table.columns), list(table.notes)
    for name, unit in table.options.units.items():
        by_role = None if columns_named(table.columns, name) else table.find(name.casefold())
        column = by_role or table.named(name)
        given = replace(column, header_unit=unit)
        if column.header_unit and column.unit != given.unit:
            notes.append(f"{column.label!r} is read in {unit}, as --unit says.")
        columns[column.number - 1] = given
    return replace(table, columns=tuple(columns), notes=tuple(notes))

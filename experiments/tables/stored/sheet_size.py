"""How large a zipped workbook becomes, told before the library fills the memory with it."""

import re
from pathlib import Path
from zipfile import ZipFile

from experiments.tables import limits

# A cell that only has a format takes no room.
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"([^<>/]*)>(?!</c>)(?:<v>(\d{1,9})<)?')
_FAR_CELL = re.compile(rb'<c r="[A-Z](?:[A-Z]|\d{6})')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')


def refuse_huge(path: Path, archive: ZipFile) -> None:
    names = archive.namelist()
    _refuse_bytes(path, sum(member.file_size for member in archive.infolist()))
    if "content.xml" in names:
        _check_ods(path, archive.read("content.xml"))
    shared = b"".join(archive.read(name) for name in names if name == "xl/sharedStrings.xml")
    text_sizes = [len(text) for text in shared.split(b"</si>")]
    for name in names:
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_sheet(path, archive.read(name), text_sizes)


def _check_sheet(path: Path, xml: bytes, text_sizes: list[int]) -> None:
    """One stray cell far away makes the library fill in all between, and a text is copied."""
    most_text = max(text_sizes) * xml.count(b't="s"')
    if most_text <= limits.MAX_WORKBOOK_BYTES and not _FAR_CELL.search(xml):
        return  # the usual sheet, which is spared a look at each cell
    columns, last_row, text_bytes = set(), 0, 0
    for match in _CELL.finditer(xml):
        column, row, attributes, value = match.groups()
        columns.add(column)
        last_row = max(last_row, int(row))
        if value and b't="s"' in attributes and int(value) < len(text_sizes):
            text_bytes += text_sizes[int(value)]
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    width = sum((letter - 64) * 26**at for at, letter in enumerate(last[::-1]))
    what = f"cells up to {last.decode()}{last_row}"
    limits.refuse_above(width * last_row, limits.MAX_LOOSE_CELLS, what, path)
    _refuse_bytes(path, text_bytes)


def _check_ods(path: Path, xml: bytes) -> None:
    """OpenDocument writes equal rows and cells once, with their number."""
    row = column = width = 0
    for match in _ODS_TAG.finditer(xml):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(match[2])) else 1
        if match[1] == b"table":
            row = width = 0
        elif match[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in match[2]:
                width = max(width, column)
                limits.refuse_above(row * width, limits.MAX_LOOSE_CELLS, "cells or more", path)


def _refuse_bytes(path: Path, size: int) -> None:
    limits.refuse_above(size, limits.MAX_WORKBOOK_BYTES, "bytes when unpacked", path)

"""What a file in a folder is. Whatever is not shown to be harmless may hold a measurement."""

import os
import re
import tomllib
from pathlib import Path
from typing import Literal

from calibration.decoding import decode
from calibration.errors import InputError
from daq.storage import journal
from daq.storage.runfile import is_run_file
from experiments.tables.formats.hdf5 import is_foreign
from experiments.tables.reader import TABLE_SUFFIXES, read_table

FileKind = Literal[
    "run",
    "journal",
    "own",  # one of our reports
    "toml",  # perhaps one of our settings files
    "housekeeping",  # what a program keeps for itself
    "export",  # one channel of a run, as `export` writes it
    "document",  # a picture, or text without readings
    "data",  # a table, or anything else that may hold a measurement
]

_MOST_TEXT_BYTES, _LAST_BYTES = 1_000_000, 2000
_HOUSEKEEPING = re.compile(
    r"\.DS_Store|Thumbs\.db|desktop\.ini|\.index\.sqlite|\.[0-9a-f]{8}-[0-9a-f]{32}\.partial"
    r"|\.(records|console)\.lock|.*\.journal\.lock|(\._|~\$|\.~lock\.).*",
    re.IGNORECASE,
)
_TOOLS_FOLDER = re.compile(
    r"\.(console|git|hg|svn|snapshots?|zfs|venv|ipynb_checkpoints|fseventsd|Spotlight.*|Trash.*)"
)
_PICTURES = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")
_OWN_TEXT = re.compile(
    r"<!doctype html>.*<footer>Made by frictionrig "
    r"|<\?xml[^>]*>\s*(<testsuites |<!DOCTYPE svg|<svg)"
    r'|\{\s*"(verdict|intact|out)":.*"(digest|judged_count)":'
    r'|\{\s*"(centre_pct":.*"charts|certificate":.*"changed_count|sample_size":.*"code_letter'
    r'|bearing_name":.*"arrangement|file":.*"digest|load_n":.*"grr_pct)":'
    r"|(SIMULATED DATA\s+)?Lot\b.*^Decision rule: .*^(PASS|FAIL|INCONCLUSIVE|INVALID): "
    r"|[\d.]+ \S+ [<>] [0-9A-F ]+ \|",  # the log of an instrument's bytes
    re.DOTALL | re.MULTILINE,
)
_OWN_HEADER = re.compile(
    r"file,serial,lot,started_utc,|serial,contact_angle_deg,angle_class,"
    r"|,?serial,verdict,max_deviation_pct,digest,"
)
_EXPORT = re.compile(r"(time_s|row),(moment|load|radial|speed|angle|temperature)\w*")
_NUMBER = re.compile(r"[-+−]?(\d+\.?\d+|\.?\d+)([eE][-+]?\d+)?")
_MOMENT = re.compile(r"\d\s*(m?N|м?Н|[kк]?[gг][fс]?|oz|lb)f?[ ·*.-]?([mc]?m|[мс]?м|in|ft)\b")


def kind_of(path: Path) -> FileKind:
    """By its content, since a bad bearing's table is no less one for being named `.log`."""
    if is_housekeeping(path.name):
        return "housekeeping"
    suffix = path.suffix.lower()
    if suffix == journal.SUFFIX:
        return "journal"
    if suffix not in TABLE_SUFFIXES and is_run_file(path):
        return "data" if is_foreign(path) else "run"
    if not path.is_file():
        return "data"  # a broken link, or a device that must not be opened
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_TEXT_BYTES)
            if not (whole := not file.read(1)):  # its first and last lines tell a long report
                file.seek(-_LAST_BYTES, os.SEEK_END)
                data = data.rpartition(b"\n")[0] + file.read().partition(b"\n")[2]
    except OSError:
        return "data"
    if data.startswith(_PICTURES) or (suffix in (".docx", ".odt") and data.startswith(b"PK")):
        return "document"
    if data.startswith(b"PK"):
        return _workbook_kind(path)
    try:
        text, _ = decode(data, str(path))
    except InputError:
        return "data"
    if _OWN_TEXT.match(text):
        return "own"
    if suffix == ".toml" and whole and _is_toml(text):
        return "toml"
    if kind := _by_header(text.partition("\n")[0]):
        return kind
    # An empty table may be one that was lost in saving.
    if (suffix in TABLE_SUFFIXES and suffix != ".txt") or not whole:
        return "data"
    return "data" if _holds_readings(text) or holds_bearings(path) else "document"


def is_housekeeping(name: str) -> bool:
    return bool(_HOUSEKEEPING.fullmatch(name.rpartition("/")[2]))


def is_tools_folder(name: str) -> bool:
    """Whether a hidden folder is one that a program keeps for itself."""
    return bool(_TOOLS_FOLDER.fullmatch(name.rpartition("/")[2])) or is_housekeeping(name)


def holds_bearings(path: Path) -> bool:
    try:
        table = read_table(path)
    except InputError:
        return False
    return all(table.candidates(role) for role in ("load", "moment"))


def _holds_readings(text: str) -> bool:
    """Two numbers that stand in cells or on lines of numbers, or one with a unit of moment."""
    if _MOMENT.search(text):
        return True
    count = 0
    for line in re.sub(r"\b\d\d?:\d\d(:\d\d)?\b", "", text).splitlines():
        cells = re.split(r"[,;\t|=:<>\"\[\]{}]", line)
        words = " ".join(cells).split()
        numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
        if numbers < 2 or 3 * numbers <= len(words):
            numbers = sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
        if (count := count + numbers) >= 2:
            return True
    return False


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _workbook_kind(path: Path) -> FileKind:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as book:
            name = book.sheet_names[0]
            if name not in ("Lot", "Table"):
                return "data"
            header = [*map(str, next(iter(book.get_sheet_by_index(0).to_python(nrows=1)), []))]
    except (CalamineError, IndexError, OSError):
        return "data"
    is_lot_report = (name, header) == ("Lot", ["item", "value"])
    return "own" if is_lot_report else _by_header(",".join(header)) or "data"


def _by_header(line: str) -> FileKind | None:
    if _OWN_HEADER.match(re.sub(r"[;\t]", ",", line)):  # also as a spreadsheet saves it again
        return "own"
    return "export" if _EXPORT.fullmatch(line) else None

"""An SQLite database that is used in memory, and stored whole or not at all.

No reader holds the file open or locked, a killed writer leaves the old one, and damage to any
byte shows before a row is believed.
"""

import contextlib
import sqlite3
import zlib
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import derived_file, discard_partials

_CHECK = slice(60, 64)  # the header's `user_version`, which SQLite leaves to its user


def empty_database() -> sqlite3.Connection:
    return sqlite3.connect(":memory:", check_same_thread=False)


def load_snapshot(path: Path, edition: str) -> sqlite3.Connection | None:
    """None if it is missing, damaged or of another edition."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    if data[_CHECK] != _checksum(data, edition):
        return None
    database = empty_database()
    database.deserialize(data)
    return database


def store_snapshot(database: sqlite3.Connection, path: Path, edition: str) -> None:
    """A cache that cannot be stored is no error."""
    data = bytearray(database.serialize())
    data[_CHECK] = _checksum(data, edition)
    with contextlib.suppress(InputError, OSError):
        discard_partials(path)  # at worst, another writer's copy is not stored
        with derived_file(path, [path.suffix]) as temporary, temporary.open("r+b") as file:
            file.write(data)


def _checksum(data: bytes | bytearray, edition: str) -> bytes:
    view = memoryview(data)
    start = zlib.crc32(edition.encode() + view[: _CHECK.start])
    return zlib.crc32(view[_CHECK.stop :], start).to_bytes(4)

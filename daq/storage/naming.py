"""Names for run files."""

import itertools
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from daq.storage.journal import journal_of

_MAX_SERIAL_LETTERS = 40


def run_path(folder: Path, serial: str | None) -> Path:
    """A name that is free in the folder and valid on every system, whatever the serial holds."""
    stem = re.sub(r"[^\w-]+", "_", serial or "")[:_MAX_SERIAL_LETTERS].strip("_-") or "run"
    names = names_for(folder / f"{stem}_{datetime.now(UTC):%Y%m%dT%H%M%SZ}.h5")
    return next(path for path in names if not (path.exists() or journal_of(path).exists()))


def names_for(path: Path) -> Iterator[Path]:
    """The path itself, then the same with -2, -3 and so on."""
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")

"""The files that a folder holds, and whether they have changed."""

import os
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from calibration.errors import InputError
from daq.storage import journal
from daq.storage.runfile import is_run_file

RECORDS_NAME = "records.jsonl"
# A file system's clock moves in steps, and a second change within one step would not show.
_FINE_STEP_NS, _COARSE_STEP_NS = 20_000_000, 2_000_000_000


@dataclass(frozen=True)
class Problem:
    file: Path
    message: str


@dataclass
class Contents:
    runs: list[str] = field(default_factory=list)  # relative names, which weigh less than paths
    journals: list[Path] = field(default_factory=list)
    records: list[Path] = field(default_factory=list)
    unreadable: list[Problem] = field(default_factory=list)  # folders that cannot be listed


@dataclass
class Listing:
    files: dict[str, int | None] = field(default_factory=dict)  # stamps, by relative name
    watched: dict[str, int | None] = field(default_factory=dict)  # the same, by path
    not_entered: list[str] = field(default_factory=list)  # hidden folders, and links to folders
    unreadable: list[Problem] = field(default_factory=list)


def survey_folder(folder: Path) -> Contents:
    """The runs and journals in a folder and below it, by name."""
    listing, found = Listing(), Contents()
    # Hidden ones are a file server's snapshots, or what macOS leaves beside each file.
    names = (name for name, entry in _walk(folder, listing) if not entry.name.startswith("."))
    for name in sorted(names, key=lambda name: name.rpartition("/")[::2]):
        if name.endswith(journal.SUFFIX):
            found.journals.append(folder / name)
        elif name.rpartition("/")[2] == RECORDS_NAME:
            found.records.append(folder / name)
        elif is_run_file(folder / name):
            found.runs.append(name)
    found.unreadable = listing.unreadable
    return found


def list_folder(folder: Path, only: Collection[str] | None = None) -> Listing:
    """Every file in a folder and below it, or `only` some of its own with its journals and records.

    Nothing has come or gone while the `watched` stamps hold, and no records have grown.
    """
    listing, now_ns = Listing(), time.time_ns()
    for name, entry in _walk(folder, listing, deep=only is None):
        if only is None or name in only or name == RECORDS_NAME or name.endswith(journal.SUFFIX):
            try:
                listing.files[name] = _stamp(entry.stat(), now_ns)
            except OSError:
                if entry.is_symlink() or os.path.lexists(entry):  # else it has just gone
                    listing.files[name] = None
            if entry.name == RECORDS_NAME:
                listing.watched[entry.path] = listing.files.get(name)
    return listing


def stamp_of(path: str | Path) -> int | None:
    """A number that changes with the file. None if it is gone, or too fresh to tell."""
    try:
        return _stamp(os.stat(path), time.time_ns())  # noqa: PTH116
    except OSError:
        return None


def _stamp(state: os.stat_result, now_ns: int) -> int | None:
    written, changed = state.st_mtime_ns, state.st_ctime_ns
    if now_ns - _COARSE_STEP_NS < max(written, changed):
        fine = changed % 1_000_000_000 and written % 1_000_000_000
        step = _FINE_STEP_NS if fine else _COARSE_STEP_NS
        if abs(now_ns - written) < step or abs(now_ns - changed) < step:
            return None
    return hash((state.st_size, written, changed))


def _walk(
    folder: Path, listing: Listing, deep: bool = True
) -> Iterator[tuple[str, os.DirEntry[str]]]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the runs.")
    waiting = [(str(folder), "")]
    while waiting:
        place, prefix = waiting.pop()
        listing.watched[place] = stamp_of(place)
        try:
            with os.scandir(place) as entries:
                for entry in entries:
                    name = prefix + entry.name
                    if not _is_folder(entry):
                        yield name, entry
                    elif deep and (entry.name.startswith(".") or entry.is_symlink()):
                        listing.not_entered.append(name)
                    elif deep:
                        waiting.append((entry.path, f"{name}/"))
        except OSError as error:
            message = f"{place}: {error.strerror}. Make it readable."
            listing.unreadable.append(Problem(Path(place), message))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # such as a link that leads round in a circle
        return False

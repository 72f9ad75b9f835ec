"""The runs and journals that a folder holds."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from calibration.errors import InputError
from daq.storage import journal
from daq.storage.runfile import is_run_file


@dataclass(frozen=True)
class Problem:
    file: Path
    message: str


@dataclass
class Contents:
    runs: list[str] = field(default_factory=list)  # relative names, which weigh less than paths
    journals: list[Path] = field(default_factory=list)
    unreadable: list[Problem] = field(default_factory=list)  # folders that cannot be listed


def survey_folder(folder: Path) -> Contents:
    """The runs and journals in a folder and below it, by name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the runs.")
    found = Contents()

    def refused(error: OSError) -> None:
        message = f"{error.filename}: {error.strerror}. Make it readable."
        found.unreadable.append(Problem(Path(error.filename), message))

    for place, folders, names in os.walk(folder, onerror=refused):
        folders[:] = _visible(folders)
        for name in _visible(names):
            path = Path(place, name)
            if path.suffix == journal.SUFFIX:
                found.journals.append(path)
            elif is_run_file(path):
                found.runs.append(path.relative_to(folder).as_posix())
    return found


def _visible(names: list[str]) -> list[str]:
    """Hidden ones are a file server's snapshots, or what macOS leaves beside each file."""
    return sorted(name for name in names if not name.startswith("."))

"""Checking runs and their records."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from calibration.errors import InputError
from daq.storage.folders import survey_folder
from daq.storage.runfile import DamagedRunError, read_run
from experiments.inputs.sources import as_paths, expand
from experiments.results import Result


@dataclass(frozen=True)
class CheckedFile:
    file: Path
    state: Literal["intact", "damaged", "unreadable"]
    digest: str | None = None
    status: str | None = None
    message: str | None = None


@dataclass(frozen=True)
class Verification(Result):
    intact: bool
    runs: tuple[CheckedFile, ...]

    rows_field = "runs"


def verify(runs: str | Path | Iterable[str | Path]) -> Verification:
    """Check run files, and the runs in folders, against their digests."""
    given = as_paths(runs)
    checked = tuple(result for path in given for result in _verified(path))
    if not checked:
        raise InputError(f"no run file in {', '.join(map(str, given))}. Check the path.")
    return Verification(all(each.state == "intact" for each in checked), checked)


def _verified(path: Path) -> Iterator[CheckedFile]:
    if path.is_dir():
        found = survey_folder(path)
        yield from (_checked(path / name) for name in found.runs)
        for problem in found.unreadable:
            yield CheckedFile(problem.file, "unreadable", message=problem.message)
    else:  # a Windows shell leaves wildcards to the program
        yield from map(_checked, expand([path]) if set("*?") & set(str(path)) else [path])


def _checked(path: Path) -> CheckedFile:
    try:
        run = read_run(path)
    except InputError as error:
        damaged = isinstance(error, DamagedRunError)
        return CheckedFile(path, "damaged" if damaged else "unreadable", message=str(error))
    return CheckedFile(path, "intact", run.digest, run.status)

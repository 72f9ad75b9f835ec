"""Where runs come from: run files, tables, and folders of either."""

import contextlib
import glob
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from calibration.errors import InputError
from daq.storage.events import Imported
from daq.storage.run import Run
from experiments.findings.wording import listed
from experiments.inputs.loading import load_runs as load_runs
from experiments.tables.reader import TABLE_SUFFIXES, read_table
from experiments.tables.table import file_digest


def as_paths(given: str | Path | Iterable[str | Path]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | Path) else [Path(each) for each in given]


def matching(path: Path) -> list[Path]:
    """Wildcards are expanded here, because Windows shells do not."""
    if path.exists() or not any(sign in str(path) for sign in "*?"):
        return [path]
    if matches := sorted(map(Path, glob.glob(str(path), recursive=True))):  # noqa: PTH207
        return matches
    raise InputError(f"{path}: no file matches. Check the pattern.")


def expand(paths: Iterable[Path]) -> list[Path]:
    """The files that these paths mean, each once.

    A folder means the run files in it at any depth or, if it has none, the tables.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        for match in matching(path):
            for file in _in_folder(match) if match.is_dir() else [match]:
                files.setdefault(file.resolve(), file)
    return list(files.values())


def one_of(runs: list[Run], serial: str | None) -> Run:
    """The one bearing of a file, or the one with that serial number."""
    chosen = [run for run in runs if serial in (None, run.header.serial)]
    if len(chosen) == 1:
        return chosen[0]
    problem = f"holds {len(runs)} bearings" if serial is None else f"holds no serial {serial}"
    raise InputError(
        f"{runs[0].source} {problem} ({listed([str(run.header.serial) for run in runs])}). "
        "Choose one with --serial, or judge them all with `frictionrig batch`."
    )


def _in_folder(folder: Path) -> list[Path]:
    from daq.storage.folders import survey_folder

    contents = survey_folder(folder)
    if contents.unreadable:  # a failed bearing could be in there
        raise InputError(contents.unreadable[0].message)
    runs = [folder / name for name in contents.runs]
    tables = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in TABLE_SUFFIXES
        # Excel and macOS leave files that begin with ~$ and ._ beside the real ones.
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    )
    if not (runs or tables):
        raise InputError(f"{folder} holds no run files and no tables. Check the path.")
    if runs and (passed_over := _not_imported(list(filter(_holds_bearings, tables)), runs)):
        raise InputError(
            f"{folder} holds run files, and also tables of load and moment "
            f"({listed([table.name for table in passed_over])}). Name the files to use, "
            f"as in {folder / '*.h5'}, or move those tables."
        )
    return runs or tables


def _holds_bearings(path: Path) -> bool:
    try:
        table = read_table(path)
    except InputError:
        return False
    return all(table.candidates(role) for role in ("load", "moment"))


def _not_imported(tables: list[Path], runs: list[Path]) -> list[Path]:
    """Tables are known by their bytes as well: one may have grown since, or have a namesake."""
    from daq.storage.runfile import read_run

    digests: dict[tuple[str, str], set[str]] = defaultdict(set)
    whole = set()
    for path in runs if tables else []:
        with contextlib.suppress(InputError):  # the caller names a damaged run
            for event in read_run(path).events_of(Imported):
                origin = event.file, event.file_digest
                digests[origin].add(event.digest)
                if len(digests[origin]) >= event.bearings:
                    whole.add(origin)
    return [table for table in tables if (table.name, file_digest(table)) not in whole]

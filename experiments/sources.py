"""Where runs come from: run files, tables, and folders of either."""

import glob
from collections.abc import Iterable
from pathlib import Path

from calibration.errors import InputError
from daq.storage.run import Run
from experiments.tables.options import TableOptions
from experiments.tables.reader import TABLE_SUFFIXES, read_table
from experiments.tables.runs import table_runs


def load_runs(
    path: Path, options: TableOptions | None = None, *, everything: bool = False
) -> list[Run]:
    """The run in a run file, or a run for each serial number in a table.

    A table must have a load and a moment with their units, unless `everything` is asked for:
    then each column of numbers becomes a channel, whatever it is.
    """
    if path.suffix.lower() not in TABLE_SUFFIXES:
        from daq.storage import journal, runfile  # h5py is slow to import

        if runfile.is_run_file(path) or path.suffix in (*runfile.RUN_SUFFIXES, journal.SUFFIX):
            return [runfile.read_run(path)]
    return table_runs(read_table(path, options), everything)


def expand(paths: Iterable[Path]) -> list[Path]:
    """The files that these paths mean, each once.

    A folder means the run files in it at any depth or, if it has none, the tables directly in it.
    Wildcards are expanded here, because Windows shells do not.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        matches = [path]
        if not path.exists() and any(sign in str(path) for sign in "*?"):
            matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
            if not matches:
                raise InputError(f"{path}: no file matches. Check the pattern.")
        for match in matches:
            for file in _in_folder(match) if match.is_dir() else [match]:
                files.setdefault(file.resolve(), file)
    return list(files.values())


def _in_folder(folder: Path) -> list[Path]:
    from daq.storage.folders import survey_folder

    contents = survey_folder(folder)
    if contents.unreadable:  # a failed bearing could be in there
        raise InputError(contents.unreadable[0].message)
    found = [folder / name for name in contents.runs] or sorted(
        path
        for path in folder.iterdir()
        # Excel and macOS leave files that begin with ~$ and ._ beside the real ones.
        if path.suffix.lower() in TABLE_SUFFIXES and not path.name.startswith((".", "~$"))
    )
    if not found:
        raise InputError(f"{folder} holds no run files and no tables. Check the path.")
    return found

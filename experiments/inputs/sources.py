"""Where runs come from: run files, tables, and folders of either."""

import glob
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from calibration.errors import InputError, Remedy
from daq.storage.events import Imported
from daq.storage.run import Run
from experiments.findings.lots import TABLES_BESIDE_RUNS
from experiments.findings.wording import listed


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
    serials = tuple(str(run.header.serial) for run in runs)
    example = "NAME, or judge them all with `frictionrig batch`"
    remedy = Remedy("Choose one", "serial", example, serials)
    raise InputError(f"{runs[0].source} {problem} ({listed(serials)}).", remedy)


def wholly_imported(origins: Iterable[tuple[str, int, str]]) -> set[str]:
    """The digests of the table files from which every bearing was made a run.

    Each origin is that digest, the number of bearings in the table, and the digest of one.
    """
    parts = defaultdict(set)
    for table, bearings, digest in origins:
        parts[table, bearings].add(digest)
    return {table for (table, bearings), made in parts.items() if len(made) >= bearings}


def _in_folder(folder: Path) -> list[Path]:
    # h5py and the table readers are slow to import.
    from daq.storage.folders import list_folder
    from daq.storage.runfile import read_run
    from experiments.inputs.file_kinds import holds_bearings, kind_of
    from experiments.tables.reader import TABLE_SUFFIXES
    from experiments.tables.table import file_digest

    listing = list_folder(folder)
    if listing.unreadable:  # a failed bearing could be in there
        raise InputError(listing.unreadable[0].message)
    kinds = {path: kind_of(path) for path in sorted(folder / name for name in listing.files)}
    runs = [path for path, kind in kinds.items() if kind == "run"]
    data = [path for path, kind in kinds.items() if kind == "data"]
    if not runs:
        tables = [it for it in data if it.suffix.lower() in TABLE_SUFFIXES or holds_bearings(it)]
        if not tables:
            raise InputError(f"{folder} holds no run files and no tables. Check the path.")
        return tables
    if tables := list(filter(holds_bearings, data)):
        events = (event for path in runs for event in read_run(path).events_of(Imported))
        done = wholly_imported((it.file_digest, it.bearings, it.digest) for it in events)
        if others := [table.name for table in tables if file_digest(table) not in done]:
            raise InputError(TABLES_BESIDE_RUNS(folder=str(folder), files=others).message)
    return runs

"""Reading the runs that a file holds, whether it is a run file or another program's."""

from contextlib import suppress
from pathlib import Path

from calibration.errors import InputError
from daq.storage.run import Run
from experiments.tables.formats.hdf5 import SIGNATURE, is_foreign
from experiments.tables.options import TableOptions
from experiments.tables.reader import TABLE_SUFFIXES, read_table
from experiments.tables.side_by_side import runs_in

__all__ = ["is_foreign", "load_runs", "sealed_run"]


def load_runs(
    path: Path, options: TableOptions | None = None, *, everything: bool = False
) -> list[Run]:
    """The run in a run file, or a run for each serial number in a table.

    A table must have a load and a moment with their units, unless `everything` is asked for:
    then each column of numbers becomes a channel, whatever it is.
    """
    run = sealed_run(path)
    return [run] if run else runs_in(read_table(path, options), everything)


def sealed_run(path: Path) -> Run | None:
    """The run in a run file, or None if the file is another program's."""
    if path.suffix.lower() in TABLE_SUFFIXES and not _begins_as_hdf5(path):
        return None
    from daq.storage import journal, runfile  # h5py is slow to import

    if not runfile.is_run_file(path) and path.suffix not in (*runfile.RUN_SUFFIXES, journal.SUFFIX):
        return None
    try:
        return runfile.read_run(path)
    except InputError:
        if is_foreign(path):
            return None
        raise


def _begins_as_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(SIGNATURE)) == SIGNATURE
    return False

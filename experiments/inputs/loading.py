"""Reading the runs that a file holds, whether it is a run file or another program's.

h5py and the table readers are each slow to import, so a file pays only for the side that it needs.
"""

from contextlib import suppress
from pathlib import Path

from calibration.errors import InputError
from daq.storage.hdf5 import SIGNATURE
from daq.storage.run import Run
from experiments.tables.options import TableOptions


def load_runs(
    path: Path, options: TableOptions | None = None, *, everything: bool = False
) -> list[Run]:
    """The run in a run file, or a run for each serial number in a table.

    A table must have a load and a moment with their units, unless `everything` is asked for:
    then each column of numbers becomes a channel, whatever it is.
    """
    if run := sealed_run(path):
        return [run]
    from experiments.tables.reader import read_table
    from experiments.tables.side_by_side import runs_in

    return runs_in(read_table(path, options), everything)


def sealed_run(path: Path) -> Run | None:
    """The run in a run file, or None if the file is another program's."""
    if not _begins_as_hdf5(path):
        from experiments.tables.reader import TABLE_SUFFIXES

        if path.suffix.lower() in TABLE_SUFFIXES:
            return None
    from daq.storage import journal, runfile

    if not runfile.is_run_file(path) and path.suffix not in (*runfile.RUN_SUFFIXES, journal.SUFFIX):
        return None
    try:
        return runfile.read_run(path)
    except InputError:
        from experiments.tables.formats.hdf5 import is_foreign

        if is_foreign(path):
            return None
        raise


def _begins_as_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(SIGNATURE)) == SIGNATURE
    return False

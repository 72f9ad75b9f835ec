"""Reading the runs that a file holds, whether it is a run file or another program's."""

from pathlib import Path

from daq.storage.run import Run
from experiments.tables.options import TableOptions
from experiments.tables.reader import TABLE_SUFFIXES, read_table
from experiments.tables.side_by_side import runs_in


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
    return runs_in(read_table(path, options), everything)

"""Reading another program's HDF5 file."""

from pathlib import Path
from typing import Any

from calibration.errors import InputError
from daq.storage.hdf5 import SIGNATURE
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.arrays import array_table
from experiments.tables.stored.guards import reading
from experiments.tables.table import Table


def read_hdf5(path: Path, options: TableOptions) -> Table:
    from experiments.tables.stored.hdf5_tree import hdf5_arrays, open_hdf5

    with reading(path, "HDF5"), open_hdf5(path) as file:
        if _is_run(file):
            raise InputError(
                f"{path} is a run file, not a table. `frictionrig export` makes a table of a run."
            )
        arrays, unread = hdf5_arrays(path, file)
        return array_table(path, arrays, options, unread)


def is_foreign(path: Path) -> bool:
    """Whether it is a sound HDF5 file that was never a run. A damaged run must not pass for one."""
    from experiments.tables.stored.hdf5_tree import open_hdf5

    try:
        with reading(path, "HDF5"), open_hdf5(path) as file:
            return not _is_run(file)
    except InputError:
        return False


def _is_run(file: Any) -> bool:
    marks = {"format_version", "digest", "software_version", "simulated"} & set(file.attrs)
    return len(marks) > 2 or str(file.attrs.get("format")).startswith("frictionrig")


def _recognises(start: bytes) -> bool:
    """A program may put a heading of its own before the signature, as MATLAB does."""
    signed = any(start.startswith(SIGNATURE, at) for at in (0, 512, 1024, 2048))
    return signed and not start.startswith(b"MATLAB")


# Its usual suffixes are those of our own runs.
FORMAT = FileFormat((".hdf", ".he5"), _recognises, read_hdf5)

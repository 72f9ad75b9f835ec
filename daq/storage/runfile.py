"""Reading and writing sealed run files."""

import errno
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from calibration.userfiles import new_file
from daq.storage import journal
from daq.storage.hdf5 import SIGNATURE, layout
from daq.storage.hdf5.digest import RowHashes, digest_of
from daq.storage.hdf5.heaps import check_heaps
from daq.storage.hdf5.layout import Description
from daq.storage.hdf5.mapping import MappedFile
from daq.storage.hdf5.nodes import Node, read_nodes
from daq.storage.hdf5.shield import ShieldedFile
from daq.storage.run import Channel, Header, Run, Status
from daq.version import __version__

RUN_SUFFIXES = (".h5", ".hdf5")
MAPPED_FROM_BYTES = 32_000_000

Samples = tuple[str, NDArray[np.float64], NDArray[np.float64]]  # channel, time_s, raw

# What h5py and the layout raise, by the place of the damage.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError)


class DamagedRunError(InputError):
    """A run file is no longer what was sealed."""


class RunHeader(NamedTuple):
    header: Header
    status: Status
    digest: str


def is_run_file(path: Path) -> bool:
    """Whether a file claims to be a run. A damaged one does, so that it is never passed over."""
    if path.suffix == ".partial" or not path.is_file():
        return False
    try:
        return path.suffix.lower() in RUN_SUFFIXES or _is_hdf5(path)
    except OSError:
        return False


def read_run(path: Path) -> Run:
    """A whole run, refused unless it matches its digest."""
    with _opened(path) as file:
        mapped = MappedFile(path) if path.stat().st_size > MAPPED_FROM_BYTES else None
        nodes = _checked(path, file, load=mapped is None)
        with _reading(path):
            about = layout.description_from(nodes)
        channels = {}
        for name, info in about.channels.items():
            time_s, raw = (nodes[f"/channels/{name}/{n}"].data for n in ("time_s", "raw"))
            channels[name] = (
                Channel(info, mapped.array(time_s), mapped.array(raw), mapped.release)
                if mapped
                else Channel(info, time_s, raw)
            )
    return Run(
        header=about.header,
        channels=channels,
        digest=nodes["/"].attributes["digest"],
        source=path,
        events=about.events,
        status=about.status,
        ended_utc=about.ended_utc,
        software_version=about.software_version,
    )


def read_header(path: Path) -> RunHeader:
    """What a run says of itself. Its samples are not read, so its digest is not checked."""
    with _opened(path) as file, _reading(path):
        nodes = read_nodes(file, load=False)
        about = layout.description_from(nodes)
        return RunHeader(about.header, about.status, nodes["/"].attributes["digest"])


def write_run(run: Run, path: Path) -> Path:
    """Seal a run that is in memory. The file gets a digest of its own."""
    description = Description(
        header=run.header,
        channels={name: channel.info for name, channel in run.channels.items()},
        counts={name: len(channel.raw) for name, channel in run.channels.items()},
        events=run.events,
        status=run.status,
        ended_utc=run.ended_utc,
        software_version=run.software_version or __version__,
    )
    samples = (
        (name, block.time_s, block.raw)
        for name, channel in run.channels.items()
        for block in channel.blocks()
    )
    write_blocks(path, description, samples)
    return path


def write_blocks(path: Path, description: Description, samples: Iterable[Samples]) -> None:
    """Seal a run whose samples come in blocks. It appears whole or not at all."""
    written = dict.fromkeys(description.counts, 0)
    with (
        new_file(path) as temporary,
        ShieldedFile(temporary) as disk,
        ThreadPoolExecutor(1) as pool,
    ):
        hashes = RowHashes(pool)
        # Format 1.8 checksums its own structure, and old readers know it. Without the
        # alignment, NumPy would copy a whole mapped dataset to search it.
        with h5py.File(disk, "w", libver=("v108", "v108"), alignment_interval=8) as file:
            layout.write_description(file, description)
            dataset = cache(file.__getitem__)
            for name, time_s, raw in samples:
                rows = layout.rows_of(description.channels[name], time_s, raw)
                hashes.add(rows)
                for place, row in rows.items():
                    dataset(place)[written[name] : written[name] + len(raw)] = row
                written[name] += len(raw)
                disk.check()
            if written != description.counts:  # the unwritten rows would read as zeros
                raise OSError(errno.EIO, "the samples changed while they were sealed", str(path))
            file.attrs["digest"] = digest_of(read_nodes(file, load=False), hashes.finish())


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        is_hdf5 = _is_hdf5(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {_remedy(path, 'Check the path.')}") from error
    if not is_hdf5:
        remedy = _remedy(path, "`frictionrig import` makes a run from a table.")
        raise InputError(f"{path} is not a run file. {remedy}")
    with _reading(path):
        check_heaps(path)
        file = h5py.File(path, "r")
    with file:
        with _reading(path):
            _check_format(path, file)
        yield file


def _remedy(path: Path, otherwise: str) -> str:
    if any(it.suffix == journal.SUFFIX and it.exists() for it in (path, journal.journal_of(path))):
        return f"The run is not sealed: if it has stopped, use `frictionrig recover {path.parent}`."
    return otherwise


def _check_format(path: Path, file: h5py.File) -> None:
    attributes = file.attrs
    if "format" not in attributes or str(attributes["format"]) != layout.FORMAT:
        raise InputError(
            f"{path} is an HDF5 file but not a frictionrig run. Save its data as a table."
        )
    if (version := int(attributes["format_version"])) > layout.FORMAT_VERSION:
        raise InputError(
            f"{path} is a run of format {version}, newer than format {layout.FORMAT_VERSION}, "
            f"which frictionrig {__version__} reads. Upgrade frictionrig."
        )


def _checked(path: Path, file: h5py.File, load: bool) -> dict[str, Node]:
    with _reading(path):
        nodes = read_nodes(file, load=load)
        if digest_of(nodes) != nodes["/"].attributes.get("digest"):
            raise DamagedRunError(
                f"{path} no longer matches its digest: it was changed or damaged after it was "
                "sealed. Restore it from a copy."
            )
        return nodes


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BlockingIOError as error:
        raise InputError(f"{path} is open for writing in another program. Close it.") from error
    except _DAMAGE as error:
        raise DamagedRunError(
            f"{path} is damaged or cut short, so its digest cannot be checked ({error}). "
            "Restore it from a copy."
        ) from error

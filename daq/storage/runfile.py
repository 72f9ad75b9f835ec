"""Reading and writing sealed run files."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from calibration.userfiles import new_file
from daq.storage import journal, layout
from daq.storage.digest import Node, blocks, digest_of, read_attributes, read_nodes
from daq.storage.layout import Description
from daq.storage.run import Channel, Header, Run, Status
from daq.version import __version__

RUN_SUFFIXES = (".h5", ".hdf5")

Samples = tuple[str, NDArray[np.float64], NDArray[np.float64]]  # channel, time_s, raw

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BYTES_PER_SAMPLE = 24
_SPARE_BYTES = 100_000
# What h5py and the layout raise, by the place of the damage.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError)


class DamagedRunError(InputError):
    """A run file is no longer what was sealed."""


@dataclass(frozen=True)
class RunHeader:
    header: Header
    status: Status
    digest: str


@dataclass(frozen=True)
class OpenRun:
    """A run whose digest has been checked, with its samples still on disk."""

    description: Description
    digest: str
    nodes: dict[str, Node]

    def blocks(self, channel: str, column: str) -> Iterator[NDArray[np.float64]]:
        """A channel's `time_s`, `raw` or `value`, a little at a time."""
        return blocks(self.nodes[f"/channels/{channel}/{column}"].data)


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
        run = _checked(path, file, load=lambda place: not place.endswith("/value"))
    about = run.description
    channels = {
        name: Channel(info, *(run.nodes[f"/channels/{name}/{n}"].data for n in ("time_s", "raw")))
        for name, info in about.channels.items()
    }
    return Run(
        header=about.header,
        channels=channels,
        digest=run.digest,
        source=path,
        events=about.events,
        status=about.status,
        ended_utc=about.ended_utc,
        software_version=about.software_version,
    )


@contextmanager
def open_run(path: Path) -> Iterator[OpenRun]:
    """Like `read_run`, in memory that does not grow with the run."""
    with _opened(path) as file:
        yield _checked(path, file, load=lambda _: False)


def read_header(path: Path) -> RunHeader:
    """What a run says of itself. Its samples are not read, so its digest is not checked."""
    with _opened(path) as file, _reading(path):
        root = read_attributes(file)
        files = {name: text[()].decode("utf-8") for name, text in file["files"].items()}
        header = layout.header_from(root, files, file["instruments"][()])
        return RunHeader(header, root["status"], root["digest"])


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
    samples = ((name, channel.time_s, channel.raw) for name, channel in run.channels.items())
    write_blocks(path, description, samples)
    return path


def write_blocks(path: Path, description: Description, samples: Iterable[Samples]) -> None:
    """Seal a run whose samples come in blocks. It appears whole or not at all."""
    written = dict.fromkeys(description.counts, 0)
    with new_file(path) as temporary:
        # The HDF5 library does not come out of a failed write cleanly, so look first.
        needed = sum(description.counts.values()) * _BYTES_PER_SAMPLE + _SPARE_BYTES
        if shutil.disk_usage(temporary).free < needed:
            cause = f"{os.strerror(errno.ENOSPC)} ({needed / 1e6:.1f} MB are needed)"
            raise OSError(errno.ENOSPC, cause, str(path))
        # Format 1.8 checksums its own structure, and every MATLAB since 2009 reads it.
        with h5py.File(temporary, "w", libver=("v108", "v108")) as file:
            layout.write_description(file, description)
            for name, time_s, raw in samples:
                layout.write_samples(file, description.channels[name], written[name], time_s, raw)
                written[name] += len(raw)
            if written != description.counts:  # the unwritten rows would read as zeros
                raise OSError(errno.EIO, "the samples changed while they were sealed", str(path))
            file.attrs["digest"] = digest_of(read_nodes(file))


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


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
    if "format" not in file.attrs or str(file.attrs["format"]) != layout.FORMAT:
        raise InputError(
            f"{path} is an HDF5 file but not a frictionrig run. Save its data as a table."
        )
    if (version := int(file.attrs["format_version"])) > layout.FORMAT_VERSION:
        raise InputError(
            f"{path} is a run of format {version}, newer than format {layout.FORMAT_VERSION}, "
            f"which frictionrig {__version__} reads. Upgrade frictionrig."
        )


def _checked(path: Path, file: h5py.File, load: Callable[[str], bool]) -> OpenRun:
    with _reading(path):
        nodes = read_nodes(file, load)
        digest = digest_of(nodes)
        if digest != nodes["/"].attributes.get("digest"):
            raise DamagedRunError(
                f"{path} no longer matches its digest: it was changed or damaged after it was "
                "sealed. Restore it from a copy."
            )
        return OpenRun(layout.description_from(nodes), digest, nodes)


@contextmanager
def _reading(path: Path) -> Iterator[Any]:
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

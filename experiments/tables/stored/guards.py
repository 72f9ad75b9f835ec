"""What stands between a binary file and the library that reads it."""

import io
import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from mmap import ACCESS_READ, mmap
from pathlib import Path

from calibration.errors import InputError
from experiments.tables import limits

_PIECE_BYTES = 16_384  # inflates to 17 MB at most
_STDOUT = threading.Lock()


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """A library raises whatever the damage leads to, and the user gets one message."""
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"{path}: reading this {kind} file needs the library {error.name}. "
            'Install it: pip install "frictionrig[formats]"'
        ) from error
    except Exception as error:
        raise InputError(
            f"{path}: this {kind} file is damaged or cut short ({str(error)[:200]}). "
            "Copy or export it again."
        ) from error


@contextmanager
def printed() -> Iterator[io.StringIO]:
    """What a library prints, kept from standard output, which may be a command's JSON."""
    with _STDOUT, redirect_stdout(io.StringIO()) as text:
        yield text


def mapped(path: Path) -> mmap:
    """Through a handle of its own, since Windows rewinds the one that it maps."""
    with path.open("rb") as file:
        return mmap(file.fileno(), 0, access=ACCESS_READ)


def check_packed(path: Path, data: mmap, parts: Iterable[tuple[int, int, int]]) -> None:
    """Refuse deflated parts that unpack beyond the limit, or beyond the size that they state.

    Each is its offset, its length and its stated size once unpacked.
    """
    parts = list(parts)
    stated = sum(size for _, _, size in parts)
    limits.refuse_above(stated, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", path)
    for start, length, size in parts:
        inflater, stop = zlib.decompressobj(), min(start + length, len(data))
        for at in range(start, stop, _PIECE_BYTES):
            size -= len(inflater.decompress(data[at : min(at + _PIECE_BYTES, stop)]))
            if size < 0:
                raise ValueError("a packed part is larger than it says")

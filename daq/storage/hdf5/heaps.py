"""A look at a run's text heaps before the HDF5 library reads them.

They are the one part of the file's structure without a checksum, and one wrong bit in a length
there sends the library into an endless loop, which Ctrl-C cannot break.
"""

import mmap
import struct
from pathlib import Path

_MARK = b"GCOL\x01\0\0\0"
_HEAD = struct.Struct("<H6xQ")  # of a heap, and of each text in it: a number and a length
_REACH_BYTES = 65_536  # the heaps lie close together before the samples, or just after them


def check_heaps(path: Path) -> None:
    """Raise `ValueError` unless the lengths in each heap add up."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for position in {0, max(0, len(data) - _REACH_BYTES)}:
            while (start := data.find(_MARK, position, position + _REACH_BYTES)) >= 0:
                position = _end_of_heap(data, start)


def _end_of_heap(data: mmap.mmap, start: int) -> int:
    position = start + _HEAD.size
    end = start + int.from_bytes(data[position - 8 : position], "little")
    while position + _HEAD.size <= end <= len(data):
        number, length = _HEAD.unpack_from(data, position)
        if not (number or length):
            raise ValueError("a heap of text has a hole")
        # Number 0 is the free space, whose length counts its own head.
        position += _HEAD.size + (length + 7) // 8 * 8 if number else length
    if not position <= end <= len(data):
        raise ValueError("a heap of text overruns its end")
    return end

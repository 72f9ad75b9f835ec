"""Reading an HBM catman binary file.

apread reads each channel. Its reader of whole files is not used: that drops a channel whose
length no other has, and asks at the terminal which channel is the time.
"""

import io
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from experiments.tables import limits
from experiments.tables.column import Array
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.guards import printed, reading
from experiments.tables.stored.signals import (
    StoredSignal,
    signal_table,
    text_of,
    without_spare_clocks,
)
from experiments.tables.table import Table

_START = struct.Struct("<hi")  # the version, and where the samples begin
_VERSIONS = range(5009, 5020)
_COMMENTS = 33
_SCALE_BYTES = 16  # before samples of 2 bytes stand their least and greatest value


def read_catman(path: Path, options: TableOptions) -> Table:
    with reading(path, "catman"), path.open("rb") as file:
        _, at = _START.unpack(file.read(_START.size))
        channels = [channel for channel in _channels(path, file) if channel.length > 0]
        signals: list[StoredSignal] = []
        for channel in channels:
            if channel.format:  # the size of text is not known, so nothing after it can be found
                break
            read = partial(_read, channel, at)
            signals.append(StoredSignal("", channel.Name, channel.unit, channel.length, read))
            at += channel.length * channel.precision + _SCALE_BYTES * (channel.precision == 2)
        if at > path.stat().st_size:
            raise ValueError("its last samples are missing")
        unread = [channel.Name for channel in channels[len(signals) :]]
        table = signal_table(path, signals, options, unread)
    return replace(table, columns=without_spare_clocks(table.columns))


def _channels(path: Path, file: BinaryIO) -> list[Any]:
    from apread.binaryReader import BinaryReader
    from apread.entries import Channel

    def read_text(size: int) -> str:  # catman writes in the code page of its Windows
        if not 0 <= size <= limits.MAX_LINE_CHARACTERS:
            raise ValueError("a text has an impossible length")
        return text_of(file.read(size))

    reader = BinaryReader(file, "<")
    reader.read_string = read_text
    for _ in range(_COMMENTS):
        read_text(reader.read_int16())
    count = reader.read_int16()
    limits.refuse_above(count, limits.MAX_COLUMNS, "channels", path)
    file.seek(4 * (count + 2), io.SEEK_CUR)  # the greatest length, the offsets and a factor
    with printed() as complaints:
        channels = [Channel(reader) for _ in range(count)]
    if complaints.getvalue():  # it would go on, and guess the size of a sample
        raise ValueError("a channel is described in a way that is not known")
    return channels


def _read(channel: Any, at: int) -> tuple[Array, Array | None]:
    channel.reader.seek(at)
    channel.readData()
    step_s = channel.extHeader["dt"] / 1000
    return channel.data, step_s * np.arange(channel.length, dtype=float) if step_s > 0 else None


def _recognises(start: bytes) -> bool:
    return len(start) >= _START.size and _START.unpack_from(start)[0] in _VERSIONS


FORMAT = FileFormat((".bin",), _recognises, read_catman)

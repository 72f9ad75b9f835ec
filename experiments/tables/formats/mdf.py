"""Reading an ASAM measurement data file (MDF 3 and 4)."""

import logging
import math
import mmap
import re
import struct
import traceback
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.column import Array
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.guards import check_packed, mapped, printed, reading
from experiments.tables.stored.signals import StoredSignal, signal_table
from experiments.tables.table import Table

_UNFINISHED = b"UnFinMF "
_PACKED_MARK = b"##DZ\0\0\0\0"
_PACKED = struct.Struct("<26xB5xQQ")  # how it is packed, and its sizes unpacked and packed
_LISTED = re.compile(rb"##(?:DG|CG|CN|DL|LD|FH|AT|EV|SR|CH)\0{4}")  # its first link is the next
_DEFLATED = (0, 1)
_AGAINST_TIME = 1


def read_mdf(path: Path, options: TableOptions) -> Table:
    with reading(path, "MDF"), printed(), path.open("rb") as stream:
        if stream.read(len(_UNFINISHED)) == _UNFINISHED:
            raise InputError(
                f"{path}: its recording was never finished, so samples may be missing. "
                "Finalise it with the logger's own software."
            )
        with mapped(path) as data:
            _check_lists(data)
            check_packed(path, data, _packed_parts(path, data))
        file = _opened(stream)
        try:
            unread: list[str] = []
            return signal_table(path, list(_signals(file, unread)), options, unread)
        finally:
            file.close()


def _opened(stream: Any) -> Any:
    from asammdf import MDF

    logging.getLogger("asammdf").disabled = True  # what it logs is refused here
    settings: dict[str, Any] = {"process_bus_logging": False}
    stream.seek(0)
    try:
        return MDF(stream, **settings)
    except Exception as error:
        # The half-made reader would print a traceback of its own when it is collected.
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if hasattr(reader := frame.f_locals.get("self"), "_closed"):
                vars(reader)["_closed"] = True
        raise


def _check_lists(data: mmap.mmap) -> None:
    """The library follows each list to its end, so one that runs in a circle fills the memory."""
    following = {
        match.start(): int.from_bytes(data[match.start() + 24 : match.start() + 32], "little")
        for match in _LISTED.finditer(data)
    }
    while following:
        at, seen = next(reversed(following)), set()
        while at in following:
            seen.add(at)
            at = following.pop(at)
        if at in seen:
            raise ValueError("a list of its blocks has no end")


def _packed_parts(path: Path, data: mmap.mmap) -> Iterator[tuple[int, int, int]]:
    at = total = 0
    while (at := data.find(_PACKED_MARK, at + 1)) >= 0:
        kind, size, length = _PACKED.unpack_from(data, at)
        total += size
        limits.refuse_above(total, limits.MAX_UNPACKED_BYTES, "bytes or more when unpacked", path)
        if kind in _DEFLATED:
            yield at + _PACKED.size, length, size


def _signals(file: Any, unread: list[str]) -> Iterator[StoredSignal]:
    names = [getattr(group.channel_group, "acq_name", "") for group in file.groups]
    for number, group in enumerate(file.groups):
        name = names[number] if names[number] and names.count(names[number]) == 1 else ""
        master = file.masters_db.get(number)
        is_timed = master is not None
        is_timed = is_timed and getattr(group.channels[master], "sync_type", 1) == _AGAINST_TIME
        for index, channel in enumerate(group.channels):
            if group.channel_dependencies[index] or channel.bit_count > 64:
                unread.append(channel.name)
                continue
            unit = channel.unit or getattr(channel.conversion, "unit", "")
            yield StoredSignal(
                name or str(number + 1),
                channel.name,
                unit or "s" * (is_timed and index == master),
                group.channel_group.cycles_nr,
                partial(_read, file, number, index, is_timed),
            )


def _read(file: Any, group: int, index: int, is_timed: bool) -> tuple[NDArray[Any], Array | None]:
    signal = file.get(group=group, index=index, ignore_invalidation_bits=True)
    values = signal.samples
    if values.ndim > 1:  # a few raw bytes
        values = np.full(len(values), "")
    elif signal.invalidation_bits is not None and values.dtype.kind in "fiu":
        values = np.where(signal.invalidation_bits, math.nan, values)
    return values, signal.timestamps.astype(float) if is_timed else None


FORMAT = FileFormat(
    (".mf4", ".mdf"),
    lambda start: start.startswith((b"MDF     ", _UNFINISHED)) and b"\0" in start[:64],
    read_mdf,
)

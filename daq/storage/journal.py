"""The bytes of a journal: numbered, checksummed records that are only ever appended."""

import json
import os
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

JOURNAL_VERSION = 1
SUFFIX = ".journal"

# Each record belongs to a stream; channel n is stream FIRST_CHANNEL + n.
OPENING, EVENT, CLOSING, FIRST_CHANNEL = range(4)

MAX_RECORD_SAMPLES = 65_536
_MAX_PAYLOAD_BYTES = 32_000_000
_SEARCH_BYTES = 1 << 20
_MARK = b"\x89FRJ"
_FRAME = struct.Struct("<4s8sHIII")  # mark, journal id, stream, number, events before, length
_CHECKSUM = struct.Struct("<I")


def journal_of(run_path: Path) -> Path:
    return run_path.with_name(run_path.name + SUFFIX)


def to_json(value: Any) -> str:
    """JSON of anything: a record is never lost for the type of one of its values."""
    return json.dumps(value, default=_plain, skipkeys=True)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if hasattr(value, "keys") else str(value)


class Encoder:
    """Turns what is recorded into the records of one journal."""

    def __init__(self) -> None:
        # The id keeps out another journal's records, which a disk can expose after a power cut.
        self._id = os.urandom(8)
        self._counts: Counter[int] = Counter()

    def document(self, stream: int, value: Any) -> bytes:
        """The record twice over, so that one damaged spot cannot take a trip or the opening."""
        return b"".join(self._record(stream, to_json(value).encode("ascii"))) * 2

    def samples(
        self, channel: int, time_s: NDArray[np.float64], raw: NDArray[np.float64]
    ) -> Iterator[bytes | memoryview]:
        """The records in pieces, so that the samples are not copied."""
        for start in range(0, len(time_s), MAX_RECORD_SAMPLES):
            part = slice(start, start + MAX_RECORD_SAMPLES)
            rows = (np.ascontiguousarray(row[part], "<f8").data.cast("B") for row in (time_s, raw))
            yield from self._record(FIRST_CHANNEL + channel, *rows)

    def _record(self, stream: int, *payload: bytes | memoryview) -> list[bytes | memoryview]:
        number, events = self._counts[stream], self._counts[EVENT]
        self._counts[stream] += 1
        frame = _FRAME.pack(_MARK, self._id, stream, number, events, sum(map(len, payload)))
        checksum = zlib.crc32(frame)
        for piece in payload:
            checksum = zlib.crc32(piece, checksum)
        return [frame, *payload, _CHECKSUM.pack(checksum)]


@dataclass
class Record:
    journal_id: bytes
    stream: int
    number: int  # within its stream
    events_before: int
    payload: bytes
    start: int  # byte offsets in the file
    end: int
    is_repeat: bool = False

    def document(self) -> Any:
        return json.loads(self.payload)

    def samples(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        time_s, raw = np.frombuffer(self.payload, "<f8").reshape(2, -1)
        return time_s, raw


def read_records(file: BinaryIO) -> Iterator[Record]:
    """Every sound record from the first opening on, stepping over any damage."""
    journal_id = None
    expected: Counter[int] = Counter()
    position: int | None = 0
    while position is not None:
        record = _record_at(file, position)
        if record is None:
            position = _next_mark(file, position + 1)
            continue
        position = record.end
        if journal_id is None and record.stream == OPENING:
            journal_id = record.journal_id
        if record.journal_id == journal_id:
            record.is_repeat = record.number < expected[record.stream]
            expected[record.stream] = max(expected[record.stream], record.number + 1)
            yield record


def _record_at(file: BinaryIO, position: int) -> Record | None:
    file.seek(position)
    frame = file.read(_FRAME.size)
    if len(frame) < _FRAME.size:
        return None
    mark, journal_id, stream, number, events_before, length = _FRAME.unpack(frame)
    if mark != _MARK or length > _MAX_PAYLOAD_BYTES:
        return None
    payload = file.read(length)
    if file.read(_CHECKSUM.size) != _CHECKSUM.pack(zlib.crc32(payload, zlib.crc32(frame))):
        return None
    return Record(journal_id, stream, number, events_before, payload, position, file.tell())


def _next_mark(file: BinaryIO, position: int) -> int | None:
    while True:
        file.seek(position)
        window = file.read(_SEARCH_BYTES)
        if (found := window.find(_MARK)) >= 0:
            return position + found
        if len(window) < _SEARCH_BYTES:
            return None
        position += _SEARCH_BYTES - len(_MARK)

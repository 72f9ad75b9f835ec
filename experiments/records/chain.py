"""A folder's records: an append-only file of JSON lines, each chained to all before it."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock

from daq.errors import RigError
from daq.storage.folders import RECORDS_NAME
from experiments.records.kinds import RECORD, Record, VerdictRecord
from experiments.verdicts.comparison import Comparison

LOCK_NAME = ".records.lock"
FORMAT_VERSION = 2
LOCK_TIMEOUT_S = 30
# Closes a line that a crash cut short, so that readers can tell it from later damage.
TORN = b" #torn"
NO_HEAD = "0" * 64
_TAIL_BYTES = 65_536


@dataclass(frozen=True)
class Line:
    number: int
    head: str  # stands for this line and all before it
    record: Record | None = None
    fault: str | None = None  # why the records cannot be trusted here

    def message(self, path: Path) -> str:
        return f"{path}{f', line {self.number}' * bool(self.number)}: {self.fault}"


@dataclass(frozen=True)
class ChainHead:
    """How far a file of records reached. Kept elsewhere, it shows a tail that was cut later."""

    file: Path
    head: str


def record_verdict(run_path: Path, comparison: Comparison) -> None:
    """Store a run's verdict beside it. When this returns, the verdict is on the disk."""
    shared = VerdictRecord.model_fields.keys() & vars(comparison).keys() - {"bearing"}
    values = {name: getattr(comparison, name) for name in shared}
    record = VerdictRecord(file=run_path.name, bearing=comparison.bearing_name, **values)
    append_record(run_path.parent, record)


def append_record(folder: Path, record: Record) -> str:
    """Gives the new head of the chain."""
    path = folder / RECORDS_NAME
    body = {"format_version": FORMAT_VERSION, "kind": record.kind} | record.model_dump(mode="json")
    try:
        with FileLock(folder / LOCK_NAME, timeout=LOCK_TIMEOUT_S), path.open("a+b") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            tail = file.read()
            body["previous"] = _head_of(file, tail)
            line = json.dumps(body | {"sha256": _digest(body)}, ensure_ascii=False)
            start = TORN + b"\n" if tail and not tail.endswith(b"\n") else b""
            # A name with bytes that are not UTF-8 is kept as JSON's own escapes.
            file.write(start + line.encode("utf-8", "backslashreplace") + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise RigError(
            f"{path}: cannot store the {record.kind} record: {error.strerror or error}. "
            "Check the disk and the folder's permissions."
        ) from error
    return _digest(body)


def each_line(folder: Path) -> Iterator[Line]:
    """The folder need not have any records. This takes no lock and writes nothing."""
    try:
        with (folder / RECORDS_NAME).open("rb") as file:
            yield from follow(file)
    except FileNotFoundError:
        return
    except OSError as error:
        yield Line(0, NO_HEAD, fault=f"{error.strerror}. Make it readable.")


def follow(lines: Iterable[bytes], after: int = 0, head: str = NO_HEAD) -> Iterator[Line]:
    """Check each line, and its link to the one before."""
    explained = False  # a damaged line breaks the next link too, and is named once
    for number, ragged in enumerate(lines, start=after + 1):
        text, fault = ragged.strip(), None
        try:
            body = _checked(text.removesuffix(TORN))
            record = RECORD.validate_python(body)
        except _NewerFormatError:
            fault = "written by a newer frictionrig. Upgrade."
        except (ValueError, RecursionError):
            # A torn line was never acknowledged to its writer, so no verdict was shown from it.
            if text and not _is_torn(ragged):
                fault = "damaged, and it may have held a fail. Restore the line from a backup."
        else:
            if body.setdefault("previous", head) != head and not explained:
                fault = (
                    "the chain is broken: a line before this one was changed, removed, added or "
                    "moved. Restore the file from a backup."
                )
            head, explained = _digest(body), False
            yield Line(number, head, record, fault)
            continue
        explained = explained or bool(fault)
        yield Line(number, head, None, fault)


class _NewerFormatError(Exception):
    pass


def _checked(line: bytes) -> dict[str, Any]:
    """A line without its own check. One of format 1 has no link, and takes it from its place."""
    body = json.loads(line.decode("utf-8-sig"))
    if not isinstance(body, dict):
        raise ValueError("not a record")
    version = body.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _NewerFormatError
    if version == 1:
        sound = body.pop("crc32", None) == f"{zlib.crc32(_canonical(body)):08x}"
    else:
        sound = body.pop("sha256", None) == _digest(body)
    if not sound or ("previous" in body) == (version == 1):
        raise ValueError("wrong checksum")
    return body


def _is_torn(ragged: bytes) -> bool:
    """The start of one line and no more. A whole line with a wrong check was changed."""
    text = ragged.strip()
    if (ragged.endswith(b"\n") and not text.endswith(TORN)) or text.count(b'"format_version"') > 1:
        return False
    try:
        json.loads(text.removesuffix(TORN))
    except (ValueError, RecursionError):
        return True
    return False


def _head_of(file: BinaryIO, tail: bytes) -> str:
    """From the last line alone where that is enough, so that appending stays quick."""
    try:
        body = _checked(tail.rstrip().rpartition(b"\n")[2])
        if "previous" in body:
            return _digest(body)
    except (ValueError, RecursionError, _NewerFormatError):
        pass
    file.seek(0)
    head = NO_HEAD
    for line in follow(file):
        head = line.head
    return head


def _digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(_canonical(body)).hexdigest()


def _canonical(body: dict[str, Any]) -> bytes:
    return json.dumps(body, sort_keys=True).encode("ascii")

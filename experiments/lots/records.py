"""What was decided about the runs in a folder: one append-only file of checksummed JSON lines."""

import json
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from filelock import FileLock
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter

from daq.errors import RigError
from daq.version import __version__
from experiments.verdicts.comparison import Comparison, Verdict

RECORDS_NAME = "records.jsonl"
FORMAT_VERSION = 1
LOCK_TIMEOUT_S = 30
# Closes a line that a crash cut short, so that readers can tell it from later damage.
TORN = b" #torn"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    utc: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    software_version: str = __version__


class VerdictRecord(_Record):
    """The verdict that a run was given at the rig."""

    kind: Literal["verdict"] = "verdict"
    digest: str
    file: str
    serial: str | None
    lot: str | None
    bearing: str
    started_utc: datetime | None
    simulated: bool
    status: str
    verdict: Verdict
    counts_against_bearing: bool
    max_deviation_pct: float | None
    limit_pct: float
    reasons: tuple[str, ...]


class _Ruling(_Record):
    digest: str
    serial: str
    reason: str
    operator: str | None = None


class RetestRecord(_Ruling):
    """Why a retest may replace one run."""

    kind: Literal["retest"] = "retest"
    known: tuple[str, ...] = ()  # the digests of the bearing's runs when the reason was given


class WithdrawalRecord(_Ruling):
    """Why a run that said nothing of its bearing is struck off, as after a wrong scan."""

    kind: Literal["withdrawal"] = "withdrawal"


class LotRecord(_Record):
    """A lot as it was opened at the console. The files are kept whole, as they were then."""

    kind: Literal["lot"] = "lot"
    lot: str
    simulated: bool
    bearing_file: str
    bearing_text: str
    procedure_file: str
    procedure_text: str
    sampling: dict[str, Any]


Record = VerdictRecord | RetestRecord | WithdrawalRecord | LotRecord
_RECORD: TypeAdapter[Record] = TypeAdapter(Annotated[Record, Field(discriminator="kind")])


@dataclass(frozen=True)
class Records:
    """A folder's records, oldest first, and a message for each line that cannot be trusted."""

    verdicts: tuple[VerdictRecord, ...] = ()
    retests: tuple[RetestRecord, ...] = ()
    withdrawals: tuple[WithdrawalRecord, ...] = ()
    lots: tuple[LotRecord, ...] = ()
    faults: tuple[str, ...] = ()


def record_verdict(run_path: Path, comparison: Comparison) -> None:
    """Store a run's verdict beside it. When this returns, the verdict is on the disk."""
    shared = VerdictRecord.model_fields.keys() - {"bearing"}
    values = {name: value for name, value in vars(comparison).items() if name in shared}
    record = VerdictRecord(file=run_path.name, bearing=comparison.bearing.name, **values)
    append_record(run_path.parent, record)


def append_record(folder: Path, record: Record) -> None:
    path = folder / RECORDS_NAME
    body = {"format_version": FORMAT_VERSION, "kind": record.kind} | record.model_dump(mode="json")
    line = json.dumps(body | {"crc32": _checksum(body)}, ensure_ascii=False)
    try:
        with FileLock(folder / ".records.lock", timeout=LOCK_TIMEOUT_S), path.open("a+b") as file:
            start = b""
            if file.seek(0, os.SEEK_END):
                file.seek(-1, os.SEEK_END)
                start = b"" if file.read(1) == b"\n" else TORN + b"\n"
            # A name with bytes that are not UTF-8 is kept as JSON's own escapes.
            file.write(start + line.encode("utf-8", "backslashreplace") + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise RigError(
            f"{path}: cannot store the {record.kind} record: {error.strerror or error}. "
            "Check the disk and the folder's permissions."
        ) from error


def each_record(folder: Path) -> Iterator[Record | str]:
    """A folder's records, oldest first, with a message for each line that cannot be trusted.

    The folder need not have any. This takes no lock and writes nothing.
    """
    path = folder / RECORDS_NAME
    try:
        with path.open("rb") as file:
            for number, ragged in enumerate(file, start=1):
                if found := _read_line(ragged, f"{path}, line {number}"):
                    yield found
    except FileNotFoundError:
        return
    except OSError as error:
        yield f"{path}: {error.strerror}. Make it readable."


def read_records(folder: Path) -> Records:
    records = list(each_record(folder))
    return Records(
        verdicts=tuple(record for record in records if isinstance(record, VerdictRecord)),
        retests=tuple(record for record in records if isinstance(record, RetestRecord)),
        withdrawals=tuple(record for record in records if isinstance(record, WithdrawalRecord)),
        lots=tuple(record for record in records if isinstance(record, LotRecord)),
        faults=tuple(fault for fault in records if isinstance(fault, str)),
    )


class _NewerFormatError(Exception):
    pass


def _read_line(ragged: bytes, place: str) -> Record | str | None:
    line = ragged.strip()
    try:
        return _parse(line.removesuffix(TORN))
    except _NewerFormatError:
        return f"{place}: written by a newer frictionrig. Upgrade."
    except ValueError:
        # A torn line was never acknowledged to its writer, so no verdict was shown from it.
        if not line or not ragged.endswith(b"\n") or line.endswith(TORN):
            return None
        return f"{place}: damaged, and it may have held a fail. Restore the line from a backup."


def _parse(line: bytes) -> Record:
    body = json.loads(line.decode("utf-8-sig"))
    if not isinstance(body, dict):
        raise ValueError("not a record")
    version = body.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise _NewerFormatError
    if body.pop("crc32", None) != _checksum(body):
        raise ValueError("wrong checksum")
    return _RECORD.validate_python(body)


def _checksum(body: dict[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(body, sort_keys=True).encode('ascii')):08x}"

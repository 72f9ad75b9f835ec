"""What the index keeps of each file, so that it need not be opened again."""

import zlib
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path
from typing import Any

from calibration.errors import InputError
from daq.storage.events import CheckStandardRun, Imported, MeasuredOnly
from daq.storage.run import Run
from daq.storage.runfile import read_run
from experiments.inputs.file_kinds import kind_of
from experiments.records.names import certificate_id, name_in
from experiments.tables.reader import read_table
from experiments.tables.table import file_digest
from models.arrays import Floats

_FIRST = 20  # readings, by which an export is known to be of a run
UNREADABLE = "unreadable "  # begins what stands for the digest of a run that cannot be read


@dataclass(frozen=True)
class Description:
    kind: str  # a `FileKind`, or "records"
    digest: str | None = None  # of a run
    about: dict[str, Any] = field(default_factory=dict)  # in JSON's own types
    try_again: bool = False  # it may only have been in use


def describe(path: Path, name: str) -> Description:
    kind = kind_of(path)
    try:
        if kind == "run":
            run = read_run(path)  # a header alone could have been edited to leave its lot
            return Description(kind, run.digest, _about(run))
        if kind == "export" and (moment := read_table(path).find("moment")):
            return Description(kind, about={"begins": _checksum(moment.numbers(blanks=True))})
        return Description(kind, about={"sha256": file_digest(path)} if kind == "data" else {})
    except (InputError, OSError) as error:
        passing = isinstance(error, OSError) or isinstance(error.__cause__, OSError)
        if kind == "run":
            return Description(kind, f"{UNREADABLE}{name!a}", try_again=passing)
        return Description("data", try_again=passing)


def _about(run: Run) -> dict[str, Any]:
    """Fields of an `IndexedRun`, and then `imported` and `begins`. An empty one is left out."""
    header = run.header
    texts = {name: channel.info.certificate_text for name, channel in run.channels.items()}
    origins = [(each.file_digest, each.bearings, each.digest) for each in run.events_of(Imported)]
    moment = run.channels.get("moment")
    about = {
        **{name: getattr(header, name) for name in ("serial", "lot", "operator", "simulated")},
        "started_utc": header.started_utc and header.started_utc.astimezone(UTC).isoformat(),
        "status": run.status,
        "check_standard": bool(run.events_of(CheckStandardRun)),
        "measured_only": bool(run.events_of(MeasuredOnly)),
        "bearing": name_in(header.files.get("bearing", "")),
        "certificates": {name: certificate_id(text) for name, text in texts.items() if text},
        "imported": origins[0] if origins else None,
        "begins": moment
        and [_checksum(moment.raw), _checksum(moment.info.convert(moment.raw[:_FIRST]))],
    }
    return {name: value for name, value in about.items() if value}


def _checksum(values: Floats) -> int:
    """Of the first readings, to as many digits as a spreadsheet keeps."""
    return zlib.crc32(" ".join(f"{value:.6g}" for value in values[:_FIRST]).encode())

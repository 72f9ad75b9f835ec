"""The index's tables, and how files and records get into them."""

import hashlib
import io
import json
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import Any

from calibration.errors import InputError
from daq.storage.events import CheckStandardRun, Imported, MeasuredOnly
from daq.storage.folders import RECORDS_NAME
from daq.storage.run import Run
from daq.storage.runfile import read_run
from experiments.inputs.file_kinds import kind_of
from experiments.records.chain import NO_HEAD, Line, follow
from experiments.records.kinds import RECORD, CorrectionRecord, LotRecord, Record, VerdictRecord
from experiments.records.names import certificate_id, name_in, name_key
from experiments.tables.reader import read_table
from experiments.tables.table import file_digest
from models.arrays import Floats

# Names and keys are bytes, and the rest JSON, since a file's name need not be valid Unicode.
SCHEMA = """
-- `about` is what `_describe` gives.
CREATE TABLE files (name PRIMARY KEY, stamp, kind, digest, about) WITHOUT ROWID;
CREATE INDEX files_by_digest ON files (digest) WHERE digest IS NOT NULL;
CREATE INDEX files_by_kind ON files (kind);
CREATE TABLE records (file, kind, digest, lot, body);
CREATE INDEX records_by_digest ON records (digest);
CREATE INDEX records_by_lot ON records (kind, lot);
CREATE TABLE runs (
    digest, name, gone, started, serial, lot, sealed_serial, sealed_lot, bearing, verdict, failed,
    simulated, certificates, text
);
CREATE INDEX runs_by_digest ON runs (digest);
CREATE INDEX runs_by_time ON runs (gone, started, name, text);
CREATE INDEX runs_by_serial ON runs (serial);
CREATE INDEX runs_by_lot ON runs (lot);
CREATE INDEX runs_by_sealed_serial ON runs (sealed_serial) WHERE sealed_serial IS NOT NULL;
CREATE INDEX runs_by_sealed_lot ON runs (sealed_lot) WHERE sealed_lot IS NOT NULL;
CREATE TABLE lots (lot PRIMARY KEY, latest, about, text);
CREATE INDEX lots_by_time ON lots (latest);
"""
_FIRST = 20  # readings, by which an export is known to be of a run
BY_NAME = 0  # the stamp of a file whose content does not matter, and may change all the time
# What a run's description leaves out, to keep the index small.
_UNKNOWN: dict[str, Any] = {
    **dict.fromkeys(("serial", "lot", "bearing", "started_utc", "verdict", "failed")),
    "simulated": False,
    "gone": False,
    "certificates": {},
}


def packed(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def unpacked(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")


def key(name: str | None) -> bytes:
    return packed(name_key(name))


def instant(time: datetime | str | None) -> str:
    """Text that sorts by time. No time comes first."""
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return time.astimezone(UTC).isoformat(timespec="microseconds") if time else ""


def parse_record(body: str) -> Record:
    return RECORD.validate_python(json.loads(body))


def update(
    database: sqlite3.Connection,
    folder: Path,
    changed: Mapping[str, int | None],
    gone: Iterable[str],
) -> None:
    """Take in the files that changed, by their stamps, and drop those that are gone."""
    digests: set[str | None] = set()
    lots: set[bytes] = set()
    for name in [*gone, *changed]:
        stored = packed(name)
        old = database.execute(
            "SELECT digest, about FROM files WHERE name = ?", [stored]
        ).fetchone()
        old_digest, old_about = old or (None, None)
        database.execute("DELETE FROM files WHERE name = ?", [stored])
        kind, digest, about = "records", None, {}
        if PurePosixPath(name).name == RECORDS_NAME:
            known = json.loads(old_about or "{}")
            about = _take_records(database, folder / name, stored, known, digests, lots)
        elif name in changed:
            kind, digest, about = _describe(folder / name, name)
        if name in changed:
            stamp = None if about.pop("try_again", False) else changed[name]
            stamp = BY_NAME if kind in ("journal", "housekeeping") else stamp
            row = stored, stamp, kind, digest, json.dumps(about) if about or digest else None
            database.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?)", row)
        digests |= {old_digest, digest}
    derive(database, filter(None, digests), lots)


def derive(database: sqlite3.Connection, digests: Iterable[str], lots: set[bytes]) -> None:
    """Work out the rows of these runs from their files and records, and then their lots."""
    for digest in digests:
        lots |= {
            lot for (lot,) in database.execute("SELECT lot FROM runs WHERE digest = ?", [digest])
        }
        database.execute("DELETE FROM runs WHERE digest = ?", [digest])
        for run in runs_of(database, digest):
            serial, lot = key(run["serial"]), key(run["lot"])
            sealed = key(run["sealed_serial"]), key(run["sealed_lot"])
            words = (run[each] for each in ("serial", "lot", "verdict", "name"))
            row = (
                *(digest, packed(run["name"]), run["gone"], instant(run["started_utc"])),
                *(serial, lot, *(sealed if sealed != (serial, lot) else (None, None))),
                *(
                    key(run["bearing"]),
                    "" if run.get("measured_only") else run["verdict"],
                    run["failed"],
                    run["simulated"],
                ),
                *(" ".join(run["certificates"].values()), key(" ".join(filter(None, words)))),
            )
            database.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
            lots.add(lot)
    for lot in lots - {b""}:
        _summarise(database, lot)


def runs_of(database: sqlite3.Connection, digest: str) -> list[dict[str, Any]]:
    """Each file of one run as the records leave it, or what they tell of a run that is gone."""
    query = "SELECT file, body FROM records WHERE digest = ? ORDER BY rowid"
    records = [(file, parse_record(body)) for file, body in database.execute(query, [digest])]
    place, issued = next(((f, r) for f, r in records if isinstance(r, VerdictRecord)), (b"", None))
    corrections = [record for _, record in records if isinstance(record, CorrectionRecord)]
    query = "SELECT name, about FROM files WHERE digest = ?"
    runs = [
        json.loads(about) | {"name": unpacked(name)}
        for name, about in database.execute(query, [digest])
    ]
    if issued and not runs:
        told = {"serial", "lot", "bearing", "started_utc", "simulated", "status"}
        name = PurePosixPath(unpacked(place)).parent / issued.file
        runs = [issued.model_dump(mode="json", include=told) | {"name": str(name), "gone": True}]
    for number, run in enumerate(runs):
        run = runs[number] = _UNKNOWN | run | {"digest": digest}
        run |= {"sealed_serial": run["serial"], "sealed_lot": run["lot"]}
        if issued:
            run |= {"verdict": issued.verdict, "max_deviation_pct": issued.max_deviation_pct}
            run["failed"] = issued.counts_against_bearing
        latest = max(reversed(corrections), key=lambda record: record.utc, default=None)
        if latest and (not run["failed"] or latest.only_adds_to(run["serial"], run["lot"])):
            run |= {"serial": latest.serial, "lot": latest.lot}
    return runs


def _describe(path: Path, name: str) -> tuple[str, str | None, dict[str, Any]]:
    kind = kind_of(path)
    try:
        if kind == "run":
            run = read_run(path)  # a header alone could have been edited to leave its lot
            return kind, run.digest, _about(run)
        if kind == "own" and path.suffix.lower() == ".toml":
            return "toml", None, {}
        if kind == "export":
            moment = read_table(path).find("moment")
            return kind, None, {"begins": _checksum(moment.numbers(blanks=True))} if moment else {}
        return kind, None, {"sha256": file_digest(path)} if kind == "data" else {}
    except (InputError, OSError) as error:
        passing = isinstance(error, OSError) or isinstance(error.__cause__, OSError)
        digest = f"unreadable {name!a}" if kind == "run" else None
        return "data" if kind == "export" else kind, digest, {"try_again": passing}


def _about(run: Run) -> dict[str, Any]:
    header = run.header
    texts = {name: channel.info.certificate_text for name, channel in run.channels.items()}
    origins = [(each.file_digest, each.bearings, each.digest) for each in run.events_of(Imported)]
    moment = run.channels.get("moment")
    about = {
        **{name: getattr(header, name) for name in ("serial", "lot", "operator", "simulated")},
        "started_utc": instant(header.started_utc),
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


def _take_records(
    database: sqlite3.Connection,
    path: Path,
    stored: bytes,
    known: Mapping[str, Any],
    digests: set[str | None],
    lots: set[bytes],
) -> dict[str, Any]:
    """Only the new lines are parsed, if every byte before them is as it was."""
    faults = []
    try:
        data = path.read_bytes()
    except OSError as error:
        data, faults = b"", [(0, f"{error.strerror}. Make it readable.")]
    size = known.get("size", 0)
    if known.get("sha256") != hashlib.sha256(memoryview(data)[:size]).hexdigest():
        query = "DELETE FROM records WHERE file = ? RETURNING digest, lot"
        for digest, lot in database.execute(query, [stored]).fetchall():
            digests.add(digest)
            lots.add(lot)
        known, size = {}, 0
    last = Line(known.get("lines", 0), known.get("head", NO_HEAD))
    for last in follow(io.BytesIO(data[size:]), last.number, last.head):  # noqa: B020
        if last.fault:
            faults.append((last.number, last.fault))
        if record := last.record:
            digest, lot = getattr(record, "digest", None), key(getattr(record, "lot", None))
            row = stored, record.kind, digest, lot, json.dumps(record.model_dump(mode="json"))
            database.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?)", row)
            digests.add(digest)
            lots.add(lot)
    return {
        "lines": last.number,
        "head": last.head,
        "faults": known.get("faults", []) + faults,
        "size": len(data),
        "sha256": hashlib.sha256(data).hexdigest() if data.endswith(b"\n") else None,
        "try_again": not data and bool(faults),
    }


def _summarise(database: sqlite3.Connection, lot: bytes) -> None:
    database.execute("DELETE FROM lots WHERE lot = ?", [lot])
    query = "SELECT body FROM records WHERE kind = 'lot' AND lot = ? ORDER BY rowid"
    openings = [LotRecord(**json.loads(body)) for (body,) in database.execute(query, [lot])]
    query = (
        "SELECT digest, started, serial, verdict, simulated FROM runs WHERE lot = ? AND NOT gone"
    )
    runs = database.execute(query, [lot]).fetchall()
    if not (runs or openings):
        return
    digests, times, serials, verdicts, simulated = zip(*runs, strict=True) if runs else [()] * 5
    latest = max([*times, *(instant(opening.utc) for opening in openings)])
    bearing_file = openings[0].bearing_file if openings else None
    about = {
        "lot": openings[0].lot if openings else runs_of(database, min(digests))[0]["lot"],
        "bearing_file": bearing_file,
        "simulated": any(simulated) or any(opening.simulated for opening in openings),
        "runs": Counter(verdict or "not judged" for verdict in verdicts),
    }
    text = b" ".join([lot, key(bearing_file), *serials])
    database.execute("INSERT INTO lots VALUES (?, ?, ?, ?)", [lot, latest, json.dumps(about), text])

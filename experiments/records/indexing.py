"""The index's tables, and how files and records get into them."""

import hashlib
import io
import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import Any

from daq.storage.folders import RECORDS_NAME
from experiments.records.chain import NO_HEAD, Line, follow
from experiments.records.describing import Description, describe
from experiments.records.entries import IndexedRun
from experiments.records.kinds import RECORD, CorrectionRecord, LotRecord, Record, VerdictRecord
from experiments.records.names import name_key

# Names and keys are bytes, and the rest JSON, since a file's name need not be valid Unicode.
SCHEMA = """
-- `kind`, `digest` and `about` are those of a `Description`.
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
BY_NAME = 0  # the stamp of a file whose content does not matter, and may change all the time


def packed(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def unpacked(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")


def key(name: str | None) -> bytes:
    return packed(name_key(name))


def instant(time: datetime | None) -> str:
    """Text that sorts by time. No time comes first."""
    return time.astimezone(UTC).isoformat(timespec="microseconds") if time else ""


def time_of(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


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
        digests.add(old_digest)
        if PurePosixPath(name).name == RECORDS_NAME:  # even if it is gone, to drop its lines
            known = json.loads(old_about or "{}")
            file = _take_records(database, folder / name, stored, known, digests, lots)
        elif name in changed:
            file = describe(folder / name, name)
        if name in changed:
            stamp = None if file.try_again else changed[name]
            stamp = BY_NAME if file.kind in ("journal", "housekeeping") else stamp
            row = stored, stamp, file.kind, file.digest, json.dumps(file.about)
            database.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?)", row)
            digests.add(file.digest)
    derive(database, filter(None, digests), lots)


def derive(database: sqlite3.Connection, digests: Iterable[str], lots: set[bytes]) -> None:
    """Work out the rows of these runs from their files and records, and then their lots."""
    for digest in digests:
        query = "DELETE FROM runs WHERE digest = ? RETURNING lot"
        lots.update(lot for (lot,) in database.execute(query, [digest]).fetchall())
        for run in runs_of(database, digest):
            row = _row(run)
            database.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
            lots.add(key(run.lot))
    for lot in lots - {b""}:
        _summarise(database, lot)


def runs_of(database: sqlite3.Connection, digest: str, folder: Path = Path()) -> list[IndexedRun]:
    """Each file of one run as the records leave it, or what they tell of a run that is gone."""
    query = "SELECT file, body FROM records WHERE digest = ? ORDER BY rowid"
    records = [(file, parse_record(body)) for file, body in database.execute(query, [digest])]
    place, issued = next(((f, r) for f, r in records if isinstance(r, VerdictRecord)), (b"", None))
    corrections = [record for _, record in records if isinstance(record, CorrectionRecord)]
    latest = max(reversed(corrections), key=lambda record: record.utc, default=None)
    query = "SELECT name, about FROM files WHERE digest = ?"
    files = {unpacked(name): json.loads(about) for name, about in database.execute(query, [digest])}
    if issued and not files:
        told = {"serial", "lot", "bearing", "started_utc", "simulated", "status"}
        name = str(PurePosixPath(unpacked(place)).parent / issued.file)
        files = {name: issued.model_dump(mode="json", include=told) | {"gone": True}}
    runs = []
    for name, about in files.items():
        known = {field: about[field] for field in about.keys() - {"imported", "begins"}}
        serial, lot = about.get("serial"), about.get("lot")
        known.update(sealed_serial=serial, sealed_lot=lot)
        known.update(started_utc=time_of(about.get("started_utc")))
        if issued:
            known.update(verdict=issued.verdict, max_deviation_pct=issued.max_deviation_pct)
            known.update(failed=issued.counts_against_bearing)
        if latest and (not known.get("failed") or latest.only_adds_to(serial, lot)):
            known.update(serial=latest.serial, lot=latest.lot)
        runs.append(IndexedRun(name, folder / name, digest, **known))
    return runs


def _row(run: IndexedRun) -> tuple[object, ...]:
    """What runs are looked up by, in the order of the table's columns."""
    names, sealed = (key(run.serial), key(run.lot)), (key(run.sealed_serial), key(run.sealed_lot))
    return (
        *(run.digest, packed(run.name), run.gone, instant(run.started_utc)),
        *names,
        *(sealed if sealed != names else (None, None)),
        key(run.bearing),
        "" if run.measured_only else run.verdict,  # so that it does not wait for one
        run.failed,
        run.simulated,
        " ".join(run.certificates.values()),
        key(" ".join(filter(None, (run.serial, run.lot, run.verdict, run.name)))),
    )


def _take_records(
    database: sqlite3.Connection,
    path: Path,
    stored: bytes,
    known: Mapping[str, Any],
    digests: set[str | None],
    lots: set[bytes],
) -> Description:
    """Only the new lines are parsed, if every byte before them is as it was.

    The runs and lots that they touch are added to `digests` and `lots`.
    """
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
    about = {
        "lines": last.number,
        "head": last.head,
        "faults": known.get("faults", []) + faults,
        "size": len(data),
        "sha256": hashlib.sha256(data).hexdigest() if data.endswith(b"\n") else None,
    }
    return Description("records", about=about, try_again=not data and bool(faults))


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
        "lot": openings[0].lot if openings else runs_of(database, min(digests))[0].lot,
        "bearing_file": bearing_file,
        "simulated": any(simulated) or any(opening.simulated for opening in openings),
        "runs": Counter(verdict or "not judged" for verdict in verdicts),
    }
    text = b" ".join([lot, key(bearing_file), *serials])
    database.execute("INSERT INTO lots VALUES (?, ?, ?, ?)", [lot, latest, json.dumps(about), text])

"""Finding a folder's runs and records without opening them all. It is only ever a cache."""

import json
import math
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME, Listing, list_folder, stamp_of
from daq.storage.runfile import read_run
from daq.version import __version__
from experiments.inputs.file_kinds import is_housekeeping
from experiments.inputs.sources import wholly_imported
from experiments.records import indexing
from experiments.records.chain import ChainHead, Line
from experiments.records.describing import UNREADABLE
from experiments.records.entries import IndexedLot, IndexedRun
from experiments.records.indexing import BY_NAME, instant, key, packed, time_of, unpacked
from experiments.records.kinds import LotRecord, R
from experiments.records.search import Texts
from experiments.records.snapshot import empty_database, load_snapshot, store_snapshot
from experiments.verdicts.judge import compare_run
from models.errors import ModelError

INDEX_NAME = ".index.sqlite"
# A file that is rewritten in place changes no folder's time, so each file must be looked at.
# Among more files than this, a long-lived index does that only now and then.
ALWAYS_SWEPT_FILES = 300
SWEEP_EVERY_S = 30.0
_EDITION = __version__ + indexing.SCHEMA


class Index:
    """Of a folder and all below it. Each query first takes in what has changed.

    With `only` it holds just those files and the folder's own records, and is not stored.
    """

    def __init__(self, folder: Path, only: Collection[str] | None = None) -> None:
        self.folder, self._only = folder, only
        stored = load_snapshot(folder / INDEX_NAME, _EDITION) if only is None else None
        self._database = stored or empty_database()
        if stored is None:
            self._database.executescript(indexing.SCHEMA)
        self._lock = threading.RLock()
        self._listing, self._swept_s, self._held = Listing(), -math.inf, False
        self._revision = time.time_ns()
        self._searched: tuple[int, Texts] | None = None

    @contextmanager
    def current(self, thorough: bool = False) -> Iterator[Listing]:
        """Take in what has changed, and then hold still, so that several queries agree."""
        with self._lock:
            held, self._held = self._held, True
            try:
                if not held and (thorough or self._may_be_stale()):
                    self.refresh()
                yield self._listing
            finally:
                self._held = held

    @property
    def revision(self) -> str:
        """Differs once a file has changed."""
        with self.current():
            return f"{self._revision & 0xFFFFFFFFFFFF:012x}"

    def runs(
        self,
        *,
        lot: str | None = None,
        serials: Iterable[str] | None = None,
        search: str = "",
        since: datetime | None = None,
        until: datetime | None = None,
        certificate: str | None = None,
        bearing: str | None = None,
        unjudged: bool = False,
        gone: bool = False,
        limit: int | None = None,
    ) -> list[IndexedRun]:
        """Newest first. A lot or serial of "" means none, and `gone` adds deleted runs.

        `unjudged` picks the rig's own runs that have a serial number and no verdict.
        """
        tests: list[tuple[str, Any]] = [
            ("gone = ?", None if gone else 0),
            ("lot = ?", None if lot is None else key(lot)),
            ("bearing = ?", None if bearing is None else key(bearing)),
            ("started >= ?", instant(since) or None),
            ("started BETWEEN '0' AND ?", instant(until) or None),
            ("instr(certificates, ?)", certificate),
            ("verdict IS NULL AND started > '' AND length(serial) > ?", 0 if unjudged else None),
            *(("instr(text, ?)", word) for word in key(search).split()),
        ]
        given = [(test, value) for test, value in tests if value is not None]
        where, values = [test for test, _ in given] or ["1"], [value for _, value in given]
        if serials is not None:
            keys = {key(serial) for serial in serials}
            where.append(f"serial IN ({', '.join('?' * len(keys))})")
            values += keys
        with self.current():
            hits = (self._texts().holding(word) for word in key(search).split())
            few = next((rows for rows in hits if rows is not None), None)
            if few is not None:
                where.append(f"rowid IN ({', '.join(map(str, few))})")
            if (lot, serials, few) != (None, None, None):  # or SQLite walks all runs in order
                where = [f"+{test}" if test.startswith("gone") else test for test in where]
            return self._runs(" AND ".join(where), values, limit)

    def run(self, name: str) -> IndexedRun | None:
        where = "digest = (SELECT digest FROM files WHERE name = ?1) AND name = ?1"
        return next(iter(self._runs(where, [packed(name)])), None)

    def unreadable_runs(self) -> list[IndexedRun]:
        return self._runs("digest BETWEEN ? AND ?", [UNREADABLE, f"{UNREADABLE}~"])

    def recorded_as(self, name: str) -> list[IndexedRun]:
        """The runs that the records know under this name, and whose file is gone or damaged."""
        return self._runs("gone = 1 AND name = ?", [packed(name)])

    def corrected_runs(self) -> list[IndexedRun]:
        return self._runs("sealed_lot >= x''", [])

    def failures(self, serials: Iterable[str], outside: str | None = None) -> list[IndexedRun]:
        """The runs that count against these serial numbers, deleted or not.

        With `outside`, only those of other lots than that.
        """
        serials = list(serials)

        def found() -> list[IndexedRun]:
            runs = self.runs(serials=serials, gone=True)
            return [run for run in runs if not outside or key(run.lot) not in (b"", key(outside))]

        with self.current():
            runs = found()
            if unknown := [run for run in runs if run.failed is None and run.bearing]:
                with self._database:
                    for run in unknown:
                        query = "UPDATE files SET about = json_set(about, '$.failed', json(?))"
                        values = [json.dumps(fails_by_own_settings(run.file)), packed(run.name)]
                        self._database.execute(f"{query} WHERE name = ?", values)
                    indexing.derive(self._database, {run.digest for run in unknown}, set())
                self._store()
                runs = found()
        return [run for run in runs if run.failed]

    def lots(self, search: str = "", limit: int | None = None) -> list[IndexedLot]:
        """The latest used first. A search also looks at each lot's serial numbers."""
        words = key(search).split()
        where = " AND ".join(["1", *["instr(text, ?)"] * len(words)])
        query = f"SELECT about, latest FROM lots WHERE {where} ORDER BY latest DESC LIMIT ?"
        rows = self._rows(query, *words, -1 if limit is None else limit)
        return [IndexedLot(**json.loads(about), latest_utc=time_of(last)) for about, last in rows]

    def opening(self, lot: str) -> LotRecord | None:
        """How the lot was first opened at the console, if it was."""
        return next(iter(self.records_of_lot(LotRecord, lot)), None)

    def latest_opening(self) -> LotRecord | None:
        where = "rowid = (SELECT max(rowid) FROM records WHERE kind = 'lot' AND file = ?)"
        return next(iter(self._records(LotRecord, where, packed(RECORDS_NAME))), None)

    def records_of_lot(self, kind: type[R], lot: str | None) -> list[R]:
        return self._records(kind, "lot = ?", key(lot))

    def records_of_runs(self, kind: type[R], digests: Iterable[str]) -> list[R]:
        among = "digest IN (SELECT value FROM json_each(?))"
        return self._records(kind, among, json.dumps(list(digests)), "records_by_digest")

    def records_of_kind(self, kind: type[R]) -> list[R]:
        return self._records(kind, "?", 1)

    def imported_tables(self) -> set[str]:
        return wholly_imported(
            it["imported"] for it in self.files("run").values() if "imported" in it
        )

    def exports(self) -> list[str]:
        """The exported channels that hold no moment but that of a run here."""
        exports = self.files("export")
        runs = self.files("run").values() if any(exports.values()) else ()
        known = {None, *(begins for run in runs for begins in run.get("begins", ()))}
        return [name for name, about in exports.items() if about.get("begins") in known]

    def chains(self) -> list[tuple[ChainHead, list[str]]]:
        """Each file of records, with its faults."""
        found = []
        for name, about in self.files("records").items():
            path = self.folder / name
            faults = [Line(at, "", fault=fault).message(path) for at, fault in about["faults"]]
            found.append((ChainHead(path, about["head"]), faults))
        return found

    def count(self, kind: str) -> int:
        return int(self._rows("SELECT count(*) FROM files WHERE kind = ?", kind)[0][0])

    def files(self, kind: str, limit: int = -1) -> dict[str, dict[str, Any]]:
        """What is known of each file of one kind, by name: a `FileKind`, or records."""
        rows = self._rows(
            "SELECT name, about FROM files WHERE kind = ? ORDER BY name LIMIT ?", kind, limit
        )
        return {unpacked(name): json.loads(about) for name, about in rows}

    def _texts(self) -> Texts:
        changes = self._database.total_changes
        if self._searched is None or self._searched[0] != changes:
            self._searched = changes, Texts(self._rows("SELECT rowid, text FROM runs"))
        return self._searched[1]

    def _rows(self, query: str, *values: Any) -> list[Any]:
        with self.current():
            return self._database.execute(query, values).fetchall()

    def _records(self, kind: type[R], where: str, value: Any, by: str = "") -> list[R]:
        table = f"records INDEXED BY {by}" if by else "records"
        query = f"SELECT body FROM {table} WHERE kind = ? AND {where} ORDER BY rowid"
        rows = self._rows(query, kind.model_fields["kind"].default, value)
        return [cast(R, indexing.parse_record(body)) for (body,) in rows]

    def _runs(
        self, where: str, values: Sequence[Any], limit: int | None = None
    ) -> list[IndexedRun]:
        query = f"SELECT digest, name FROM runs WHERE {where} ORDER BY started DESC, name DESC"
        with self.current():
            rows = self._rows(f"{query} LIMIT {-1 if limit is None else int(limit)}", *values)
            return [
                run
                for digest, name in rows
                for run in indexing.runs_of(self._database, digest, self.folder)
                if run.name == unpacked(name)
            ]

    def _may_be_stale(self) -> bool:
        listing = self._listing
        return (
            len(listing.files) <= ALWAYS_SWEPT_FILES
            or time.monotonic() > self._swept_s + SWEEP_EVERY_S
            or any(it is None or it != stamp_of(path) for path, it in listing.watched.items())
        )

    def refresh(self) -> None:
        """Look at every file's size and time. Call it only while `current`."""
        listing = list_folder(self.folder, self._only)
        listing.files.pop(INDEX_NAME, None)
        rows = self._database.execute("SELECT name, stamp FROM files")
        known = {unpacked(name): stamp for name, stamp in rows}
        changed = {
            name: stamp
            for name, stamp in listing.files.items()
            if (old := known.get(name)) != BY_NAME and (stamp is None or old != stamp)
        }
        gone = known.keys() - listing.files.keys()
        if changed or gone:
            with self._database:
                indexing.update(self._database, self.folder, changed, gone)
            self._revision += 1
            if not all(map(is_housekeeping, (*changed, *gone))):
                self._store()
        self._listing, self._swept_s = listing, time.monotonic()

    def _store(self) -> None:
        if self._only is None and self._database.execute("SELECT 1 FROM runs").fetchone():
            store_snapshot(self._database, self.folder / INDEX_NAME, _EDITION)


def fails_by_own_settings(path: Path) -> bool:
    try:
        return compare_run(read_run(path)).counts_against_bearing
    except (InputError, ModelError):
        return False

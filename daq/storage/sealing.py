"""From a journal to a run file, in flat memory. What cannot be read becomes a gap."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import starmap
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from calibration.errors import InputError
from daq.errors import RigError
from daq.storage import journal
from daq.storage.events import Event, JournalRecovered
from daq.storage.hdf5.layout import Description, parse_time
from daq.storage.journal import Record, read_records
from daq.storage.run import ChannelInfo, Header, Status
from daq.storage.runfile import Samples, write_blocks
from daq.version import __version__

_BLOCK_BYTES = 500_000
_DAMAGED = "the journal was damaged here"
_EVENT_LOST = "the journal lost an event, so no part of the run can be relied on"


def opening(header: Header, channels: list[ChannelInfo]) -> dict[str, Any]:
    """The first record of a journal."""
    return {
        "journal_version": journal.JOURNAL_VERSION,
        "software_version": __version__,
        "header": vars(header),
        "channels": [asdict(info) for info in channels],
    }


def survey_journal(path: Path, *, abandoned: bool) -> Description:
    """Read a journal through, for all that must be known before its samples are copied."""
    with path.open("rb") as file:
        records = read_records(file)
        first = next(records, None)
        if first is None:
            raise InputError(
                f"{path}: its beginning is missing or damaged, so nothing in it can be read. "
                "Restore it from a copy, or move it out of the folder."
            )
        survey = _Survey(path, first)
        for record in records:
            survey.add(record)
    return survey.description(path.stat().st_size, abandoned)


def seal_journal(path: Path, description: Description, out: Path) -> None:
    """Write the run. The journal goes only when the run is on the disk and holds all of it."""
    try:
        with path.open("rb") as file:
            write_blocks(out, description, _samples(file, list(description.channels)))
    except (OSError, RuntimeError, InputError) as error:
        raise unsealed(path, error) from error
    with contextlib.suppress(OSError):  # the next recovery sees that the run is whole
        path.unlink()


def unsealed(path: Path, error: Exception) -> RigError:
    cause = str(getattr(error, "strerror", None) or error).rstrip(".")
    return RigError(
        f"the run could not be sealed: {cause}. What was written is kept in {path}. "
        f"Make room or mend the disk, then use `frictionrig recover {path.parent}`."
    )


@dataclass
class _Tally:
    """How far one channel has been read."""

    name: str
    count: int = 0
    next_number: int = 0
    last_s: float = 0.0
    last_byte: int = 0


class _Survey:
    def __init__(self, path: Path, first: Record) -> None:
        self._opening = first.document()
        if (version := self._opening["journal_version"]) > journal.JOURNAL_VERSION:
            raise InputError(
                f"{path} is a journal of format {version}, newer than frictionrig {__version__} "
                "reads. Upgrade frictionrig."
            )
        self._tallies = [_Tally(info["name"]) for info in self._opening["channels"]]
        self._events: list[Event] = []
        self._gaps: list[Event] = []
        self._closing: dict[str, Any] = {}
        self._event_lost = False
        self._position = first.end
        self._unread_bytes = first.start
        self._damage_end = 0

    def add(self, record: Record) -> None:
        self._skip_to(record.start)
        self._position = record.end
        if record.is_repeat:
            return
        self._event_lost |= record.events_before != len(self._events)
        if record.stream == journal.EVENT:
            self._events.append(Event(**record.document()))
        elif record.stream == journal.CLOSING:
            self._closing = record.document()
        else:
            self._add_samples(self._tallies[record.stream - journal.FIRST_CHANNEL], record)

    def _skip_to(self, position: int) -> None:
        if position > self._position:
            self._unread_bytes += position - self._position
            self._damage_end = position

    def _add_samples(self, tally: _Tally, record: Record) -> None:
        time_s, _ = record.samples()
        if record.number != tally.next_number:
            self._gaps.append(Event.gap(tally.name, tally.last_s, float(time_s[0]), _DAMAGED))
        tally.count += len(time_s)
        tally.next_number = record.number + 1
        tally.last_s, tally.last_byte = float(time_s[-1]), record.end

    def description(self, size: int, abandoned: bool) -> Description:
        if not self._closing:  # after it, nothing can be missing
            self._skip_to(size)
        times = [tally.last_s for tally in self._tallies] + [e.time_s for e in self._events]
        end_s = max(times, default=0.0)
        events = self._events + self._gaps + list(self._last_gaps(end_s))
        header = Header(**self._opening["header"])
        status: Status | None = self._closing.get("status")
        if abandoned or self._unread_bytes or self._event_lost or not status:
            events.append(JournalRecovered(status, self._unread_bytes).at(end_s))
            status = "recovered"
        return Description(
            header=replace(header, started_utc=parse_time(self._opening["header"]["started_utc"])),
            channels={info["name"]: ChannelInfo(**info) for info in self._opening["channels"]},
            counts={tally.name: tally.count for tally in self._tallies},
            events=tuple(events),
            status=status,
            ended_utc=parse_time(self._closing.get("ended_utc")),
            software_version=self._opening["software_version"],
        )

    def _last_gaps(self, end_s: float) -> Iterator[Event]:
        for tally in self._tallies:
            if self._event_lost:  # it may have been a trip, a gap or a failing window
                yield Event.gap(tally.name, 0.0, end_s, _EVENT_LOST)
            elif self._damage_end > tally.last_byte:
                yield Event.gap(tally.name, tally.last_s, end_s, _DAMAGED)


def _samples(file: BinaryIO, names: list[str]) -> Iterator[Samples]:
    """The journal's samples. Short records are gathered into blocks that HDF5 writes quickly."""
    held: defaultdict[str, list[Record]] = defaultdict(list)
    weights: Counter[str] = Counter()
    for record in read_records(file):
        if record.stream >= journal.FIRST_CHANNEL and not record.is_repeat:
            name = names[record.stream - journal.FIRST_CHANNEL]
            held[name].append(record)
            weights[name] += len(record.payload) + 500  # what a Record itself weighs
            if weights[name] >= _BLOCK_BYTES:
                del weights[name]
                yield _joined(name, held.pop(name))
    yield from starmap(_joined, held.items())


def _joined(name: str, records: list[Record]) -> Samples:
    if len(records) == 1:
        return name, *records[0].samples()
    times, raws = zip(*(record.samples() for record in records), strict=True)
    return name, np.concatenate(times), np.concatenate(raws)

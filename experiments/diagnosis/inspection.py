"""What a run or a table holds, before anything is judged."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError, Message, Remedy
from daq.storage.events import (
    EndedEarly,
    Imported,
    JournalRecovered,
    Overloaded,
    SamplesLost,
    TableRead,
    Tripped,
)
from daq.storage.run import Run
from experiments.results import Result
from experiments.stretches.listing import Stretch, stretches_of
from experiments.tables.side_by_side import runs_in
from experiments.tables.table import Table, file_digest

MAX_NOTES = 20


@dataclass(frozen=True)
class ChannelSummary:
    name: str
    unit: str | None
    count: int  # of the values that are numbers
    missing: int  # blank cells and overloads
    mean: float | None
    min: float | None
    max: float | None
    used_as: str | None = None  # in a table: moment, load, time and so on


@dataclass(frozen=True, kw_only=True)
class Inspection(Result):
    """A table has none of the fields from `status` to `software_version`."""

    file: Path
    kind: Literal["run", "table"]
    status: str | None = None
    serial: str | None = None
    lot: str | None = None
    operator: str | None = None
    note: str | None = None
    simulated: bool | None = None
    started_utc: datetime | None = None
    duration_s: float | None = None
    gaps: int | None = None
    resumes: str | None = None
    software_version: str | None = None
    digest: str
    channels: tuple[ChannelSummary, ...]
    unused: tuple[str, ...] | None = None  # the headers of a table's columns that play no part
    stretches: tuple[Stretch, ...] = ()  # of one bearing's trace: what is judged, and what is not
    notes: tuple[str, ...]

    rows_field = "channels"


def inspect_run(run: Run) -> Inspection:
    header = run.header
    notes = list(_notes(run))
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES:] = [f"And {len(notes) - MAX_NOTES} more, in the run's events."]
    return Inspection(
        file=run.source,
        kind="run",
        status=run.status,
        serial=header.serial,
        lot=header.lot,
        operator=header.operator,
        note=header.note,
        simulated=header.simulated,
        started_utc=header.started_utc,
        duration_s=_duration_s(run),
        gaps=len(run.events_of(SamplesLost)),
        resumes=header.resumes,
        software_version=run.software_version,
        digest=run.digest,
        channels=tuple(
            _summary(name, channel.info.unit, (block.values for block in channel.blocks()))
            for name, channel in run.channels.items()
        ),
        unused=next((tuple(read.unused) for read in run.events_of(TableRead)), None),
        stretches=_stretches([run]),
        notes=tuple(notes),
    )


def inspect_table(table: Table) -> Inspection:
    """Its columns as they are written, and what a verdict would make of them."""
    notes, unused = list(table.notes), None
    roles: dict[str, str] = {}
    try:
        runs = runs_in(table, everything=False)
    except InputError as error:
        runs = []
        notes.append(error.message.after("It cannot be judged as it stands. "))
    else:
        (read,) = runs[0].events_of(TableRead)
        notes, unused = list(read.notes), tuple(read.unused)
        for channel, labels in read.columns.items():
            role = f"perhaps {read.unclear[channel]}" if channel in read.unclear else channel
            roles |= dict.fromkeys([labels, *labels.split(" + ")], role)
    numeric = [column for column in table.columns if column.is_numeric]
    notes += [
        f"Counted as missing: {fault.cause.partition('. Mend')[0].rstrip('.')}."
        for column in numeric
        if (fault := column.first_fault)
    ]
    if texts := [column.label for column in table.columns if not column.is_numeric]:
        notes.append(f"Columns of text: {', '.join(texts)}.")
        notes += [f"Used as {roles[label]}: {label}." for label in texts if label in roles]
    return Inspection(
        file=table.path,
        kind="table",
        digest=file_digest(table.path),
        channels=tuple(
            replace(_summary(c.name, c.unit, [c.readings]), used_as=roles.get(c.label))
            for c in numeric
        ),
        unused=unused,
        stretches=_stretches(runs),
        notes=tuple(notes),
    )


def _stretches(runs: list[Run]) -> tuple[Stretch, ...]:
    try:
        return stretches_of(runs[0]) if len(runs) == 1 else ()
    except InputError:
        return ()  # what cannot be judged can still be looked into


def _summary(name: str, unit: str | None, blocks: Iterable[NDArray[np.float64]]) -> ChannelSummary:
    count, missing, total, low, high = 0, 0, 0.0, math.inf, -math.inf
    for block in blocks:
        known = block[np.isfinite(block)]
        count, missing = count + len(known), missing + len(block) - len(known)
        total += float(known.sum())
        low, high = float(known.min(initial=low)), float(known.max(initial=high))
    if not count:
        return ChannelSummary(name, unit, 0, missing, None, None, None)
    return ChannelSummary(name, unit, count, missing, total / count, low, high)


def _duration_s(run: Run) -> float | None:
    times = [channel.time_s for channel in run.channels.values() if len(channel.time_s)]
    if run.header.layout == "points" or not times:
        return None
    return float(max(time_s[-1] for time_s in times) - min(time_s[0] for time_s in times))


def _notes(run: Run) -> Iterator[str]:
    """What went wrong in a run, and where it came from. Gaps, which can be many, come last."""
    for name in ("moment", "load"):
        if name in run.channels and run.channels[name].info.unit is None:
            remedy = Remedy("To judge it, import the table", "unit")
            yield Message(f"The unit of {name} is unknown.", remedy)
    yield from (f"Imported from {origin.file}." for origin in run.events_of(Imported))
    for table in run.events_of(TableRead):
        yield from table.notes
    for trip in run.events_of(Tripped):
        yield f"Tripped at {trip.time_s:.2f} s: {trip.message.rstrip('.')}."
    for end in run.events_of(EndedEarly):
        yield f"Ended at {end.time_s:.2f} s: {end.message.rstrip('.')}."
    for recovery in run.events_of(JournalRecovered):
        if recovery.unread_bytes:
            yield f"{recovery.unread_bytes} bytes of the journal could not be read."
    for over in run.events_of(Overloaded):
        yield f"Overload in {over.channel} from {over.start_s:.2f} to {over.end_s:.2f} s."
    for gap in run.events_of(SamplesLost):
        yield f"Gap in {gap.channel} from {gap.start_s:.2f} to {gap.end_s:.2f} s: {gap.cause}."

"""The channels of a binary file as columns."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.decoding import decode
from calibration.errors import InputError
from experiments.findings.wording import listed
from experiments.tables import limits
from experiments.tables.column import Array, Column, Rows
from experiments.tables.names import role_of, split_header
from experiments.tables.options import TableOptions
from experiments.tables.stored.parts import choose_part, others_noted
from experiments.tables.table import Table


@dataclass(frozen=True)
class StoredSignal:
    """A channel that is known by its description, and is read only if it is wanted."""

    group: str
    label: str
    unit: str
    count: int
    read: Callable[[], tuple[NDArray[Any], Array | None]]  # its values and, if it has one, its time

    @property
    def role(self) -> str | None:
        return role_of(*split_header(self.label, self.unit))


def signal_table(
    path: Path, signals: Sequence[StoredSignal], options: TableOptions, unread: Sequence[str] = ()
) -> Table:
    """The table of a file's channels. `unread` names what else the file holds."""
    notes = [f"Not read: {listed([name[:80] for name in unread])}."] if unread else []
    signals = [signal for signal in signals if signal.count]
    if not signals:
        cause = f"{path}: no channel holds data."
        raise InputError(f"{cause} {notes[0] if notes else 'Is the file cut short?'}")
    signals, more = _of_one_test(path, signals, options)
    limits.refuse_above(len(signals), limits.MAX_COLUMNS, "channels", path)
    limits.refuse_above(sum(each.count for each in signals), limits.MAX_SAMPLES, "samples", path)
    columns = [_column(number, signal, path) for number, signal in enumerate(signals, 1)]
    return Table(path, tuple(columns), options, (*more, *notes))


def without_spare_clocks(columns: Sequence[Column]) -> tuple[Column, ...]:
    """A recorded time outranks a stated step, which some programs leave at 1 s."""
    recorded = {len(column.rows) for column in columns if column.role == "time"}
    return tuple(replace(c, time_s=None) if len(c.rows) in recorded else c for c in columns)


def text_of(value: object) -> str:
    if not isinstance(value, bytes):
        return str(value).strip()
    try:
        return decode(value.partition(b"\0")[0], "")[0].strip()
    except InputError:
        return value.decode("latin-1").strip()


def _of_one_test(
    path: Path, signals: list[StoredSignal], options: TableOptions
) -> tuple[list[StoredSignal], list[str]]:
    """Groups are the rates or the devices of one test, unless several hold the same quantity."""
    roles: dict[str, set[str | None]] = defaultdict(set)
    for signal in signals:
        roles[signal.group] |= {signal.role} & {"load", "moment"}
    counts = {group: len(found) for group, found in roles.items()}
    are_rivals = sum(counts.values()) > len(set().union(*roles.values()))
    if options.sheet is None and not are_rivals:
        return signals, []
    group = choose_part(path, "group", counts, options.sheet)
    notes = others_noted("group", group, [repr(each) for each in counts if each != group])
    return [signal for signal in signals if signal.group == group], notes


def _column(number: int, signal: StoredSignal, path: Path) -> Column:
    values, time_s = signal.read()
    if len(values) != signal.count:
        raise ValueError(f"{signal.label} has {len(values):,} of its {signal.count:,} samples")
    name, unit = split_header(signal.label, signal.unit)
    numeric = values.dtype.kind in "fiub"
    if not numeric:
        limits.refuse_above(len(values), limits.MAX_LOOSE_CELLS, "samples of text", path)
    source = f"{path}, group {signal.group!r}" if signal.group else str(path)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        bulk = np.require(values, float, ("C", "W")) if numeric else np.empty(0)
    return Column(
        number,
        signal.label,
        name,
        unit,
        Rows(source, "sample", np.full(len(values), not numeric)),
        cells=() if numeric else [text_of(value) for value in values],
        bulk=bulk,
        time_s=time_s,
    )

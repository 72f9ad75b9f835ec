"""Which time belongs to each column of a table."""

from itertools import pairwise

import numpy as np

from calibration.errors import InputError
from experiments.tables import clocks
from experiments.tables.column import Array, Column
from experiments.tables.table import Table

_COUNTS_TIME = ("s", "ms", "us", "min", "h")
_SAME_SPAN = 0.05  # two clocks of one test differ by less, or by their last digit
_LOOKED_AT = 100_000


class Timing:
    """A table has one time, or one for each channel or rate, or several that say the same."""

    def __init__(self, table: Table, leading: list[Column]) -> None:
        """`leading` are the columns that are judged."""
        self._table, self._leading = table, leading
        self._is_given = "time" in table.options.columns
        self.columns = table.candidates("time")
        if not self._is_given:
            named = [each for each in self.columns if each.is_numeric] or self.columns
            # Under other names only where they are needed: a second rate has a time of its own.
            lengths = {len(each.rows) for each in named}
            untimed = (c for c in table.columns if len(c.rows) not in lengths and c not in leading)
            self.columns += [each for each in untimed if _counts(each, table)]
            self.columns.sort(key=lambda each: each.number)
        self.notes: dict[str, None] = {}
        self._chosen: dict[int, list[Column]] = {}
        self._seconds: dict[int, Array] = {}

    def clock_of(self, column: Column) -> Column | None:
        """The column that times this one, unless its format does."""
        if column.time_s is not None and not self._is_given:
            return None
        if (count := len(column.rows)) not in self._chosen:
            self._chosen[count] = self._choose([c for c in self.columns if len(c.rows) == count])
        found = self._chosen[count]
        return _to_the_left(found, column) if found else None

    def written(self, column: Column) -> Array | None:
        """A column's time as the file has it."""
        if clock := self.clock_of(column):
            return clocks.seconds(clock)
        return None if self._is_given else column.time_s

    def seconds(self, column: Column) -> Array | None:
        """The same, with coarse stamps spread and with the blocks following each other."""
        key = id(self.clock_of(column) or column.time_s)
        if key not in self._seconds:
            if (time_s := self.written(column)) is None:
                return None
            starts = self._starts(time_s)
            parts, ticks = zip(*map(clocks.spread, np.split(time_s, starts)), strict=True)
            if tick_s := next(filter(None, ticks), None):
                self.notes[
                    f"The time is stamped every {tick_s:g} s, so rows with one stamp are "
                    "spaced evenly."
                ] = None
            self._seconds[key] = clocks.end_to_end(parts) if starts else parts[0]
        return self._seconds[key]

    def _starts(self, time_s: Array) -> list[int]:
        """Where a block begins, or a step whose clock starts again."""
        starts = {block.first_row for block in self._table.blocks[1:]}
        steps = self._table.candidates("step")
        if len(steps) == 1 and steps[0].is_numeric and len(steps[0].rows) == len(time_s):
            back, step = np.flatnonzero(time_s[1:] < time_s[:-1]), steps[0].readings
            starts |= set((back[step[back + 1] > step[back]] + 1).tolist())
        return sorted(starts)

    def _choose(self, columns: list[Column]) -> list[Column]:
        """One time for all, or those that each time the channels to their right."""
        elapsed = [each for each in columns if each.is_numeric and each.measures("time")]
        stamps = [each for each in columns if not each.is_numeric and clocks.is_stamp(each.text(0))]
        columns = elapsed or stamps or columns
        if len(columns) < 2:
            return columns
        own = list(dict.fromkeys(_to_the_left(columns, each) for each in self._leading))
        if len(own) > 1 and _overlap(*map(clocks.seconds, own[:2])):
            return columns
        rising = [each for each in columns if _rises(clocks.seconds(each), self._table)] or columns
        spans = [_span(clocks.seconds(each), self._table) for each in rising]
        if max(spans) - min(spans) > max(_SAME_SPAN * max(spans), 1.0):
            labels = " or ".join(f"{each.label!r} ({each.number})" for each in rising[:20])
            raise InputError(
                f"{self._table.path}: the time could be {labels}, and they disagree.",
                self._table.choice("time", rising),
            )
        return rising[:1]


def _to_the_left(clocks_: list[Column], column: Column) -> Column:
    return next((each for each in reversed(clocks_) if each.number < column.number), clocks_[0])


def _counts(column: Column, table: Table) -> bool:
    """Under whatever name: it has a unit of time or holds time stamps, and rises."""
    if column.role or column.label == "X_Value":
        return False
    if column.is_numeric:
        return column.unit in _COUNTS_TIME and _rises(column.readings, table)
    try:
        return clocks.is_stamp(column.text(0)) and _rises(clocks.seconds(column), table)
    except InputError:
        return False


def _rises(time_s: Array, table: Table) -> bool:
    back = np.flatnonzero(time_s[1:] < time_s[:-1])[:_LOOKED_AT] + 1
    starts = {block.first_row for block in table.blocks}
    return set(back.tolist()) <= starts and _span(time_s, table) > 0


def _span(time_s: Array, table: Table) -> float:
    edges = [*(block.first_row for block in table.blocks[1:]), len(time_s)]
    parts = (time_s[start:stop] for start, stop in pairwise([0, *edges]) if start < stop)
    return float(np.nansum([np.fmax.reduce(part) - part[0] for part in parts]))


def _overlap(one: Array, other: Array) -> bool:
    return bool(one[0] < np.fmax.reduce(other) and other[0] < np.fmax.reduce(one))

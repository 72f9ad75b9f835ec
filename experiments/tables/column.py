"""One column of a table. Its cells are checked when it is used, so a spare one cannot offend."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError, Message, Remedy
from calibration.units import Unit, example_units, find_unit, is_quotient, require_unit, usual_units
from experiments.tables import cells as cell_text
from experiments.tables.cells import (
    NAME_THE_MARK,
    Exact,
    is_missing,
    is_number,
    split_unit,
    unshielded,
)
from experiments.tables.names import quantity_of, role_of
from experiments.tables.overflow import blank_overflow_marks

Array = NDArray[np.float64]

_SAMPLE = 200
_UNSCALED = ("counts", "digits", "bits", "lsb", "raw")


@dataclass(frozen=True)
class Rows:
    """Where a table's rows came from. Some were read cell by cell, and the rest in bulk."""

    source: str
    word: str  # line, row or sample
    loose: NDArray[np.bool_]
    # Each run of rows with consecutive numbers: the index of its first row, and that row's number.
    starts: Sequence[int] = (0,)
    numbers: Sequence[int] = (1,)

    def __len__(self) -> int:
        return len(self.loose)

    def number(self, row: int) -> int:
        row %= len(self)
        run = bisect_right(self.starts, row) - 1
        return self.numbers[run] + row - self.starts[run]

    def first_from(self, number: int) -> int:
        """The index of the first row that has this number or a later one."""
        return bisect_left(range(len(self)), number, key=self.number)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    label: str  # the header as written
    name: str  # without the unit
    header_unit: str | None
    rows: Rows
    cells: Sequence[str] = ()  # of the loose rows
    # A place for every row, or empty. The loose rows' values are put in, to spare a long copy.
    bulk: Array = field(default_factory=lambda: np.empty(0))
    mark: str | None = None  # the decimal mark, if the table or the user has settled it
    mark_is_given: bool = False
    time_s: Array | None = None  # from the format's own start and step, or its own time channel

    @cached_property
    def role(self) -> str | None:
        """What its name suggests."""
        return role_of(self.name, self.written_unit)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it is mostly numbers. A serial such as 0012 is not one."""
        if role_of(self.name, self.header_unit) in ("serial", "lot"):
            return False
        if len(self.bulk):
            return True
        said = [cell for cell in self.cells if cell]
        said = [cell for cell in said[:: len(said) // _SAMPLE + 1] if not is_missing(cell)]
        return 2 * sum(map(is_number, said)) >= max(len(said), 1)

    @property
    def is_empty(self) -> bool:
        return not (len(self.bulk) or any(self.cells))

    @cached_property
    def written_unit(self) -> str | None:
        """The header's unit, or else the one written in the cells."""
        if self.header_unit or not self.is_numeric:
            return self.header_unit
        return next((split_unit(cell)[1] for cell in self.cells if is_number(cell)), None)

    @property
    def unit(self) -> str | None:
        """The unit's usual symbol, or the unit as written if it is not a known one."""
        known = self._known_unit()
        return known.symbol if known else self.written_unit

    def measures(self, quantity: str | None) -> bool | None:
        """Whether its unit is one of this quantity; None if either is unknown."""
        unit = find_unit(self.written_unit or "", quantity)
        written = self.written_unit or ""
        if quantity and not unit and (is_quotient(written) or written.casefold() in _UNSCALED):
            return False
        return unit.quantity == quantity if unit and quantity else None

    def unit_of(self, quantity: str) -> Unit:
        if self.written_unit is None:
            raise InputError(
                f"{self.rows.source}: column {self.label!r} has no unit, and none is assumed. "
                f"It may be {example_units(quantity)}.",
                self.unit_remedy(quantity),
            )
        try:
            return require_unit(self.written_unit, quantity)
        except InputError as error:
            cause = f"{self.rows.source}, column {self.label!r}: {error}"
            raise InputError(cause, self.unit_remedy(quantity)) from error

    def unit_remedy(self, quantity: str) -> Remedy:
        key = self.number if "=" in self.name else self.name
        choices = tuple(f"{key}={unit}" for unit in usual_units(quantity))
        return Remedy("Give its unit", "unit", f'"{key}=UNIT"', choices)

    def place(self, row: int) -> str:
        return f"{self.rows.source}, {self.rows.word} {self.rows.number(row)}"

    def text(self, row: int) -> str:
        if self.rows.loose[row]:
            return unshielded(str(self.cells[int(np.count_nonzero(self.rows.loose[:row]))]))
        return f"{self.bulk[row]:.15g}"

    def texts(self) -> list[str]:
        if not len(self.bulk):
            return [unshielded(str(cell)) for cell in self.cells]
        texts = np.empty(len(self.rows), object)
        texts[self.rows.loose] = self.cells
        texts[~self.rows.loose] = [f"{value:.15g}" for value in self.bulk[~self.rows.loose]]
        return list(texts)

    @property
    def readings(self) -> Array:
        """The values, with NaN for whatever is no number. For a column that must not stop us."""
        return self._parsed[0]

    @property
    def first_fault(self) -> Message | None:
        """What is wrong with the first cell that is neither a number nor marked as missing."""
        return self._parsed[1]

    def numbers(self, blanks: bool = False) -> Array:
        """The values in the column's own unit. With `blanks`, a missing one is NaN."""
        values, fault = self._parsed
        if fault:
            raise InputError(fault)
        if not blanks and np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            cell = self.text(row)[:60]
            raise InputError(
                f"{self.place(row)}: {self.label!r} has "
                f"{f'{cell!r} instead of a' if cell else 'no'} value. "
                "Fill it in or remove the row."
            )
        return values

    def converted(self, quantity: str, blanks: bool = False) -> Array:
        """The values in the quantity's internal unit."""
        unit, values = self.unit_of(quantity), self.numbers(blanks)
        return (
            values if (unit.factor, unit.offset) == (1, 0) else values * unit.factor + unit.offset
        )

    def last_digit(self, rows: Iterable[int]) -> float:
        """What the finest last digit in these rows is worth, in the column's unit.

        Typed zeros count. A stored number has none, and its noise past 7 digits is no digit.
        """
        steps = []
        for row in islice(rows, _SAMPLE):
            cell = self.text(row) if len(self.bulk) else self.cells[row]
            number, unit = split_unit(cell)
            if isinstance(cell, Exact) or not self.rows.loose[row]:
                step = cell_text.last_digit(f"{float(number):.7g}", ".")
            else:
                step = cell_text.last_digit(number, self._own_mark or ".")
            steps.append(self._in_own_unit(step, unit) if unit else step)
        return min(steps)

    def _known_unit(self) -> Unit | None:
        return find_unit(self.written_unit or "", quantity_of(self.role))

    @cached_property
    def _parsed(self) -> tuple[Array, Message | None]:
        values = self.bulk if len(self.bulk) else np.empty(len(self.rows))
        values[self.rows.loose], fault = self._loose_values()
        blank_overflow_marks(values)
        return values, fault

    def _loose_values(self) -> tuple[list[float], Message | None]:
        cells = list(self.cells)
        mark = "." if all(isinstance(cell, Exact) for cell in cells) else self.mark
        if mark and (plain := cell_text.parse_plain(cells, mark)) is not None:
            return plain, None
        values, fault = [], None
        for row, cell in zip(np.flatnonzero(self.rows.loose).tolist(), cells, strict=True):
            try:
                values.append(self._value(cell, self._own_mark))
            except InputError as error:
                values.append(math.nan)
                fault = fault or error.message.after(f"{self.place(row)}, column {self.label!r}: ")
        return values, fault

    @cached_property
    def _own_mark(self) -> str | None:
        if self.mark_is_given:
            return self.mark
        shown = cell_text.marks_shown(self.cells)
        if not shown:
            return self.mark
        mark = min(shown, key=lambda each: each != self.mark)
        other = "," if mark == "." else "."
        numbers = [split_unit(cell)[0] for cell in self.cells if not isinstance(cell, Exact)]
        grouped = [number for number in numbers if other in number]
        # Among 0,5 and 2,0 a typed 1.250 may be a slip, unless every thousand is grouped so.
        habit = len(grouped) > 1 and not any(re.match(r"[+-]?\d{4}", each) for each in numbers)
        if len(shown) == 1 and grouped and all(map(cell_text.is_ambiguous, grouped)) and not habit:
            return None
        return mark

    def _value(self, cell: str, mark: str | None) -> float:
        if isinstance(cell, Exact):
            mark = "."
        if not cell or is_missing(cell):
            return math.nan
        number, unit = split_unit(cell)
        readings = {each: cell_text.parse(number, each) for each in ".,"}
        fits = [value for value in readings.values() if value is not None]
        if not fits:
            raise InputError(f"{cell[:60]!r} is not a number. Mend it or remove the row.")
        if mark is None and cell_text.is_ambiguous(number):
            raise InputError(
                f"{cell!r} could be {min(fits, key=abs):g} or {max(fits, key=abs):g}.",
                NAME_THE_MARK,
            )
        value = readings[mark] if mark else fits[0]
        if value is None:
            word = "point" if mark == "." else "comma"
            raise InputError(
                f"{cell!r} is not a number with a decimal {word}, which the table is read with. "
                "One mark must be used throughout.",
                NAME_THE_MARK,
            )
        return self._in_own_unit(value, unit)

    def _in_own_unit(self, value: float, text: str | None) -> float:
        if text == self.written_unit or (text is None and self.header_unit):
            return value
        own = self._known_unit()
        unit = find_unit(text or "", own.quantity if own else None)
        if not (own and unit and unit.quantity == own.quantity):
            raise InputError(
                f"this cell has {f'the unit {text}' if text else 'no unit'}, and the column has "
                f"{self.written_unit or 'none'}. Give the whole column one unit, in its header."
            )
        return (value * unit.factor + unit.offset - own.offset) / own.factor

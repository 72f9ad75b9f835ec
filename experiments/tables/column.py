"""One column of a table. Its cells are checked when it is used, so a spare one cannot offend."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from calibration.units import Unit, example_units, find_unit, is_quotient, require_unit
from experiments.tables import cells as cell_text
from experiments.tables.cells import OVERLOAD, Exact, is_missing, is_number, split_unit, unshielded
from experiments.tables.names import quantity_of, role_of

Array = NDArray[np.float64]

_SAMPLE = 200


@dataclass(frozen=True)
class Rows:
    """Where a table's rows came from. Some were read cell by cell, and the rest in bulk."""

    source: str
    word: str  # line, row or sample
    numbers: NDArray[np.int64]
    loose: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    label: str  # the header as written
    name: str  # without the unit
    header_unit: str | None
    rows: Rows
    cells: Sequence[str] = ()  # of the loose rows
    bulk: NDArray[Any] = field(default_factory=lambda: np.empty(0))  # of the others
    mark: str | None = None  # the decimal mark, if the table or the user has settled it
    mark_is_given: bool = False
    time_s: Array | None = None  # a LabVIEW channel has its own time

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
        if quantity and not unit and is_quotient(self.written_unit or ""):
            return False
        return unit.quantity == quantity if unit and quantity else None

    def unit_of(self, quantity: str) -> Unit:
        option = f'--unit "{self.name}=UNIT"'
        if self.written_unit is None:
            raise InputError(
                f"{self.rows.source}: column {self.label!r} has no unit, and none is assumed. "
                f"Write it in the header or give {option}, with {example_units(quantity)}."
            )
        try:
            return require_unit(self.written_unit, quantity)
        except InputError as error:
            raise InputError(
                f"{self.rows.source}, column {self.label!r}: {error} "
                f"Mend the header or give {option}."
            ) from error

    def place(self, row: int) -> str:
        return f"{self.rows.source}, {self.rows.word} {self.rows.numbers[row]}"

    def texts(self) -> list[str]:
        if not len(self.bulk):
            return [unshielded(str(cell)) for cell in self.cells]
        texts = np.empty(len(self.rows.loose), object)
        texts[self.rows.loose] = self.cells
        texts[~self.rows.loose] = [f"{value:.15g}" for value in self.bulk.tolist()]
        return list(texts)

    def numbers(self, blanks: bool = False) -> Array:
        """The values in the column's own unit. With `blanks`, a missing one is NaN."""
        values = self._values
        if not blanks and np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            cell = self.texts()[row][:60]
            raise InputError(
                f"{self.place(row)}: {self.label!r} has "
                f"{f'{cell!r} instead of a' if cell else 'no'} value. "
                "Fill it in or remove the row."
            )
        return values

    @cached_property
    def readings(self) -> Array:
        """The values, with NaN for whatever is no number. For a column that must not stop us."""
        try:
            return self._values
        except InputError:
            mark = self._own_mark()
            return self._with_bulk([self._value_or_nan(cell, mark) for cell in self.cells])

    def last_digits(self) -> Array:
        """What each value's last digit is worth, in the column's unit.

        Typed zeros count. A stored number has none, and its noise past 7 digits is no digit.
        """
        mark = self._own_mark() or "."
        cells = self.texts() if len(self.bulk) else self.cells
        steps = np.full(len(cells), math.nan)
        for row in np.flatnonzero(np.isfinite(self.readings)).tolist():
            number, unit = split_unit(cells[row])
            if isinstance(cells[row], Exact) or not self.rows.loose[row]:
                step = cell_text.last_digit(f"{float(number):.7g}", ".")
            else:
                step = cell_text.last_digit(number, mark)
            steps[row] = self._in_own_unit(step, unit) if unit else step
        return steps

    def converted(self, quantity: str, blanks: bool = False) -> Array:
        """The values in the quantity's internal unit."""
        unit = self.unit_of(quantity)
        return self.numbers(blanks) * unit.factor + unit.offset

    def _known_unit(self) -> Unit | None:
        role = role_of(self.name, self.written_unit)
        return find_unit(self.written_unit or "", quantity_of(role))

    @cached_property
    def _values(self) -> Array:
        return self._with_bulk(self._loose_values())

    def _with_bulk(self, loose: list[float]) -> Array:
        values = np.empty(len(self.rows.loose))
        values[~self.rows.loose] = self.bulk
        values[self.rows.loose] = loose
        values[np.abs(values) >= OVERLOAD] = math.nan
        return values

    def _loose_values(self) -> list[float]:
        cells = list(self.cells)
        mark = "." if all(isinstance(cell, Exact) for cell in cells) else self.mark
        if mark and (plain := cell_text.parse_plain(cells, mark)) is not None:
            return plain
        mark = self._own_mark()
        values = []
        for row, cell in zip(np.flatnonzero(self.rows.loose).tolist(), cells, strict=True):
            try:
                values.append(self._value(cell, mark))
            except InputError as error:
                raise InputError(f"{self.place(row)}, column {self.label!r}: {error}") from None
        return values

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

    def _value_or_nan(self, cell: str, mark: str | None) -> float:
        try:
            return self._value(cell, mark)
        except InputError:
            return math.nan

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
                f"{cell!r} could be {min(fits, key=abs):g} or {max(fits, key=abs):g}. "
                "Name the decimal mark with --decimal point or --decimal comma."
            )
        value = readings[mark] if mark else fits[0]
        if value is None:
            word = "point" if mark == "." else "comma"
            raise InputError(
                f"{cell!r} is not a number with a decimal {word}, which the table is read with. "
                "Use one decimal mark throughout, or name it with --decimal."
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

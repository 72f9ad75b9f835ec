"""Readings that come as lines of text, in a layout that the rig file may describe."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from daq.drivers.base import unit_changed
from daq.drivers.settings import Command, SensorSettings, SerialSettings

_NUMBER = rb"[+-]? *(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
# The unit may not begin like an exponent, or a cut "1.5E+02" would read as 1.5.
NUMBER_AND_UNIT = (
    r"(?P<value>[+-]? *\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?) *(?P<unit>[A-DF-Za-df-z][A-Za-z*./-]*|)"
)
OVERLOAD_WORDS = r"(?i)[-+* ]*(OVER[A-Z ]*|OVLD?|O\.?L\.?)[-* ]*( [A-Z]+)?"
_MAX_INPUTS = 9


class LineSettings(SerialSettings, SensorSettings):
    may_send_unit: ClassVar[bool] = True

    setup: tuple[Command, ...] = ()
    identify: Command | None = None
    command_end: str = Field(default="\r\n", pattern=r"^[\x00-\x7f]*$")
    reply_end: str = Field(default="\n", pattern=r"^[\x00-\x7f]+$")
    pattern: str = NUMBER_AND_UNIT
    overload: str = OVERLOAD_WORDS
    decimal: Literal["point", "comma"] = "point"

    @model_validator(mode="after")
    def _check_patterns(self) -> Self:
        self.line_format()
        return self

    def line_format(self) -> "LineFormat":
        return LineFormat(self.pattern, self.overload, self.decimal)


@dataclass(frozen=True)
class Reading:
    values: tuple[float, ...]  # all NaN in overload
    unit: str | None = None
    resolution: float | None = None

    @property
    def overloaded(self) -> bool:
        return math.isnan(self.values[0])


class LineFormat:
    """A pattern with the groups value, value2 ..., and optionally unit and minus."""

    def __init__(
        self, pattern: str = NUMBER_AND_UNIT, overload: str = OVERLOAD_WORDS, decimal: str = "point"
    ) -> None:
        self._line = _compiled("pattern", pattern)
        self._overload = _compiled("overload", overload)
        self._comma = decimal == "comma"
        groups = self._line.groupindex
        names = ["value", *(f"value{number}" for number in range(2, _MAX_INPUTS + 1))]
        self.inputs = sum(name in groups for name in names)
        self._values = names[: self.inputs]
        if not self.inputs or set(groups) - {"unit", "minus"} != set(self._values):
            raise ValueError(
                "pattern needs the group (?P<value>...), and may have value2, value3 and so on, "
                "unit and minus"
            )
        self._is_plain = pattern == NUMBER_AND_UNIT and not self._comma

    def parse(self, line: bytes) -> Reading | None:
        """The reading on a whole line, or None if the line is anything else."""
        line = line.strip()
        if self._overload.fullmatch(line):
            return Reading((math.nan,) * self.inputs)
        if not (match := self._line.fullmatch(line)):
            return None
        found = match.groupdict(b"")
        texts = [found[name].strip() for name in self._values]
        if self._comma:
            texts = [text.translate(bytes.maketrans(b",.", b".,")) for text in texts]
        if not all(re.fullmatch(_NUMBER, text) for text in texts):
            return None
        values = [float(text.replace(b" ", b"")) for text in texts]
        if not all(map(math.isfinite, values)):
            return None
        if found.get("minus"):
            values[0] = -abs(values[0])
        decimals = re.fullmatch(rb"[^.]*\.(\d+)", texts[0]) if self.inputs == 1 else None
        return Reading(
            tuple(values),
            found.get("unit", b"").strip().decode("latin-1") or None,
            10.0 ** -len(decimals[1]) if decimals else None,
        )

    def parse_many(self, lines: bytes, end: bytes, unit: str | None) -> NDArray[np.float64] | None:
        """A short cut for whole lines that are all plain decimals in `unit`; else None."""
        if not self._is_plain or end not in (b"\n", b"\r", b"\r\n"):
            return None
        suffix = (unit or "").encode("latin-1")
        line = rb" *+[+-]?+\d{1,30}+(?:\.\d*+)?+ *+" + re.escape(suffix) + rb"\r?+" + end
        if not re.fullmatch(rb"(?:" + line + rb")*+", lines):
            return None
        numbers = lines.translate(None, suffix) if suffix.isalpha() else lines.replace(suffix, b"")
        return np.array(numbers.split(), dtype=float).reshape(-1, 1)


class UnitWatch:
    """Holds a gauge to the unit that it had when it was opened."""

    def __init__(self, name: str, unit: str | None) -> None:
        self.unit = unit
        self._name = name
        self._last = unit

    def accepts(self, unit: str | None) -> bool:
        """One line in another unit may be damage. Two in a row are a change, which is an error."""
        if unit == self._last != self.unit:
            raise unit_changed(self._name, self.unit, unit)
        self._last = unit
        return unit == self.unit


def _compiled(key: str, pattern: str) -> re.Pattern[bytes]:
    try:
        return re.compile(pattern.encode("ascii"))
    except (re.error, UnicodeEncodeError) as error:
        raise ValueError(f"{key} is not a regular expression in ASCII: {error}") from error

"""Readings that come as lines of text, in a layout that the rig file may describe."""

import math
import re
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from daq.devices import Identity
from daq.drivers.base import unit_changed
from daq.drivers.settings import Command, Number, SensorSettings, SerialSettings

_NUMBER = re.compile(rb"[+-]? *(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?")
_DECIMALS = re.compile(rb"[^.,]*[.,](\d+) *")
# The unit may not begin like an exponent, or a cut "1.5E+02" would read as 1.5.
NUMBER_AND_UNIT = (
    r"(?P<value>[+-]? *\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?) *(?P<unit>[A-DF-Za-df-z][A-Za-z*./-]*|)"
)
OVERLOAD_WORDS = r"(?i)[-+* ]*(OVER[A-Z ]*|OVLD?|O\.?L\.?)[-* ]*( [A-Z]+)?"
MAY_BE_ONE_NUMBER = (
    'Its line is read as two values, but could be one number, as 12,50 is. Set decimal = "comma" '
    'if it is one, and decimal = "point" if they are two.'
)
_ONE_NUMBER = re.compile(rb"[+-]? *(?:\d+,\d+|\d{1,3}[, ]\d{3}(?:[.,]\d*)?)")
_NO_NUMBER = re.compile(rb"(?i) *[+-]?(?:nan|inf|ovf) *")  # as a microcontroller prints them
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
_MAX_INPUTS = 9


class LineSettings(SerialSettings, SensorSettings):
    may_send_unit: ClassVar[bool] = True

    setup: tuple[Command, ...] = Field(default=(), description="Commands to send on opening")
    identify: Command | None = Field(default=None, description="A question that its model answers")
    command_end: str = Field(
        default="\r\n", pattern=r"^[\x00-\x7f]*$", description="What ends a command"
    )
    reply_end: str = Field(default="\n", pattern=r"^[\x00-\x7f]+$", description="What ends a line")
    pattern: str = Field(
        default=NUMBER_AND_UNIT, description="A regular expression for a line of another layout"
    )
    overload: str = Field(
        default=OVERLOAD_WORDS, description="A regular expression for the line sent in overload"
    )
    decimal: Literal["point", "comma"] = Field(default="point", description="The decimal mark")
    boot_s: Number = Field(
        default=4.0, ge=0, le=60, description="How long it may be deaf after its port is opened"
    )

    @model_validator(mode="after")
    def _check_patterns(self) -> Self:
        self.line_format()
        return self

    def line_format(self) -> "LineFormat":
        return LineFormat(self.pattern, self.overload, self.decimal)

    def described(self, identity: Identity, first: "ParsedLine") -> Identity:
        """What the instrument said of itself, and what its first reading shows."""
        doubtful = first.may_be_one_number and "decimal" not in self.model_fields_set
        return replace(
            identity,
            unit=first.unit,
            resolution=first.resolution,
            inputs=len(first.values),
            warnings=(*identity.warnings, *([MAY_BE_ONE_NUMBER] if doubtful else [])),
        )


@dataclass(frozen=True)
class ParsedLine:
    values: tuple[float, ...]  # NaN for an input in overload; none if the line says only that
    unit: str | None = None
    resolution: float | None = None
    may_be_one_number: bool = False

    @property
    def overloaded(self) -> bool:
        return not self.values

    @property
    def layout(self) -> tuple[str | None, int]:
        return self.unit, len(self.values)


class LineFormat:
    """A pattern with the groups value, value2 ..., and optionally unit and minus.

    Without one, a line is a number and an optional unit, or several plain numbers.
    """

    def __init__(
        self, pattern: str = NUMBER_AND_UNIT, overload: str = OVERLOAD_WORDS, decimal: str = "point"
    ) -> None:
        self._line = _compiled("pattern", pattern)
        self._overload = _compiled("overload", overload)
        self._comma = decimal == "comma"
        groups = self._line.groupindex
        names = ["value", *(f"value{number}" for number in range(2, _MAX_INPUTS + 1))]
        self._values = names[: sum(name in groups for name in names)]
        if not self._values or set(groups) - {"unit", "minus"} != set(self._values):
            raise ValueError(
                "pattern needs the group (?P<value>...), and may have value2, value3 and so on, "
                "unit and minus"
            )
        self._is_plain = pattern == NUMBER_AND_UNIT

    def parse(self, line: bytes) -> ParsedLine | None:
        """The reading on a whole line, or None if the line is anything else."""
        line = line.strip()
        if self._overload.fullmatch(line):
            return ParsedLine(())
        match = self._line.fullmatch(line)
        found = match.groupdict(b"") if match else {}
        values = [self._number(found[name]) for name in self._values] if match else [None]
        if None in values:
            return self._several(line) if self._is_plain else None
        first, *others = cast("list[float]", values)
        decimals = None if others else _DECIMALS.fullmatch(found["value"])
        return ParsedLine(
            (-abs(first) if found.get("minus") else first, *others),
            found.get("unit", b"").strip().decode("latin-1") or None,
            10.0 ** -len(decimals[1]) if decimals else None,
        )

    def parse_many(
        self, lines: bytes, end: bytes, unit: str | None, inputs: int = 1
    ) -> NDArray[np.float64] | None:
        """A short cut for whole lines that are all plain decimals in `unit`; else None."""
        if not self._is_plain or self._comma or end not in (b"\n", b"\r", b"\r\n"):
            return None
        suffix, number = (unit or "").encode("latin-1"), rb" *+[+-]?+\d{1,30}+(?:\.\d*+)?+ *+"
        line = b",".join([number] * inputs) + re.escape(suffix) + rb"\r?+" + end
        if not re.fullmatch(rb"(?:" + line + rb")*+", lines):
            return None
        numbers = lines.translate(None, suffix) if suffix.isalpha() else lines.replace(suffix, b"")
        return np.array(numbers.replace(b",", b" ").split(), dtype=float).reshape(-1, inputs)

    def _several(self, line: bytes) -> ParsedLine | None:
        marks = (b";", b"\t") if self._comma else (b";", b",", b"\t")
        mark = next((mark for mark in marks if mark in line), None)
        values = [
            math.nan if _NO_NUMBER.fullmatch(text) else self._number(text)
            for text in line.removesuffix(mark or b"").split(mark)
        ]
        if len(values) < 2 or None in values:
            return None
        doubtful = bool(_ONE_NUMBER.fullmatch(line))
        return ParsedLine(tuple(cast("list[float]", values)), may_be_one_number=doubtful)

    def _number(self, text: bytes) -> float | None:
        text = text.strip().translate(_SWAPPED_MARKS if self._comma else None)
        if not _NUMBER.fullmatch(text):
            return None
        value = float(text.replace(b" ", b""))
        return value if math.isfinite(value) else None


class LayoutWatch:
    """Holds a gauge to the unit and the number of values that it had when it was opened."""

    def __init__(self, name: str, first: ParsedLine) -> None:
        self.unit, self.inputs = first.layout
        self._name = name
        self._last = self.unit

    def values(self, line: ParsedLine | None) -> tuple[float, ...] | None:
        """A value for each input, or None for a line that is no reading of this gauge."""
        if line and line.overloaded:
            return (math.nan,) * self.inputs
        if line and len(line.values) == self.inputs and self.accepts(line.unit):
            return line.values
        return None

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

"""Units as labs and gauges spell them, in Latin or Cyrillic and in any letter case."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from calibration.errors import InputError


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * factor + offset` in its quantity's internal unit."""

    symbol: str
    quantity: str
    factor: float
    offset: float = 0.0


INTERNAL_UNITS = {
    "moment": "N*mm",
    "load": "N",
    "speed": "rpm",
    "angle": "rad",
    "temperature": "degC",
    "time": "s",
    "mass": "kg",
    "length": "mm",
    "pressure": "MPa",
    "voltage": "V",
    "current": "A",
    "bridge": "mV/V",
    "frequency": "Hz",
    "percentage": "%",
    "viscosity": "mm2/s",
}

_USUAL = {
    "moment": ("N*m", "mN*m", "N*cm", "N*mm", "kgf*cm", "gf*cm", "mg*mm", "ozf*in", "lbf*in"),
    "load": ("N", "kN", "daN", "kgf", "gf", "lbf"),
}

_GRAVITY = 9.80665
_POUND_KG = 0.45359237

# Each row is the symbol, its size in the internal unit, and its other spellings.
_Rows = tuple[tuple[str, float, str], ...]
_FORCES: _Rows = (
    ("N", 1.0, "newton newtons ньютон"),
    ("kN", 1e3, "kilonewton kilonewtons"),
    ("daN", 10.0, ""),
    ("dN", 0.1, ""),
    ("cN", 0.01, ""),
    ("mN", 1e-3, "millinewton millinewtons"),
    ("uN", 1e-6, "мкН"),
    ("tf", 1e3 * _GRAVITY, ""),
    ("kgf", _GRAVITY, "kp"),
    ("gf", 1e-3 * _GRAVITY, ""),
    ("mgf", 1e-6 * _GRAVITY, ""),
    ("lbf", _POUND_KG * _GRAVITY, ""),
    ("ozf", _POUND_KG * _GRAVITY / 16, ""),
)
_MASSES: _Rows = (
    ("kg", 1.0, "kilogram kilograms"),
    ("g", 1e-3, "gram grams"),
    ("mg", 1e-6, ""),
    ("lb", _POUND_KG, "lbs pound pounds"),
    ("oz", _POUND_KG / 16, "ounce ounces"),
)
_ARMS: _Rows = (
    ("m", 1e3, "meter meters metre metres"),
    ("cm", 10.0, ""),
    ("mm", 1.0, "millimeter millimeters millimetre millimetres"),
    ("in", 25.4, "inch inches"),
    ("ft", 304.8, "foot feet"),
)
_OTHERS: dict[str, _Rows] = {
    "length": (*_ARMS, ("um", 1e-3, "мкм micron microns"), ("nm", 1e-6, "")),
    "speed": (
        ("rpm", 1.0, "r/min rev/min 1/min /min min-1 U/min tr/min об/мин обмин 1/мин мин-1"),
        ("rev/s", 60.0, "rps r/s об/с об/сек"),
        ("rad/s", 30 / math.pi, "rad/sec рад/с"),
        ("deg/s", 1 / 6, "°/s deg/sec град/с °/с"),
    ),
    "angle": (
        ("rad", 1.0, "radian radians рад"),
        ("mrad", 1e-3, "мрад"),
        ("deg", math.pi / 180, "° degree degrees град градус градусы"),
        ("rev", math.tau, "revs turn turns об"),
    ),
    "time": (
        ("s", 1.0, "sec secs second seconds сек"),
        ("ms", 1e-3, "msec millisecond milliseconds мс"),
        ("us", 1e-6, "usec мкс"),
        ("ns", 1e-9, "nsec"),
        ("min", 60.0, "minute minutes мин"),
        ("h", 3600.0, "hr hour hours ч час"),
        ("day", 86_400.0, "days сут"),  # of Excel's dates
    ),
    "pressure": (
        ("MPa", 1.0, "МПа N/mm2 Н/мм2"),
        ("GPa", 1e3, "ГПа"),
        ("kPa", 1e-3, "кПа"),
        ("Pa", 1e-6, "Па"),
        ("bar", 0.1, "бар"),
        ("psi", _POUND_KG * _GRAVITY / 25.4**2, ""),
    ),
    "voltage": (
        ("V", 1.0, "В volt volts VDC"),
        ("mV", 1e-3, "мВ millivolt millivolts"),
        ("uV", 1e-6, "мкВ"),
    ),
    "current": (("A", 1.0, "amp amps ampere amperes"), ("mA", 1e-3, "")),
    "bridge": (("mV/V", 1.0, "мВ/В"), ("V/V", 1e3, "В/В"), ("uV/V", 1e-3, "мкВ/В")),
    "frequency": (("Hz", 1.0, "Гц hertz"), ("kHz", 1e3, "кГц")),
    "viscosity": (
        ("mm2/s", 1.0, "mm2s mm2/sec cSt centistokes мм2/с сСт"),
        ("m2/s", 1e6, "м2/с"),
    ),
    "percentage": (("%", 1.0, "pct percent"),),
}
_TEMPERATURES = (
    (Unit("degC", "temperature", 1.0), "°C C Cel celsius degreesC градC oC"),
    (Unit("degF", "temperature", 5 / 9, -160 / 9), "°F F fahrenheit degreesF"),
    (Unit("K", "temperature", 1.0, -273.15), "kelvin"),
)

# Russian symbols mostly transliterate letter by letter, and typists mix the two alphabets.
_ONE_ALPHABET = str.maketrans("нмкгдасторехвμº˚−–—", "nmkgdactopexbu°°---")
_SEPARATORS = re.compile(r"[\s*·⋅∙•×._^]+|-(?!1)")
# The с of кгс·м is not that of кг·см, a hundred times less. Run together, it could be either.
_RUSSIAN_FORCE = re.compile(r"(?<=[гт])\W?[сc](?=[\W_хx]|$|[сc]м|мм)")
_ONLY_IN_QUOTIENTS = {
    *("1", "l", "ml", "ul", "nl", "cc", "dm", "km", "gal", "w", "kw", "j", "kj", "mol", "ohm"),
    *("cycle", "cycles", "count", "counts", "drops", "л", "мл", "вт", "дж"),
}
_EITHER = re.compile(r"[км]?г[сc]м", re.IGNORECASE)
# Written so, the capital M says mega. No rig measures that, but it is not milli either.
_MEGA = re.compile(r"[MМ][NНH](\W*[mм]{1,2})?")


def find_unit(text: str, quantity: str | None = None) -> Unit | None:
    """The unit that `text` spells, or None.

    The expected quantity settles a spelling with two meanings: `nm` as a moment is N*m, and `kg`
    as a load is kgf. A unit of another quantity is still returned if it is the only meaning.
    """
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip().strip("()[]{}").strip()
    if _MEGA.fullmatch(text) or _EITHER.fullmatch(text):
        return None
    key = _key(text)
    known = _spellings()
    meanings = [*known.get(key, ()), *known.get(key.replace("h", "n"), ())]  # Latin H for Н
    if re.fullmatch(r"[mм]\W+[nнh]", text.casefold()):
        meanings = [*known["nm"]]  # metre-newton, as in France: not millinewton
    if key == "c" and quantity != "temperature" and text.islower():
        meanings = [*known["s"]]
    elif key == "c":
        meanings = [*meanings, *known["s"]]
    if text == "nm" or text == "H":
        meanings.reverse()
    expected = (unit for unit in meanings if unit.quantity == quantity)
    return next(expected, meanings[0] if meanings else None)


def is_quotient(text: str) -> bool:
    """Whether it is one unit over another, such as l/min: shown as written, never converted."""
    parts = unicodedata.normalize("NFKC", text).split("/")
    bare = [re.sub(r"(?<=\D)\^?[23]$", "", part.strip()) for part in parts]
    return len(parts) == 2 and all(find_unit(p) or p.casefold() in _ONLY_IN_QUOTIENTS for p in bare)


def require_unit(text: str, quantity: str) -> Unit:
    """Like `find_unit`, but anything except a unit of this quantity is an InputError."""
    unit = find_unit(text, quantity)
    if unit and unit.quantity == quantity:
        return unit
    if unit:
        cause = f"{text!r} is a unit of {unit.quantity}, not of {quantity}"
    elif _MEGA.fullmatch(text.strip()):
        cause = f"{text!r} says meganewtons (millinewtons are mN)"
    elif _EITHER.fullmatch(text.strip()):
        cause = f"{text!r} could end in с·м or in ·см"
    else:
        cause = f"{text!r} is not a known unit of {quantity}"
    raise InputError(f"{cause}. Use {example_units(quantity)}.")


def usual_units(quantity: str) -> tuple[str, ...]:
    """The units of a quantity that a user is offered."""
    symbols = dict.fromkeys(unit.symbol for unit, _ in _units() if unit.quantity == quantity)
    return _USUAL.get(quantity) or tuple(symbols)


def example_units(quantity: str) -> str:
    """Some units of a quantity, for a message."""
    *others, last = usual_units(quantity)
    return f"{', '.join(others)} or {last}" if others else last


def _key(spelling: str) -> str:
    spelling = _RUSSIAN_FORCE.sub("f", spelling.casefold())
    return _SEPARATORS.sub("", spelling.translate(_ONE_ALPHABET))


@cache
def _spellings() -> dict[str, list[Unit]]:
    known = defaultdict(list)
    for unit, spellings in _units():
        for key in {_key(spelling) for spelling in spellings}:
            known[key].append(unit)
    return dict(known)


def _units() -> Iterator[tuple[Unit, list[str]]]:
    """Every unit with its spellings. Of two that share a spelling, the first is the likelier."""
    weights = tuple((f"{name}f", size * _GRAVITY, f"{name} {more}") for name, size, more in _MASSES)
    yield from _rows("mass", _MASSES)
    yield from _rows("load", _FORCES + weights)
    for force, force_names in _rows("load", _FORCES + weights):
        for arm, arm_names in _rows("length", _ARMS):
            names = [f"{f}{x}{a}" for f in force_names for a in arm_names for x in ("", "x")]
            if arm.symbol != "m":  # the arm may come first, as in in*lbf, but mN is a force
                names += [a + f for f in force_names for a in arm_names]
            elif force.symbol == "daN":
                names.append("mdaN")
            yield Unit(f"{force.symbol}*{arm.symbol}", "moment", force.factor * arm.factor), names
    for quantity, rows in _OTHERS.items():
        yield from _rows(quantity, rows)
    for unit, more in _TEMPERATURES:
        yield unit, [unit.symbol, *more.split()]


def _rows(quantity: str, rows: _Rows) -> Iterator[tuple[Unit, list[str]]]:
    for symbol, factor, more in rows:
        yield Unit(symbol, quantity, factor), [symbol, *more.split()]

"""Numbers as people write them: either decimal mark, grouped thousands, a unit behind."""

import re
from collections.abc import Iterable
from functools import lru_cache

from calibration.errors import Remedy
from calibration.units import find_unit

MARKS = {"point": ".", "comma": ","}
NAME_THE_MARK = Remedy("Name the decimal mark", "decimal", "point or comma", tuple(MARKS))

_GAPS = " \u00a0\u202f\u2009'’"
_ANY_DIGIT = str.maketrans("23456789", "1" * 8)
_MINUS = str.maketrans("−–‒", "---")
_NUMBER = {
    mark: re.compile(
        rf"(?:[+-] *)?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+"
        rf"|[1-9][0-9]{{0,2}}(?:[{_GAPS}][0-9]{{3}})+)(?:[{mark}][0-9]+{bare})?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other, bare in ((".", ",", r"|\."), (",", ".", ""))
}
_TO_PYTHON = {
    ".": str.maketrans("", "", _GAPS + ","),
    ",": str.maketrans(",", ".", _GAPS + "."),
}
_MISSING = re.compile(
    r"[+-]?(?:nan|inf|infinity|1\.#\w+|ol|ovl|ovld|over|overload|overflow)|n/?a|n\.a\.|null|none"
    r"|[+-]?over ?range|under(?:flow| ?range)|o\.l\.?|ovf|ofl|[+-]{2,}"
    r"|burn ?out|err|error|н/д|нет|перегрузка|[-–—?*]+|#n/a|#н/д|#[^\W\d][\w/]*[!?]|#{3,}",
    re.IGNORECASE,
)
_LONGEST_NUMBER = 80


class Exact(str):
    """A number that a workbook holds as one, so that no decimal mark is in doubt."""

    __slots__ = ()


def split_unit(cell: str) -> tuple[str, str | None]:
    """A cell such as `12.5 N*m` as its number and its unit."""
    cell = cell.translate(_MINUS)
    if cell[-1:].isdigit() and _is_bare_number(cell):
        return cell, None
    if len(cell) < _LONGEST_NUMBER:
        for end in (match.end() for match in re.finditer(r"[0-9](?=\s*[^\s0-9.,/])", cell)):
            if _is_bare_number(cell[:end]) and _is_unit(cell[end:].strip()):
                return cell[:end], cell[end:].strip()
    return cell, None


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if not cell or cell[0].isalpha() or len(cell) > _LONGEST_NUMBER:
        return False
    return _is_bare_number(cell) or _is_bare_number(split_unit(cell)[0])


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value, as `n/a`, `OVER` and `#DIV/0!` do."""
    return _MISSING.fullmatch(cell) is not None


def parse(number: str, mark: str) -> float | None:
    """The value under this decimal mark, or None if it is no number under it."""
    if not _NUMBER[mark].fullmatch(number):
        return None
    return float(number.translate(_TO_PYTHON[mark]))


def parse_plain(cells: list[str], mark: str) -> list[float] | None:
    """All cells at once, if each is a plain number. That is ten times as quick."""
    text = "\n".join(cells)
    if not cells or re.search(rf"[^0-9eE+\-\n{mark}]", text):
        return None
    try:
        values = list(map(float, text.replace(",", ".").split("\n")))
    except ValueError:
        return None
    return values if len(values) == len(cells) else None


def last_digit(number: str, mark: str) -> float:
    """What the last written digit is worth: 0.01 in `30.40`, and 1 in `1700`."""
    digits, _, exponent = number.lower().partition("e")
    decimals = sum(map(str.isdigit, digits.partition(mark)[2]))
    return float(f"1e{exponent or 0}") * 10.0 ** -min(decimals, 300)


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves, as `0,5` does and `1,234` does not."""
    typed = (cell for cell in cells if not isinstance(cell, Exact))
    # Only the pattern of digits matters, and a long column has few of those.
    patterns = {cell.translate(_ANY_DIGIT) for cell in typed if "." in cell or "," in cell}
    numbers = {split_unit(pattern)[0] for pattern in patterns}
    fitting = ([mark for mark in _NUMBER if _NUMBER[mark].fullmatch(each)] for each in numbers)
    return {marks[0] for marks in fitting if len(marks) == 1}


def is_ambiguous(number: str) -> bool:
    return re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", number) is not None


def _is_bare_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


@lru_cache(maxsize=256)
def _is_unit(text: str) -> bool:
    return (text[0].isalpha() or text[0] in "°%") and find_unit(text) is not None


# How a spreadsheet knows a formula, behind any apostrophes that the text itself begins with.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def unshielded(text: str) -> str:
    """The text without the apostrophe that kept a spreadsheet from calculating it."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text

"""Parsing many lines of plain data at once. Anything less than plain is left to a closer look."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.tables.layout.splitting import GAP, SPACE

_SWAP_MARKS = str.maketrans(".,", ",.")
_EXACT_DIGITS = 15  # a float holds so long an integer, and so high a power of ten, exactly
_POWERS = np.array([10**power for power in range(_EXACT_DIGITS + 1)], float)


def parse_bulk(
    chunk: str, separator: str, mark: str, kinds: list[type]
) -> list[NDArray[Any]] | None:
    """The columns, each of float or object as `kinds` says, with one row for every line."""
    if chunk.isspace() or (kinds[0] is object and re.search(r"(?m)^\s*[#/%!;*]", chunk)):
        return None
    if object not in kinds and (columns := _decimals(chunk, separator, mark, len(kinds))):
        return columns
    if mark == ",":
        chunk, separator = chunk.translate(_SWAP_MARKS), separator.translate(_SWAP_MARKS)
    lines = chunk.split("\n")
    try:
        parsed = np.loadtxt(
            lines,
            dtype=[(str(index), kind) for index, kind in enumerate(kinds)],
            delimiter=None if separator in (GAP, SPACE) else separator,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    if len(parsed) != len(lines):
        return None
    columns = [parsed[str(index)] for index in range(len(kinds))]
    if mark == ",":
        swap = np.frompyfunc(lambda cell: cell.translate(_SWAP_MARKS), 1, 1)
        columns = [swap(each) if each.dtype == object else each for each in columns]
    return columns


def _decimals(chunk: str, separator: str, mark: str, width: int) -> list[NDArray[Any]] | None:
    """Numbers such as -12.50, read as whole numbers and then divided by a power of ten.

    That gives the same floats to the last bit, in half the time.
    """
    data = chunk.encode() + b"\n"
    if separator not in (",", ";", "\t") or separator == mark:
        return None
    codes = np.frombuffer(data, np.uint8)
    signs = np.flatnonzero(codes - ord("0") > 9)  # a byte below 0 wraps round
    kinds = codes[signs]
    is_end = (kinds == ord("\n")) | (kinds == ord(separator))
    digits = signs.copy()  # before each sign
    digits[1:] -= signs[:-1] + 1
    at_ends = np.flatnonzero(is_end)
    is_minus, is_mark = kinds == ord("-"), kinds == ord(mark)
    if (
        not (is_end | is_minus | is_mark).all()
        or len(at_ends) != width * np.count_nonzero(kinds == ord("\n"))
        or (kinds[at_ends[width - 1 :: width]] != ord("\n")).any()
        or ((digits == 0) != is_minus).any()
        or (is_mark[:-1] & ~is_end[1:]).any()
        or (is_minus[:-1] & is_minus[1:]).any()
        or (digits.max() > _EXACT_DIGITS // 2 and _longest(signs[at_ends]) > _EXACT_DIGITS)
    ):
        return None
    spaced = data.translate(bytes.maketrans(separator.encode(), b" "), mark.encode())
    values = (
        np.fromstring(spaced, np.int64, sep=" ") / _POWERS[digits[at_ends] * is_mark[at_ends - 1]]
    )
    return list(values.reshape(-1, width).T)


def _longest(ends: NDArray[np.intp]) -> int:
    return int(np.diff(ends, prepend=-1).max()) - 1

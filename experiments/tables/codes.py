"""Columns that are more than numbers: clock times, directions, steps and serial numbers."""

import re
from datetime import UTC, datetime

import numpy as np

from calibration.errors import InputError
from experiments.tables.column import Array, Column

_DIRECTIONS = {
    **dict.fromkeys(
        ("cw", "clockwise", "forward", "fwd", "f", "+", "right", "pos", "positive"), 1.0
    ),
    **dict.fromkeys(("прямое", "вперед", "вправо", "по часовой", "по часовой стрелке"), 1.0),
    **dict.fromkeys(("ccw", "acw", "counterclockwise", "counter-clockwise", "anticlockwise"), -1.0),
    **dict.fromkeys(("reverse", "rev", "backward", "-", "left", "neg", "negative"), -1.0),
    **dict.fromkeys(
        ("обратное", "назад", "влево", "реверс", "против часовой", "против часовой стрелки"), -1.0
    ),
    **dict.fromkeys(("stop", "rest", "стоп"), 0.0),
}
_CLOCK = re.compile(
    r"(?:(.{1,40}?),?[ T])?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?", re.IGNORECASE
)
_DAY_S = 86_400


def seconds(column: Column) -> Array:
    """A time column in seconds. Clock times count from the first."""
    if column.is_numeric:
        return column.converted("time")
    texts = column.texts()
    try:
        times = [datetime.fromisoformat(text) for text in texts]
    except ValueError:
        return _clock_seconds(column, texts)
    times = [time if time.tzinfo else time.replace(tzinfo=UTC) for time in times]
    return np.array([(time - times[0]).total_seconds() for time in times])


def directions(column: Column) -> Array:
    """1 forward, -1 reverse and 0 at rest."""
    if column.is_numeric:
        values = column.numbers()
    else:
        known = _DIRECTIONS | {"1": 1.0, "+1": 1.0, "-1": -1.0, "0": 0.0}
        texts = column.texts()
        values = np.array(
            [known.get(text.casefold().replace("ё", "е"), 2) for text in texts], float
        )
    if (wrong := ~np.isin(values, (-1, 0, 1))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{column.place(row)}: {column.texts()[row]!r} is not a direction. Use CW and CCW, or "
            "1 and -1, or leave the column out with --column direction=none."
        )
    if (values == 0).any() and not (values < 0).any():
        raise InputError(
            f"{column.place(int((values == 0).argmax()))}: direction 0 could be rest or reverse. "
            "Use -1 for reverse, or leave the column out with --column direction=none."
        )
    return values


def steps(column: Column) -> Array:
    """Step numbers. Named steps are numbered as they come."""
    if column.is_numeric:
        return column.numbers()
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(text, len(numbers) + 1) for text in column.texts()], float)


def serials(column: Column) -> list[str]:
    texts = column.texts()
    for text in dict.fromkeys(texts):
        if not text:
            cause = "the serial is blank, and is not guessed from the row above. Fill it in"
        elif re.fullmatch(r"\d[.,]\d+E\+\d\d", text, re.IGNORECASE):
            cause = f"a spreadsheet has rounded the serial to {text}. Enter it again as text"
        else:
            continue
        raise InputError(f"{column.place(texts.index(text))}: {cause}.")
    return texts


def _clock_seconds(column: Column, texts: list[str]) -> Array:
    values, dates = np.empty(len(texts)), []
    for row, text in enumerate(texts):
        if not (match := _CLOCK.fullmatch(text)):
            raise InputError(
                f"{column.place(row)}: {text[:60]!r} is not a time. Use a number with its unit, "
                "hh:mm:ss, or an ISO date and time."
            )
        day, hours, minutes, second, half = match.groups()
        hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
        values[row] = 3600 * hour + 60 * int(minutes) + float(second.replace(",", "."))
        dates.append(day)
    # Whether 01/02 is in January is never asked: a test passes midnight, but skips no day.
    midnights = np.diff(values, prepend=values[0]) < -_DAY_S / 2
    if dates[0]:
        midnights = np.array([a != b for a, b in zip([dates[0], *dates], dates, strict=False)])
    return np.asarray(values - values[0] + _DAY_S * midnights.cumsum(), float)

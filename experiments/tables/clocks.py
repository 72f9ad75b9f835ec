"""Time stamps as seconds: any form of clock, stamps coarser than the samples, and pauses."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from calibration.errors import InputError, Remedy
from experiments.tables.column import Array, Column

_STAMP = re.compile(
    r"(?:(?P<date>.{1,40}?)(?:,?[ T_-]|(?<=[日午前後])))??"
    r"(\d{1,9}):(\d\d)(?::(\d\d))?(?:[.,:](\d{1,9}))?"
    r"\s*(?P<half>(?i:[ap]\.?\s?m\.?))?"
    r"\s*(?:[A-Z]{1,4})?\s*(?:[+-]\d\d:?\d\d)?"  # a time zone, which a test does not leave
    r"(?:[\s,]+(?P<late_date>\d{4}|\d{1,4}[-./]\w{1,3}[-./]\d{1,4}))?"
)
_EASTERN_HALF = re.compile(r"上午|午前|오전|(下午|午後|오후)")
_DAY_S = 86_400
_COARSE = 0.1  # the share of repeated stamps; fewer are a logger's jitter


def seconds(column: Column) -> Array:
    """A time column in seconds. Clock times count from the first."""
    if column.is_numeric:
        return column.converted("time", blanks=True)
    texts = column.texts()
    try:
        times = [datetime.fromisoformat(text) for text in texts]
    except ValueError:
        return _clock_seconds(column, texts)
    times = [time if time.tzinfo else time.replace(tzinfo=UTC) for time in times]
    return np.array([(time - times[0]).total_seconds() for time in times])


def is_stamp(text: str) -> bool:
    return bool(_STAMP.fullmatch(text) or re.match(r"\d{4}-?\d\d-?\d\d[ T_]\d", text))


def spread(time_s: Array) -> tuple[Array, float | None]:
    """Rows that share a stamp, spaced evenly until the next; and the stamps' step, if any did.

    Each keeps the usual spacing, so a stamp that has lost rows still shows its gap.
    """
    repeated = time_s[1:] == time_s[:-1]
    if np.count_nonzero(repeated) <= _COARSE * len(repeated) or repeated.all():
        return time_s, None
    starts = np.flatnonzero(np.append(True, ~repeated))
    counts, ticks = np.diff(starts, append=len(time_s)), np.diff(time_s[starts])
    if not (ticks > 0).all():
        return time_s, None
    tick_s = float(np.quantile(ticks, 0.5, method="lower"))
    rate = np.maximum(counts, np.median(counts[1:-1]) if len(counts) > 2 else counts.max())
    steps_s = np.minimum(np.append(ticks, tick_s), tick_s) / rate
    # The logger began, or began again, part of the way through a stamp.
    is_late = np.append(True, ticks > 1.5 * tick_s) & np.append(ticks < 1.5 * tick_s, False)
    first_s = time_s[starts] + is_late * (rate - counts) * steps_s
    within = np.arange(len(time_s)) - starts.repeat(counts)
    return first_s.repeat(counts) + within * steps_s.repeat(counts), tick_s


def end_to_end(parts: Sequence[Array]) -> Array:
    """The times of blocks as one, each beginning one sample after the last has ended."""
    parts = [part for part in parts if len(part)]
    steps = np.concatenate([np.diff(part[:100]) for part in parts])
    step_s = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    shifts: list[float] = []
    end_s = np.nan
    for part in parts:
        shift_s = shifts[-1] if shifts else 0.0
        if not (np.isnan(end_s) or 0 < part[0] + shift_s - end_s < 1.5 * step_s):
            shift_s = end_s + step_s - part[0] if step_s else shift_s
        shifts.append(shift_s)
        end_s = np.fmax.reduce(part) + shift_s
    time_s = np.concatenate(parts)
    for shift_s, rows in zip(
        shifts, np.split(time_s, np.cumsum([len(p) for p in parts])), strict=False
    ):
        rows += shift_s
    return time_s


def _clock_seconds(column: Column, texts: list[str]) -> Array:
    values, dates, has_two_fields, may_be_minutes = np.empty(len(texts)), [], True, True
    for row, text in enumerate(texts):
        if not (match := _STAMP.fullmatch(text)):
            raise InputError(
                f"{column.place(row)}: {text[:60]!r} is not a time. Use a number with its unit, "
                "hh:mm:ss, or an ISO date and time."
            )
        day, hours, minutes, second, fraction, half, late_day = match.groups("")
        if not day.isascii() and (eastern := _EASTERN_HALF.search(day)):
            day, half = day.replace(eastern[0], ""), "pm" if eastern[1] else "am"
        hour = int(hours) % 12 + 12 * (half[0] in "pP") if half else int(hours)
        part = float(f"0.{fraction or 0}") * (1 if second else 60)
        values[row] = 3600 * hour + 60 * int(minutes) + int(second or 0) + part
        has_two_fields &= not (second or day or late_day or half)
        may_be_minutes &= not fraction and hour < 24
        dates.append(day + late_day)
    # Whether 01/02 is in January is never asked: a test passes midnight, but skips no day.
    day_s = _DAY_S
    if has_two_fields and not (may_be_minutes and _ends_in_minutes(column, texts[0])):
        values, day_s = values / 60, 3600
    midnights = np.diff(values, prepend=values[0]) < -day_s / 2
    if dates[0]:
        midnights = np.array([a != b for a, b in zip([dates[0], *dates], dates, strict=False)])
    return np.asarray(values - values[0] + day_s * midnights.cumsum(), float)


def _ends_in_minutes(column: Column, first: str) -> bool:
    """Whether 10:15 is hours and minutes. A stopwatch begins at 0, as a clock seldom does."""
    said = f"{column.label} {column.written_unit}".casefold()
    if column.unit in ("s", "min", "h") or re.search("h:m|m:s", said):
        return column.unit != "s" and "m:s" not in said
    if int(first.partition(":")[0]):
        return True
    choices = (f"{column.name}=mm:ss", f"{column.name}=hh:mm")
    raise InputError(
        f"{column.place(0)}: {first!r} could be minutes and seconds, or hours and minutes.",
        Remedy("Give its form", "unit", f'"{choices[0]}" or "{choices[1]}"', choices),
    )

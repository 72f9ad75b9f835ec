"""Which runs of an archive are asked for."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

from calibration.errors import InputError, Remedy
from daq.storage.run import Header
from experiments.records.names import name_key


@dataclass(frozen=True)
class Selection:
    lots: frozenset[str] = frozenset()
    serials: frozenset[str] = frozenset()
    since: date | None = None
    until: date | None = None

    @classmethod
    def of(
        cls,
        lot: str | Iterable[str] | None,
        serial: str | Iterable[str] | None,
        since: date | str | None,
        until: date | str | None,
    ) -> Self:
        first, last = _day("since", since), _day("until", until)
        if first and last and first > last:
            raise InputError(f"The first day, {first}, is after the last, {last}. Swap them.")
        return cls(_keys(lot), _keys(serial), first, last)

    @property
    def takes_all(self) -> bool:
        return self == Selection()

    def takes(self, header: Header) -> bool:
        for wanted, name in ((self.lots, header.lot), (self.serials, header.serial)):
            if wanted and name_key(name or "") not in wanted:
                return False
        if header.started_utc is None:
            return not (self.since or self.until)
        return (self.since or date.min) <= header.started_utc.date() <= (self.until or date.max)


def _keys(names: str | Iterable[str] | None) -> frozenset[str]:
    return frozenset(map(name_key, [names] if isinstance(names, str) else names or ()))


def _day(option: str, day: date | str | None) -> date | None:
    if isinstance(day, datetime):
        return day.date()
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError as error:
        raise InputError(
            f"{day} is no date.", Remedy("Write it as year-month-day", option, "2026-03-31")
        ) from error

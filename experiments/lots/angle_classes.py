"""Tables of bearings with measured clearances, and their sorting into classes of contact angle."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.errors import InputError
from experiments.records.names import name_key
from experiments.tables.column import Column
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.tables.table import Table
from models.angle import checked_angle_rad
from models.bearing import angle_from_clearances
from models.errors import ModelError

_NAMES = {
    "radial": ("radial clearance", "radial play", "radial gap", "радиальный зазор"),
    "axial": ("axial clearance", "axial play", "axial gap", "end play", "осевой зазор"),
    "contact_angle": ("angle", "угол контакта", "угол"),
    "radial_wear": ("радиальный износ",),
    "axial_wear": ("осевой износ",),
}
_DEFAULT_CLASSES = 3


@dataclass(frozen=True)
class SortedBearing:
    serial: str | None
    contact_angle_deg: float
    angle_class: int
    radial_wear_um: float | None
    axial_wear_um: float | None


@dataclass(frozen=True)
class AngleClass:
    """From `from_deg` up to, but not including, `below_deg`. None leaves that end open."""

    angle_class: int | None  # None for all bearings together
    from_deg: float | None
    below_deg: float | None
    count: int
    mean_angle_deg: float | None
    mean_radial_wear_um: float | None
    mean_axial_wear_um: float | None


@dataclass(frozen=True)
class Sorting:
    bearings: tuple[SortedBearing, ...]
    classes: tuple[AngleClass, ...]
    overall: AngleClass


def read_clearances(
    path: Path, options: TableOptions | None = None
) -> dict[str, tuple[float, float]]:
    """The radial and axial clearance in µm, by the `name_key` of each serial number."""
    table = read_table(path, options)
    by_serial: dict[str, tuple[float, float]] = {}
    for serial, pair in zip(_serials(table.require("serial")), _clearances_um(table), strict=True):
        if by_serial.setdefault(name_key(serial), pair) != pair:
            raise InputError(f"{path}: {serial} is listed twice, with different values. Keep one.")
    return by_serial


def sort_by_angle(table: Table, edges_deg: Sequence[float] = ()) -> Sorting:
    """Without edges, the angles' range is cut into three."""
    angles = _angles_deg(table)
    for edge in edges_deg:
        checked_angle_rad(edge)
    thirds = np.linspace(min(angles), max(angles), _DEFAULT_CLASSES + 1)[1:-1].round(1)
    edges = sorted(set(edges_deg or thirds.tolist()))
    column = table.find("serial")
    serials: Sequence[str | None] = _serials(column) if column else [None] * len(angles)
    # Rounded, so that an angle typed as 26 is not sorted as 25.999999999999996.
    numbers = [1 + bisect.bisect_right(edges, round(angle, 9)) for angle in angles]
    wear = (_wear_um(table, role, len(angles)) for role in ("radial_wear", "axial_wear"))
    bearings = tuple(map(SortedBearing, serials, angles, numbers, *wear))
    classes = tuple(
        _summary(number, low, high, [each for each in bearings if each.angle_class == number])
        for number, (low, high) in enumerate(zip([None, *edges], [*edges, None], strict=True), 1)
    )
    return Sorting(bearings, classes, _summary(None, None, None, bearings))


def _serials(column: Column) -> list[str]:
    serials, seen = [text.strip() for text in column.texts()], set()
    for row, serial in enumerate(serials):
        if not serial:
            raise InputError(f"{column.place(row)}: the serial is missing. Fill it in.")
        if serial in seen:
            raise InputError(f"{column.place(row)}: {serial} is listed twice. Keep one row.")
        seen.add(serial)
    return serials


def _clearances_um(table: Table) -> list[tuple[float, float]]:
    radial, axial = (table.require(role, *_NAMES[role]) for role in ("radial", "axial"))
    values = [(1000 * column.converted("length")).tolist() for column in (radial, axial)]
    pairs = list(zip(*values, strict=True))
    for row, pair in enumerate(pairs):
        try:
            angle_from_clearances(*pair)
        except ModelError as error:
            raise InputError(f"{radial.place(row)}: {error}") from error
    return pairs


def _angles_deg(table: Table) -> list[float]:
    """From the clearances, which are what is measured, unless only the angles are given."""
    column = table.find("contact_angle", *_NAMES["contact_angle"])
    if column is None or all(table.find(role, *_NAMES[role]) for role in ("radial", "axial")):
        return [math.degrees(angle_from_clearances(*pair)) for pair in _clearances_um(table)]
    angles: list[float] = np.degrees(column.converted("angle")).tolist()
    for row, angle in enumerate(angles):
        try:
            checked_angle_rad(angle)
        except ModelError as error:
            raise InputError(f"{column.place(row)}: {error}") from error
    return angles


def _wear_um(table: Table, role: str, count: int) -> list[float | None]:
    column = table.find(role, *_NAMES[role])
    if column is None or column.is_empty:
        return [None] * count
    wear = 1000 * column.converted("length", blanks=True)
    return [None if math.isnan(value) else value for value in wear.tolist()]


def _summary(
    number: int | None, low: float | None, high: float | None, members: Sequence[SortedBearing]
) -> AngleClass:
    def mean(key: str) -> float | None:
        known = [value for each in members if (value := getattr(each, key)) is not None]
        return math.fsum(known) / len(known) if known else None

    means = map(mean, ("contact_angle_deg", "radial_wear_um", "axial_wear_um"))
    return AngleClass(number, low, high, len(members), *means)

"""The types of bearing, and tables that are looked up by type and series."""

from typing import Literal

BearingType = Literal[
    "deep-groove-ball",
    "angular-contact-ball",
    "four-point-ball",
    "self-aligning-ball",
    "cylindrical-roller",
    "tapered-roller",
    "spherical-roller",
    "toroidal-roller",
    "thrust-ball",
    "cylindrical-roller-thrust",
    "spherical-roller-thrust",
]
SeriesTable = dict[BearingType, dict[str, tuple[float, ...]]]


def rows_of(table: SeriesTable, bearing_type: BearingType) -> dict[str, tuple[float, ...]]:
    """Each series of a type, with its row."""
    shared = table.get(bearing_type, {})
    return {series: row for names, row in shared.items() for series in names.split("|")}

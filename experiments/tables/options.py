"""What the user can say to settle what a table leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class TableOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # role: the column's name
    units: Mapping[str, str] = field(default_factory=dict)  # a column's name or role: its unit
    sheet: str | None = None  # a worksheet, or a binary file's group
    encoding: str | None = None
    decimal: str | None = None  # point or comma

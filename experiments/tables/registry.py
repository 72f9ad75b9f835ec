"""The formats that hold tables. Each module in `formats` that has a `FORMAT` is one."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from experiments.tables import formats
from experiments.tables.options import TableOptions
from experiments.tables.table import Table

START_BYTES = 4096


@dataclass(frozen=True)
class FileFormat:
    """Its module imports its library only in `read`, since every module is loaded."""

    suffixes: tuple[str, ...]  # only for listing folders: the content decides
    recognises: Callable[[bytes], bool] | None  # by its first bytes; None for plain text
    read: Callable[[Path, TableOptions], Table]


@cache
def file_formats() -> tuple[FileFormat, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(formats.__path__))
    return tuple(importlib.import_module(f"{formats.__name__}.{name}").FORMAT for name in names)


def format_of(start: bytes) -> FileFormat:
    """The format of a file that begins so. What no other format claims is tried as text."""
    claiming = (each for each in file_formats() if each.recognises and each.recognises(start))
    return next(claiming, None) or next(each for each in file_formats() if not each.recognises)

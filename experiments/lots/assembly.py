"""What the console still imports, until it uses `LotFolder`."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from experiments.lots.folder import LotFolder
from experiments.lots.verdict import Lot

_folder = lru_cache(1)(LotFolder)


def assemble(name: str, findings: Any, records: Any, plan: Any) -> Lot:
    return replace(_folder(next(iter(records))).lot(name), plan=plan)

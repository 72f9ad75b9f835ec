"""A folder whose lots are asked about again and again, as the console's are."""

import os
import threading
from functools import lru_cache
from pathlib import Path

from daq.storage.folders import stamp_of
from experiments.lots.attempts import Judge, Names
from experiments.lots.evidence import Evidence
from experiments.lots.history import Attempt
from experiments.lots.judging import judge_lot
from experiments.lots.verdict import Lot
from experiments.records.index import Index
from experiments.records.kinds import LotRecord

JUDGED_RUNS_KEPT = 2500  # more than the largest sample of any table plan


class LotFolder:
    """A run is judged anew only if it changes."""

    def __init__(self, folder: Path) -> None:
        self.index = Index(folder)
        self._lock = threading.Lock()
        self._kept = lru_cache(JUDGED_RUNS_KEPT)(lambda path, names, _: Judge().file(path, names))

    def lot(
        self,
        name: str,
        opened: LotRecord | None = None,
        thorough: bool = False,
        without: Path | None = None,
    ) -> Lot:
        """`without` is a run in progress. `thorough` first looks at every file's time."""
        aside = [Path(os.path.realpath(without))] if without else []
        evidence = Evidence(self._judged, name, aside)
        with self.index.current(thorough):
            evidence.add(self.index)
            return judge_lot(evidence, Judge(), opened=opened)

    def _judged(self, path: Path, names: Names | None) -> list[Attempt]:
        with self._lock:  # so that two requests do not both judge a long run
            attempts: list[Attempt] = self._kept(path, names, stamp_of(path) or object())
            return attempts

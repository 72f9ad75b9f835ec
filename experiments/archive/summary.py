"""What a reanalysis found. Its rows wait on the disk, so that memory does not grow with them."""

import pickle
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from daq.storage.folders import Problem
from experiments.archive.reworking import SummaryRow
from experiments.findings.finding import Verdict
from experiments.results import HIDDEN, Result

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = tuple(column.name for column in fields(SummaryRow))
MAX_LISTED = 1000


class Tally:
    """Every row in a file without a name; the counts and the first of each kind in memory."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.changed: list[SummaryRow] = []
        self.problems: dict[str, list[Problem]] = {"unreadable": [], "unjudged": []}
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, row: SummaryRow, folder: Path) -> None:
        pickle.dump(row, self._file)
        kind = row.verdict or ("unjudged" if row.status else "unreadable")
        self.counts.update(("rows", kind))
        self.counts["simulated"] += bool(row.simulated)
        self.counts["changed"] += bool(row.changed)
        if row.changed and len(self.changed) < MAX_LISTED:
            self.changed.append(row)
        if row.error and len(self.problems[kind]) < MAX_LISTED:
            self.problems[kind].append(Problem(folder / row.file, row.error))

    def verdicts(self) -> dict[str, int]:
        return {verdict: self.counts[verdict] for verdict in get_args(Verdict)}

    def rows(self) -> Iterator[SummaryRow]:
        self._file.seek(0)
        for _ in range(self.counts["rows"]):
            yield pickle.load(self._file)


@dataclass(frozen=True)
class Reanalysis(Result):
    """Each list holds its first thousand. The summary and `to_frame` hold every file."""

    out: Path | None
    judged_count: int
    verdicts: dict[str, int]
    simulated_count: int
    left_out_count: int  # by lot, serial or date
    changed_count: int
    unreadable_count: int
    unjudged_count: int  # sound runs that these settings cannot judge
    changed: tuple[SummaryRow, ...]
    unreadable: tuple[Problem, ...]
    unjudged: tuple[Problem, ...]
    notes: tuple[str, ...]
    tally: Tally = field(metadata=HIDDEN, repr=False, compare=False)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([vars(row) for row in self.tally.rows()], columns=COLUMNS)

"""A file to analyse, and the terms on which it is read and judged."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq.storage.run import Run
from experiments.inputs.loading import sealed_run
from experiments.records.corrections import renamed
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.tables.side_by_side import runs_in
from experiments.verdicts.overrides import Overrides


@dataclass(frozen=True)
class Source:
    path: Path
    label: str  # what people see. Nothing is ever opened by it
    names: tuple[str | None, str | None] | None = None  # a stored run's serial and lot, corrected
    changed_ns: int = 0  # so that a file that was replaced is read again

    def runs(self, table: TableOptions) -> list[Run]:
        """As they would be from a file named by the label."""
        if (run := sealed_run(self.path)) is None:
            return runs_in(replace(read_table(self.path, table), path=Path(self.label)), False)
        return [replace(renamed(run, *self.names) if self.names else run, source=Path(self.label))]


@dataclass(frozen=True)
class Terms:
    overrides: Overrides = field(default_factory=Overrides)
    table: TableOptions = field(default_factory=TableOptions)
    serial: str | None = None


def labelled(text: str, sources: Iterable[Source], escape: Callable[[str], str] = str) -> str:
    """The text with each file's label in place of its path, both as `escape` writes them."""
    for source in sources:
        for ours in (str(source.path), source.path.name):
            text = text.replace(escape(ours), escape(source.label))
    return text

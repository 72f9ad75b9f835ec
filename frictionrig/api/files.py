"""Looking into run files and tables, moving data between them, and keeping runs whole."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.errors import InputError
from calibration.userfiles import read_text, refuse_existing, suggestion
from daq.errors import RigError
from daq.storage.events import Imported, TableRead
from daq.storage.folders import Problem, survey_folder
from daq.storage.recovery import JournalInUseError, recover_journal
from daq.storage.run import Channel, Run
from daq.storage.runfile import RUN_SUFFIXES, is_run_file, read_run, write_run
from experiments.diagnosis.inspection import Inspection, inspect_run, inspect_table
from experiments.inputs.loading import load_runs, sealed_run
from experiments.inputs.sources import one_of
from experiments.records.chain import record_verdict
from experiments.results import HIDDEN, Result
from experiments.specification.bearing_file import parse_bearing
from experiments.tables.formats.hdf5 import is_foreign
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.tables.table import file_digest
from experiments.tables.writing import write_table
from experiments.verdicts.judge import compare_run
from models.errors import ModelError

if TYPE_CHECKING:
    import pandas as pd

_UNIT_KEYS = {"degC": "c", "%": "pct"}


@dataclass(frozen=True)
class Export(Result):
    run: Path
    out: Path | None
    columns: tuple[str, str]
    count: int
    samples: Channel = field(metadata=HIDDEN, repr=False)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        data = (self.samples.time_s, self.samples.values)
        return pd.DataFrame(dict(zip(self.columns, data, strict=True)))


@dataclass(frozen=True)
class Recovery(Result):
    runs: tuple[Inspection, ...]
    in_use: tuple[Path, ...]  # journals of tests that are still running
    unreadable: tuple[Problem, ...]

    rows_field = "runs"


def inspect(data: str | Path, *, table: TableOptions | None = None) -> Inspection:
    """The channels of a run, or the columns of a table as they are written."""
    path = Path(data)
    run = sealed_run(path)
    return inspect_run(run) if run else inspect_table(read_table(path, table))


def import_table(
    data: str | Path,
    *,
    out: str | Path,
    bearing: str | Path | None = None,
    serial: str | None = None,
    lot: str | None = None,
    operator: str | None = None,
    note: str | None = None,
    table: TableOptions | None = None,
) -> Inspection:
    """Seal a table as a run file. `serial` names its bearing, or chooses one of many."""
    source, target = Path(data), Path(out)
    if is_run_file(source) and not is_foreign(source):
        raise InputError(f"{source} is a run file already. Copy it, or name a table.")
    if target.suffix.lower() not in RUN_SUFFIXES:
        raise InputError(f"{target}: the name must end in {' or '.join(RUN_SUFFIXES)}.")
    refuse_existing(target)
    files = {}
    if bearing is not None:
        files["bearing"] = read_text(Path(bearing))
        parse_bearing(files["bearing"], str(bearing))
    runs = load_runs(source, table, everything=True)
    run = _chosen(runs, serial)
    header = replace(
        run.header, lot=lot or run.header.lot, operator=operator, note=note, files=files
    )
    origin = Imported(source.name, file_digest(source), len(runs), run.digest).at(0.0)
    write_run(replace(run, header=header, events=(origin, *run.events)), target)
    sealed = read_run(target)
    # Like a test's, its verdict is recorded, so that deleting the file hides no fail.
    with suppress(InputError, ModelError):  # it has no bearing file, or needs more to be judged
        record_verdict(target, compare_run(sealed))
    return inspect_run(sealed)


def export(
    run: str | Path, *, channel: str = "moment", out: str | Path | None = None, raw: bool = False
) -> Export:
    """One channel of a run against time, written to a CSV or xlsx file if `out` names one."""
    source = read_run(Path(run))
    if channel not in source.channels:
        remedy = suggestion(channel, list(source.channels))
        raise InputError(f"{run} has no channel {channel} ({remedy}).")
    samples = source.channels[channel]
    if raw:
        info = samples.info
        as_read = replace(info, unit=info.raw_unit, scale=1.0, offset=0.0, certificate_text=None)
        samples = replace(samples, info=as_read)
    unit = _UNIT_KEYS.get(samples.info.unit or "", samples.info.unit or "")
    parts = (channel, "raw" * raw, re.sub(r"\W", "", unit.replace("/", "_per_")).lower())
    timed = any("time" in event.columns for event in source.events_of(TableRead))
    time = "time_s" if timed or source.header.layout == "trace" else "row"
    columns = (time, "_".join(filter(None, parts)))
    if out is not None:
        _refuse_own_source(source, Path(out))
        write_table(Path(out), columns, _rows(samples))
    return Export(Path(run), None if out is None else Path(out), columns, len(samples.raw), samples)


def recover(folder: str | Path) -> Recovery:
    """Seal each journal that a killed test left in a folder or below it."""
    found = survey_folder(Path(folder))
    runs, in_use, unreadable = [], [], list(found.unreadable)
    for path in found.journals:
        try:
            runs.append(inspect(recover_journal(path)))
        except JournalInUseError:
            in_use.append(path)
        except (InputError, RigError, OSError) as error:
            unreadable.append(Problem(path, str(error)))
    return Recovery(tuple(runs), tuple(in_use), tuple(unreadable))


def _chosen(runs: list[Run], serial: str | None) -> Run:
    first = runs[0]
    if serial and len(runs) == 1 and first.header.serial == first.source.stem:
        return replace(first, header=replace(first.header, serial=serial))
    return one_of(runs, serial)


def _refuse_own_source(run: Run, out: Path) -> None:
    if out.exists() and any(out.name == event.file for event in run.events_of(Imported)):
        raise InputError(f"{out} is the table that {run.source} came from. Choose another name.")


def _rows(samples: Channel) -> Iterator[tuple[float, float]]:
    for block in samples.blocks():
        yield from zip(block.time_s.tolist(), block.values.tolist(), strict=True)

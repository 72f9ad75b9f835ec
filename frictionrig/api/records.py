"""Checking runs and their records."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from calibration.errors import InputError
from daq.storage.folders import RECORDS_NAME, survey_folder
from daq.storage.runfile import DamagedRunError, read_run
from experiments.inputs.sources import as_paths, matching
from experiments.records.chain import NO_HEAD, ChainHead, Line, each_line
from experiments.records.kinds import VerdictRecord
from experiments.results import Result

MIN_HEAD_DIGITS = 16


@dataclass(frozen=True)
class CheckedFile:
    file: Path
    state: Literal["intact", "damaged", "unreadable"]
    digest: str | None = None
    status: str | None = None
    message: str | None = None


@dataclass(frozen=True)
class CheckedRecords(ChainHead):
    lines: int
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Verification(Result):
    intact: bool
    runs: tuple[CheckedFile, ...]
    records: tuple[CheckedRecords, ...] = ()
    heads_not_found: tuple[str, ...] = ()
    runs_not_found: tuple[Path, ...] = ()  # in a folder's records, and not among the runs given

    rows_field = "runs"


def verify(
    runs: str | Path | Iterable[str | Path], *, heads: str | Iterable[str] = ()
) -> Verification:
    """Check run files against their digests, and in folders also the chain of their records.

    Each of `heads`, as printed on a certificate, must be a line of those records.
    """
    given = as_paths(runs)
    missing = [_head(head) for head in ([heads] if isinstance(heads, str) else heads)]
    checked: list[CheckedFile] = []
    chains = []
    recorded: dict[str, Path] = {}
    for path in given:
        for each in matching(path):
            if each.is_dir():
                found = survey_folder(each)
                checked += (_checked(each / name) for name in found.runs)
                for problem in found.unreadable:
                    checked.append(CheckedFile(problem.file, "unreadable", message=problem.message))
                chains += [_followed(file.parent, missing, recorded) for file in found.records]
            elif each.name == RECORDS_NAME and each.exists():
                chains.append(_followed(each.parent, missing, {}))
            else:
                checked.append(_checked(each))
    if not (checked or chains or missing):
        raise InputError(f"no run file in {', '.join(map(str, given))}. Check the path.")
    sound = all(each.state == "intact" for each in checked)
    intact = sound and not missing and not any(chain.faults for chain in chains)
    seen, unsound = {it.digest for it in checked}, {it.file for it in checked if it.message}
    gone = (file for digest, file in recorded.items() if digest not in seen and file not in unsound)
    return Verification(intact, tuple(checked), tuple(chains), tuple(missing), tuple(gone))


def _head(text: str) -> str:
    head = "".join(text.split()).lower()
    if not re.fullmatch(f"[0-9a-f]{{{MIN_HEAD_DIGITS},64}}", head):
        raise InputError(
            f"{text!r} is not the head of a chain. Copy at least its first {MIN_HEAD_DIGITS} "
            "characters from the certificate."
        )
    return head


def _followed(folder: Path, missing: list[str], recorded: dict[str, Path]) -> CheckedRecords:
    """Heads that are met on the way are taken out of `missing`, and runs put in `recorded`."""
    path, last, faults = folder / RECORDS_NAME, Line(0, NO_HEAD), []
    for last in each_line(folder):
        if last.fault:
            faults.append(last.message(path))
        if isinstance(last.record, VerdictRecord):
            recorded[last.record.digest] = folder / last.record.file
        missing[:] = [head for head in missing if not last.head.startswith(head)]
    return CheckedRecords(path, last.head, last.number, tuple(faults))


def _checked(path: Path) -> CheckedFile:
    try:
        run = read_run(path)
    except InputError as error:
        damaged = isinstance(error, DamagedRunError)
        return CheckedFile(path, "damaged" if damaged else "unreadable", message=str(error))
    return CheckedFile(path, "intact", run.digest, run.status)

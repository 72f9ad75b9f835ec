"""Judging the files of a lot one at a time, so that only their verdicts stay in memory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from calibration.errors import InputError
from daq.storage.recovery import find_journals
from daq.storage.run import Header, Run
from daq.storage.runfile import is_run_file
from experiments.findings.wording import listed
from experiments.inputs.sources import load_runs
from experiments.lots.history import Attempt, name_key
from experiments.specification.bearing_file import BearingFile, parse_bearing
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from models.bearing import angle_from_clearances


@dataclass(frozen=True)
class JudgedRun:
    attempt: Attempt
    recorded_as: BearingFile | None  # the bearing file inside the run


@dataclass
class Findings:
    runs: list[JudgedRun] = field(default_factory=list)
    unreadable: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    others: list[tuple[Path, str | None, str | None]] = field(default_factory=list)  # serial, lot

    def add(self, other: "Findings") -> None:
        self.runs += other.runs
        self.unreadable |= other.unreadable
        self.notes += other.notes
        self.others += other.others


@dataclass(frozen=True)
class Judge:
    overrides: Overrides = field(default_factory=Overrides)
    table_options: TableOptions = field(default_factory=TableOptions)
    lot: str | None = None  # leave out the runs of other lots
    # Radial and axial clearance in µm, by the key of the serial number.
    clearances: Mapping[str, tuple[float, float]] | None = None

    def files(self, paths: Sequence[Path]) -> Findings:
        findings = Findings()
        for path in dict.fromkeys(paths):
            findings.add(self.file(path))
        # A fail counts against a bearing of the lot, though its run was given no lot's name.
        serials = {name_key(run.attempt.serial) for run in findings.runs}
        nameless, lots = [], []
        for path, serial, lot in findings.others:
            if lot:
                lots.append(lot)
            elif serial:
                own = replace(self, lot=None).file(path).runs if name_key(serial) in serials else []
                if failed := [run for run in own if run.attempt.counts_against_bearing]:
                    findings.runs += failed
                else:
                    nameless.append(serial)
        for words, names in (("runs with no lot's name", nameless), ("other lots", lots)):
            if names:
                findings.notes.append(f"Left out, {words}: {listed(list(dict.fromkeys(names)))}.")
        return findings

    def file(self, path: Path) -> Findings:
        try:
            runs = load_runs(path, self.table_options)
        except InputError as error:
            if not is_run_file(path):
                raise  # a wrong path or option is the user's to mend; damage is a finding
            return Findings(unreadable={path: str(error)})
        findings = Findings()
        for run in runs:
            if not is_of_lot(run.header, self.lot):
                findings.others.append((path, run.header.serial, run.header.lot))
            elif run.header.serial is None:
                findings.notes.append(f"{path.name} has no serial number and is left out.")
            else:
                findings.runs.append(self._judged(run, run.header.serial, findings.notes))
        return findings

    def _judged(self, run: Run, serial: str, notes: list[str]) -> JudgedRun:
        text = run.header.files.get("bearing")
        own = parse_bearing(text, f"the bearing in {run.source}") if text else None
        overrides, bearing = self.overrides, self.overrides.bearing or own
        angle_deg = None
        if self.clearances is not None and bearing:
            if measured := self.clearances.get(name_key(serial)):
                overrides = replace(overrides, bearing=bearing.with_clearances(*measured))
                angle_deg = math.degrees(angle_from_clearances(*measured))
            else:
                notes.append(f"{serial} has no measured clearances, so its nominal angle is used.")
        comparison = overrides.judge(run)
        attempt = Attempt(
            serial=serial,
            verdict=comparison.verdict,
            counts_against_bearing=comparison.counts_against_bearing,
            max_deviation_pct=comparison.max_deviation_pct,
            started_utc=comparison.started_utc,
            file=run.source,
            digest=run.digest,
            status=run.status,
            lot=run.header.lot,
            operator=run.header.operator,
            reasons=comparison.reasons,
            resumes=run.header.resumes,
            used_in_fit=comparison.used_in_fit,
            contact_angle_deg=angle_deg,
            comparison=comparison,
        )
        return JudgedRun(attempt, own)


def unsealed_runs(folders: Sequence[Path]) -> dict[Path, str]:
    """A message for each run that was interrupted and has not been recovered."""
    return {
        path: f"{path} is an interrupted run, which may hold a fail. "
        f"Use `frictionrig recover {folder}`."
        for folder in dict.fromkeys(folders)
        for path in find_journals(folder)
    }


def is_of_lot(header: Header, lot: str | None) -> bool:
    """A table that names no lot is taken to be of the one asked for; a rig's run is not."""
    if lot is None:
        return True
    return name_key(header.lot) == name_key(lot) if header.lot else header.started_utc is None

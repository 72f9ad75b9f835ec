"""Picking up after a service that died: the rig first, then its run, then the verdict."""

from pathlib import Path

from calibration.errors import InputError
from daq.errors import Alarm, RigError
from daq.live.rig import LiveRig
from daq.rigfile import RigFile
from daq.storage.events import MeasuredOnly
from daq.storage.recovery import find_journals, recover_journal
from daq.storage.runfile import read_run
from experiments.records.chain import record_verdict
from experiments.verdicts.judge import compare_run
from frictionrig.console.service.folder import DataFolder
from frictionrig.console.service.refusal import plain
from models.errors import ModelError


def pick_up(rig: RigFile | None, folder: DataFolder) -> list[str]:
    """Returns what the operator should know."""
    journals = find_journals(folder.path)
    told = _make_safe(rig) if journals else []
    for journal in journals:
        try:
            told.append(f"An interrupted run was recovered as {recover_journal(journal).name}.")
        except (InputError, RigError) as error:
            told.append(plain(error))
    for run in folder.index.runs(unjudged=True):
        if run.bearing and run.file.parent == folder.path and not run.file.is_symlink():
            told += _judge(run.file)
    return told


def _make_safe(rig: RigFile | None) -> list[str]:
    if rig is None:
        return [
            Alarm("THE MOTOR MAY STILL BE TURNING: with no sound rig file it cannot be stopped.")
        ]
    live = LiveRig(rig, channels=(), control=True)
    told = [] if live.motor and live.ram else ["Check that the motor stands and the load is off."]
    try:
        with live:
            return told + live.make_safe()
    except RigError as error:
        return [Alarm(f"THE MOTOR MAY STILL BE TURNING, AND THE LOAD MAY BE ON: {error}")]


def _judge(path: Path) -> list[str]:
    try:
        if not (run := read_run(path)).events_of(MeasuredOnly):
            record_verdict(path, compare_run(run))
    except (InputError, ModelError) as error:
        return [plain(error)]
    return []

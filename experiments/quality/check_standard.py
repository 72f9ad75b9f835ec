"""The check standard: a kept bearing that must have passed lately before production goes on."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import read_text
from daq.rigfile import RigFile
from daq.storage.runfile import read_run
from experiments.findings import quality as found
from experiments.findings.finding import reasons_in
from experiments.quality.trend import ENOUGH_POINTS, baseline, sample_of
from experiments.records.entries import IndexedRun
from experiments.records.index import Index
from experiments.records.names import certificate_id
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import compare_run

FOLDER = "check-standard"
CLOCK_SLACK = timedelta(minutes=5)


@dataclass(frozen=True)
class CheckStatus:
    serial: str
    checked_utc: datetime | None  # the latest check that said something
    due_utc: datetime | None
    waiting: str | None  # why production must wait, if it must


def folder_of(rig: RigFile) -> Path:
    """Each rig file has its own, so that one rig's check cannot stand for another's."""
    return rig.path.parent / FOLDER / rig.path.stem


def check_status(rig: RigFile, now: datetime) -> CheckStatus | None:
    """None where the rig file has no check standard."""
    if (standard := rig.check_standard) is None:
        return None
    last = next((run for run in _checks(rig) if run.verdict != "invalid" or run.failed), None)
    if last is None or last.started_utc is None:
        why = "has not been tested on this rig" if standard.interval_h else None
        return CheckStatus(standard.serial, None, None, why)
    if standard.interval_h is None:
        return CheckStatus(standard.serial, last.started_utc, None, None)
    due = last.started_utc + timedelta(hours=standard.interval_h)
    certificates = {
        name: certificate_id(read_text(channel.certificate))
        for name, channel in rig.channels.items()
        if channel.certificate
    }
    reasons = {
        "did not pass its latest test": last.verdict != "pass" or last.gone,
        f"was due on {due:%Y-%m-%d at %H:%M} UTC": now > due,
        "has a test dated after this computer's clock": last.started_utc > now + CLOCK_SLACK,
        "was last tested under other certificates": last.certificates != certificates,
    }
    why = next((reason for reason, holds in reasons.items() if holds), None)
    return CheckStatus(standard.serial, last.started_utc, due, why)


def require_checked(rig: RigFile, now: datetime) -> None:
    if (status := check_status(rig, now)) and status.waiting:
        raise InputError(
            f"{rig.path}: the check standard {status.serial} {status.waiting}. "
            "Production waits until it has passed: fit it and test it."
        )


def against_its_chart(rig: RigFile, check: Comparison) -> Comparison:
    """A check that meets its specification still fails if it lies beyond its own history."""
    passes = [
        run
        for run in reversed(_checks(rig))
        if run.verdict == "pass" and not run.gone and run.digest != check.digest
    ]
    earlier = (compare_run(read_run(run.file), check.bearing) for run in passes[:ENOUGH_POINTS])
    limits, sample = baseline(filter(None, map(sample_of, earlier))), sample_of(check)
    if limits is None or sample is None or not limits.signals([sample.deviation_pct]):
        return check
    low, high = limits.span
    moved = found.CHECK_STANDARD_MOVED(deviation_pct=sample.deviation_pct, low=low, high=high)
    findings = (*check.findings, moved)
    return replace(
        check,
        verdict="fail",
        counts_against_bearing=True,
        findings=findings,
        reasons=reasons_in(findings),
    )


def _checks(rig: RigFile) -> list[IndexedRun]:
    """Newest first. A simulated check says nothing of a real rig."""
    assert rig.check_standard is not None
    if not folder_of(rig).is_dir():
        return []
    runs = Index(folder_of(rig)).runs(serials=[rig.check_standard.serial], gone=True)
    return [run for run in runs if rig.simulated or not run.simulated]

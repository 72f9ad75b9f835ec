"""Testing a bearing on the rig, and recording without a test."""

import math
import tempfile
import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from calibration.errors import InputError, Message, Remedy
from calibration.userfiles import refuse_existing
from daq.live.signals import stop_on_signals
from daq.rigfile import read_rig
from daq.storage.naming import run_path
from daq.storage.run import Run
from daq.storage.runfile import RUN_SUFFIXES, read_run
from experiments.diagnosis.diagnose import diagnose
from experiments.findings.finding import Finding, notes_in, reasons_in
from experiments.points.measurement import measure
from experiments.procedure.job import Job, labels, new_job, resumed_job
from experiments.procedure.observer import Observer as Observer
from experiments.procedure.session import conduct_recording, conduct_test
from experiments.quality.check_standard import against_its_chart, require_checked
from experiments.records.chain import record_verdict
from experiments.results import Result
from experiments.verdicts.comparison import Comparison, Point
from experiments.verdicts.judge import compare_run, findings_at, is_simulated, list_points
from experiments.verdicts.notes import measurement_notes
from frictionrig.api.starting import EXAMPLES

if TYPE_CHECKING:
    from experiments.diagnosis.inspection import Inspection

MAX_RECORD_S = 31 * 24 * 3600


@dataclass(frozen=True)
class RunResult(Comparison):
    """What `compare` gives for the sealed run, and what only the live rig knew."""

    run: Path = field(kw_only=True)
    report: Path | None = field(kw_only=True)  # None if it could not be written
    warnings: tuple[str, ...] = field(kw_only=True)
    dwell_saved_s: float = field(kw_only=True)  # by stopping early


@dataclass(frozen=True)
class MeasuredRun(Result):
    """A run that only measured. It is `sound` if nothing makes it invalid."""

    run: Path
    serial: str | None
    points: tuple[Point, ...]
    sound: bool
    findings: tuple[Finding, ...]
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    simulated: bool
    status: str
    digest: str
    verdict: None = None

    rows_field = "points"


@overload
def run(*, measure_only: Literal[False] = False, **options: Any) -> RunResult: ...
@overload
def run(*, measure_only: bool, **options: Any) -> RunResult | MeasuredRun: ...
def run(  # type: ignore[misc]
    *,
    rig: str | Path,
    bearing: str | Path | None = None,
    procedure: str | Path | None = None,
    serial: str | None = None,
    out: str | Path | None = None,
    lot: str | None = None,
    operator: str | None = None,
    note: str | None = None,
    resume: str | Path | None = None,
    measure_only: bool = False,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
) -> RunResult | MeasuredRun:
    """Test one bearing. `out` is a new run file or a folder; setting `stop` aborts the test.

    A test that ends early returns the verdict `invalid`. `resume` names such a run to carry on,
    and stands in for `bearing`, `procedure` and `serial`. `measure_only` gives points and no
    verdict, and needs no bearing file. A signal such as Ctrl-C takes its usual effect only after
    the rig is safe and the run is saved.
    """
    header = labels(serial, lot, operator, note)
    if resume:
        job = resumed_job(Path(rig), Path(resume), _path(bearing), _path(procedure), header)
    elif (bearing or measure_only) and procedure and serial:
        job = new_job(Path(rig), _path(bearing), Path(procedure), header, measure_only)
    else:
        lacking = "procedure" if not procedure else "serial" if not serial else "bearing"
        remedy = Remedy(f"Give the {lacking}", lacking)
        raise InputError("a new test needs a bearing file, a procedure and a serial.", remedy)
    path = _new_run_path(out or (Path(resume).parent if resume else "runs"), job.header.serial)
    observer, stop = observer or Observer(), stop or threading.Event()
    with stop_on_signals(stop, pass_on=True):
        if job.measure_only:
            return measure_bearing(job, path, observer, stop)
        return with_report(*judge_bearing(job, path, observer, stop))


def judge_bearing(
    job: Job, path: Path, observer: Observer, stop: threading.Event
) -> tuple[Run, RunResult]:
    """Test, seal, judge and store the verdict. The report can follow, by `with_report`."""
    if not job.check_standard:
        require_checked(job.rig, datetime.now(UTC))
    ending = conduct_test(job, path, observer, stop)
    sealed = read_run(path)
    comparison = compare_run(sealed)
    if job.check_standard:
        comparison = against_its_chart(job.rig, comparison)
    record_verdict(path, comparison)
    return sealed, RunResult(
        **vars(diagnose(sealed, comparison)),
        run=path,
        report=None,
        warnings=ending.warnings,
        dwell_saved_s=ending.dwell_saved_s,
    )


def with_report(sealed: Run, result: RunResult) -> RunResult:
    from frictionrig.reports.pages import write_page
    from frictionrig.reports.run_report import run_report

    report = result.run.with_suffix(".html")
    try:
        write_page(run_report(sealed, result), report)
    except (OSError, InputError) as error:  # the verdict is stored, and must still be shown
        remedy = Remedy("Make it later from the run, by `compare`", "report")
        return replace(result, warnings=(*result.warnings, Message(f"no report: {error}.", remedy)))
    return replace(result, report=report)


def measure_bearing(job: Job, path: Path, observer: Observer, stop: threading.Event) -> MeasuredRun:
    ending = conduct_test(job, path, observer, stop)
    sealed = read_run(path)
    measurement = measure(sealed)
    points = list_points(measurement)
    findings = (*measurement.faults, *findings_at(points), *measurement_notes(sealed, measurement))
    return MeasuredRun(
        run=path,
        serial=sealed.header.serial,
        points=points,
        sound=not reasons_in(findings),
        findings=findings,
        reasons=reasons_in(findings),
        notes=notes_in(findings),
        warnings=ending.warnings,
        simulated=is_simulated(sealed, measurement),
        status=sealed.status,
        digest=sealed.digest,
    )


def demo(
    *,
    out: str | Path = "demo",
    condition: str = "good",
    seed: int = 0,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
) -> RunResult:
    """Test a simulated bearing on the simulated rig, through the real drivers."""
    from experiments.procedure.simulation import practice_rig, simulated_bearing
    from experiments.specification.bearing_file import read_bearing

    bearing = EXAMPLES / "cageless-pair.toml"
    fitted = simulated_bearing(read_bearing(bearing), condition, seed)
    with (
        # A polled gauge would miss a defect, and on a busy PC slow into step with the shaft.
        practice_rig(fitted, moment_sensor="gsv8", rate_hz=2000) as rig,
        tempfile.TemporaryDirectory() as folder,
    ):
        return run(
            rig=rig.write_rig_file(Path(folder) / "rig.toml"),
            bearing=bearing,
            procedure=EXAMPLES / "quick-procedure.toml",
            serial=f"DEMO-{condition.upper()}",
            out=out,
            observer=observer,
            stop=stop,
        )


def record(
    *,
    rig: str | Path,
    seconds: float,
    out: str | Path,
    serial: str | None = None,
    operator: str | None = None,
    note: str | None = None,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
) -> "Inspection":
    """Record the rig's channels, moving nothing. `status` tells whether it ran its full time."""
    from frictionrig.api.files import inspect

    if not (math.isfinite(seconds) and 0 < seconds <= MAX_RECORD_S):
        raise InputError(
            f"{seconds:g} s cannot be recorded.",
            Remedy("Give more than 0, and at most 31 days,", "seconds"),
        )
    header, rig_file = labels(serial, None, operator, note), read_rig(Path(rig))
    path = _new_run_path(out, header.serial)
    stop = stop or threading.Event()
    with stop_on_signals(stop, pass_on=True):
        conduct_recording(rig_file, seconds, header, path, observer or Observer(), stop)
    return inspect(path)


def _path(given: str | Path | None) -> Path | None:
    return Path(given) if given else None


def _new_run_path(out: str | Path, serial: str | None) -> Path:
    path = Path(out)
    if path.suffix.lower() in RUN_SUFFIXES:
        refuse_existing(path)
        return path
    if path.is_dir() or not (path.suffix or path.exists()):
        return run_path(path, serial)
    raise InputError(
        f"{path} cannot hold a run.", Remedy("Give a name that ends in .h5, or a folder,", "out")
    )

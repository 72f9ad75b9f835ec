"""Calibrating a sensor, and finding the rig's tare."""

import datetime
import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from calibration.certificate import Characteristics
from calibration.curve import MAX_DEGREE
from calibration.errors import InputError, Remedy
from calibration.issuing import tare_text
from calibration.tare import UNITS
from calibration.userfiles import new_file, refuse_existing, validate
from calibration.weights import read_weights
from daq.live.rig import LiveRig
from daq.live.signals import stop_on_signals
from daq.rigfile import read_rig
from daq.storage.run import Header
from daq.storage.runfile import is_run_file, read_run
from experiments.calibrating.details import CertificateDetails
from experiments.calibrating.guided import Session, check_plan
from experiments.calibrating.sensor import Calibration, evaluate
from experiments.calibrating.tabled import table_points
from experiments.calibrating.tare import TareResult, fit_tare, run_readings, table_readings
from experiments.procedure.job import empty_rig_job
from experiments.procedure.observer import Observer
from experiments.procedure.session import conduct_test
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.verdicts.overrides import Overrides


def calibrate(
    data: str | Path | None = None,
    *,
    reference: str | None = None,
    reading: str | None = None,
    degree: int = 1,
    at: float | None = None,
    plot: str | Path | None = None,
    out: str | Path | None = None,
    serial: str | None = None,
    standard: str | None = None,
    standard_u_pct: float | None = None,
    weights: str | Path | None = None,
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    operator: str | None = None,
    class_limits: Mapping[str, float | str] | None = None,
    rig: str | Path | None = None,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
    table: TableOptions | None = None,
) -> Calibration:
    """Fit a sensor's curve to a table, or to dead weights hung at a `rig`.

    `out` is the certificate. None is written for a sensor that misses its `class_limits`.
    """
    limits = validate(class_limits, Characteristics, "the class limits") if class_limits else None
    dead_weights = None if weights is None else read_weights(Path(weights))
    checked = partial(
        CertificateDetails.checked,
        standard=standard,
        standard_u_pct=standard_u_pct,
        weights=dead_weights,
        date=date,
        due=due,
        operator=operator,
    )
    points_file = None
    if data and reference and reading and not rig:
        details = checked(Path(out), serial=serial) if out else None
        points = table_points(read_table(Path(data), table), reference, reading, dead_weights)
    elif rig and dead_weights and out and not data:
        rig_file = read_rig(Path(rig))
        check_plan(rig_file, dead_weights, degree, str(weights))
        points_file = Path(out).with_suffix(".points.csv")
        with LiveRig(rig_file, [dead_weights.quantity]) as live:
            session = Session(live, dead_weights, observer or Observer(), stop or threading.Event())
            details = checked(Path(out), serial=session.serial(serial))
            points = session.take(points_file)
    else:
        raise InputError(
            "give either a table with its reference and reading columns, or a rig with its "
            "weights and a file to write."
        )
    if plot:  # first, since it shows what is wrong with points that are refused
        from frictionrig.reports.calibration_plots import residual_figure
        from frictionrig.reports.figures import save_figure

        save_figure(residual_figure(points, degree), Path(plot))
    result = replace(evaluate(points, degree, at, limits), points_file=points_file)
    if details is None or result.verdict not in (None, "pass"):
        return result
    details.issue(points, degree, limits)
    return replace(result, certificate=details.out, serial=details.serial, due=details.due)


def tare(
    data: str | Path | None = None,
    *,
    out: str | Path | None = None,
    against: str | None = None,
    degree: int = 1,
    u_nmm: float = 0.0,
    plot: str | Path | None = None,
    rpm: float | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    rig: str | Path | None = None,
    procedure: str | Path | None = None,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
    table: TableOptions | None = None,
) -> TareResult:
    """Find the rig's own moment from a table, a run, or a `procedure` run with no bearing.

    `out` is the tare file. `u_nmm` is a standard uncertainty that the data does not show.
    """
    if against not in (None, *UNITS):
        raise InputError(
            f"a tare cannot depend on {against}.", Remedy("Choose speed or load", "against")
        )
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(
            f"the degree is {degree}.",
            Remedy(f"Give from 0, for a constant, to {MAX_DEGREE}", "degree"),
        )
    if not 0 <= u_nmm < math.inf:
        raise InputError(f"{u_nmm:g} N·mm is no uncertainty.", Remedy("Give zero or more", "u-nmm"))
    overrides = Overrides.from_files(rpm=rpm, certificates=certificates)
    if out:
        refuse_existing(Path(out))
    measured = None
    if rig and procedure and out and not data:
        measured = source = Path(out).with_suffix(".h5")
        refuse_existing(measured)
        job, stop = empty_rig_job(Path(rig), Path(procedure), Header()), stop or threading.Event()
        with stop_on_signals(stop, pass_on=True):
            ending = conduct_test(job, measured, observer or Observer(), stop)
        if ending.cause:
            raise ending.cause
    elif data and not (rig or procedure):
        source = Path(data)
    else:
        raise InputError(
            "give either a table or a run, or a rig with a procedure and a file to write."
        )
    if is_run_file(source):
        readings = run_readings(overrides.applied_to(read_run(source)))
    elif certificates:
        raise InputError(f"{source}: a certificate is for a run. Give the table in a moment unit.")
    else:
        readings = table_readings(read_table(source, table), rpm)
    result = replace(fit_tare(readings, against, degree, u_nmm), run=measured)
    if plot:
        from frictionrig.reports.calibration_plots import tare_figure
        from frictionrig.reports.figures import save_figure

        save_figure(tare_figure(result), Path(plot))
    if not out:
        return result
    with new_file(Path(out)) as temporary:
        temporary.write_text(tare_text(result.tare), encoding="utf-8")
    return replace(result, out=Path(out))

"""Is the rig still right? Gauge studies, control charts, recalls and the check standard."""

import math
import re
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from calibration.certificate import parse_certificate
from calibration.errors import InputError, Remedy
from calibration.userfiles import read_text
from daq.live.signals import stop_on_signals
from daq.rigfile import RigFile, read_rig
from daq.storage.naming import run_path
from daq.storage.runfile import is_run_file
from experiments.inputs.sources import as_paths, expand
from experiments.procedure.job import Job, job_of, labels
from experiments.procedure.observer import Observer
from experiments.quality.check_standard import folder_of
from experiments.quality.gauge_study import GaugeStudy, study_gauge
from experiments.quality.recall import Recall, recall_certificate
from experiments.quality.trend import Trend, trend_of_runs
from experiments.quality.trials import Trial, trials_of_run, trials_of_table
from experiments.records.corrections import corrected_runs, each_once
from experiments.records.index import Index
from experiments.records.names import certificate_id
from experiments.tables.options import TableOptions
from experiments.tables.reader import read_table
from experiments.verdicts.overrides import Overrides
from frictionrig.api.running import RunResult, judge_bearing, with_report

Paths = str | Path | Iterable[str | Path]


def gauge_study(
    data: Paths,
    *,
    tolerance_nmm: float | None = None,
    plot: str | Path | None = None,
    table: TableOptions | None = None,
) -> GaugeStudy:
    """Repeatability and reproducibility, from runs or from a table."""
    if tolerance_nmm is not None and not 0 < tolerance_nmm < math.inf:
        remedy = Remedy("Give the width between the two limits", "tolerance-nmm")
        raise InputError(f"{tolerance_nmm:g} N·mm is no tolerance.", remedy)
    trials: list[Trial] = []
    notes: list[str] = []
    paths = expand(as_paths(data))
    simulated = False
    for run in each_once(corrected_runs([path for path in paths if is_run_file(path)], None)):
        trials += trials_of_run(run)
        simulated |= run.header.simulated
    for path in paths:
        if not is_run_file(path):
            trials += trials_of_table(read_table(path, table), notes)
    study = study_gauge(trials, tolerance_nmm, notes, simulated)
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.quality_plots import gauge_figure

        save_figure(gauge_figure(study), Path(plot))
    return study


def trend(
    data: Paths,
    *,
    bearing: str | Path | None = None,
    plot: str | Path | None = None,
    rpm: float | None = None,
    temperature_c: float | None = None,
    radial_n: float | None = None,
    table: TableOptions | None = None,
) -> Trend:
    """Control charts of each bearing's mean deviation, by bearing type and across lots."""
    overrides = Overrides.from_files(
        bearing=bearing, rpm=rpm, temperature_c=temperature_c, radial_n=radial_n
    )
    result = trend_of_runs(each_once(corrected_runs(expand(as_paths(data)), table)), overrides)
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.quality_plots import trend_figure

        save_figure(trend_figure(result), Path(plot))
    return result


def recall(
    folder: str | Path, *, certificate: str | Path, new_certificate: str | Path | None = None
) -> Recall:
    """List each run and lot that used a sensor's certificate: its file, or its identifier.

    With `new_certificate`, each of those runs is judged again under that one. Nothing is stored.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the runs.")
    known_by_name = (
        re.fullmatch("[0-9a-f]{12}", str(certificate)) and not Path(certificate).exists()
    )
    old = str(certificate) if known_by_name else certificate_id(_certificate_text(certificate))
    new = None if new_certificate is None else _certificate_text(new_certificate)
    if new and not known_by_name:
        texts = _certificate_text(certificate), new
        serials = [parse_certificate(text, "the certificate").sensor_serial for text in texts]
        if serials[0] != serials[1]:
            raise InputError(f"{new_certificate} is for sensor {serials[1]}, not {serials[0]}.")
    return recall_certificate(Index(Path(folder)), old, new)


def check_standard(
    *,
    rig: str | Path,
    operator: str | None = None,
    observer: Observer | None = None,
    stop: threading.Event | None = None,
) -> RunResult:
    """Test the rig's kept bearing, and hold it against its specification and its own chart."""
    job, path = check_standard_job(read_rig(Path(rig)), operator)
    stop = stop or threading.Event()
    with stop_on_signals(stop, pass_on=True):
        return with_report(*judge_bearing(job, path, observer or Observer(), stop))


def check_standard_job(rig: RigFile, operator: str | None) -> tuple[Job, Path]:
    """The test of the rig's check standard, and where its run goes."""
    if (standard := rig.check_standard) is None:
        raise InputError(f"{rig.path} has no [check_standard] table. Add one.")
    files = {name: rig.path.parent / getattr(standard, name) for name in ("bearing", "procedure")}
    texts = {name: read_text(path) for name, path in files.items()}
    header = replace(labels(standard.serial, None, operator, None), files=texts)
    job = job_of(rig, header, str(files["bearing"]), str(files["procedure"]))
    return replace(job, check_standard=True), run_path(folder_of(rig), standard.serial)


def _certificate_text(given: str | Path) -> str:
    """`compare` takes CHANNEL=FILE, so that form is understood here too."""
    path = Path(given if Path(given).exists() else str(given).split("=", 1)[-1])
    text = read_text(path)
    parse_certificate(text, str(path))
    return text

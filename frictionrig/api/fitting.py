"""Friction coefficients from reference bearings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from calibration.userfiles import new_file, refuse_existing
from experiments.fitting.outcome import Fit, fit_references
from experiments.fitting.references import gather
from experiments.inputs.sources import as_paths, expand, load_runs
from experiments.specification.bearing_file import read_bearing
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides

DEFAULT_MODEL = "cageless"


def fit(
    data: str | Path | Iterable[str | Path],
    *,
    bearing: str | Path,
    out: str | Path | None = None,
    plot: str | Path | None = None,
    model: str | None = None,
    skip_invalid: bool = False,
    rpm: float | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    table: TableOptions | None = None,
) -> Fit:
    """Fit the friction coefficients to run files, tables or folders, and rank the models.

    `out` is a new bearing file that holds the coefficients and names the runs.
    """
    if out:
        refuse_existing(Path(out))
    described = read_bearing(Path(bearing))
    overrides = Overrides.from_files(rpm=rpm, certificates=certificates, tare=tare)
    paths = expand(as_paths(data))
    references = gather(
        (overrides.applied_to(run) for p in paths for run in load_runs(p, table)),
        turns_unloaded=described.turns_unloaded,
        speed_rpm=rpm,
        skip_invalid=skip_invalid,
    )
    own_model = described.friction.model if described.friction else DEFAULT_MODEL
    result = fit_references(references, described, model or own_model)
    if plot:
        from frictionrig.reports.calibration_plots import fit_figure
        from frictionrig.reports.figures import save_figure

        save_figure(fit_figure(result), Path(plot))
    if not out:
        return result
    with new_file(Path(out)) as temporary:
        temporary.write_text(result.bearing_text(), encoding="utf-8")
    return replace(result, out=Path(out))

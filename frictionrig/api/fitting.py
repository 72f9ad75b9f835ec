"""A reference fitted to known-good bearings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from calibration.errors import InputError, Remedy
from calibration.userfiles import new_file, refuse_existing
from experiments.fitting.fit import Fit, fit_bearings
from experiments.fitting.good_bearings import gather
from experiments.inputs.sources import as_paths, expand
from experiments.records.corrections import corrected_runs
from experiments.specification.bearing_file import BearingFile, read_bearing
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from frictionrig.api.mechanics.common import errors_about
from models.friction.registry import friction_model


def fit(
    data: str | Path | Iterable[str | Path],
    *,
    bearing: str | Path | None = None,
    out: str | Path | None = None,
    plot: str | Path | None = None,
    model: str | None = None,
    terms: str | Iterable[str] | None = None,
    skip_invalid: bool = False,
    rpm: float | None = None,
    radial_n: float | None = None,
    temperature_c: float | None = None,
    zero: str | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    table: TableOptions | None = None,
) -> Fit:
    """Fit a model's coefficients or a master curve to run files, tables or folders.

    `terms` adds "drag", "viscous" or both. `out` is a new bearing file that holds the fit, the
    conditions under which it holds, and the runs behind it.
    """
    if out:
        refuse_existing(Path(out))
    if not bearing and friction_model(model or "master").name != "master":
        raise InputError(f"the {model} model needs a bearing file.", Remedy("Give one", "bearing"))
    name = f"Master curve {Path(out).stem}" if out else "Master curve"
    described = read_bearing(Path(bearing)) if bearing else BearingFile(name=name)
    overrides = Overrides.from_files(
        rpm=rpm,
        radial_n=radial_n,
        temperature_c=temperature_c,
        zero=zero,
        certificates=certificates,
        tare=tare,
    )
    runs = corrected_runs(expand(as_paths(data)), table)
    good = gather(
        map(overrides.applied_to, runs),
        turns_unloaded=described.turns_unloaded,
        skip_invalid=skip_invalid,
    )
    if isinstance(terms, str):
        terms = terms.replace(",", " ").lower().split()
    with errors_about(bearing or name):
        result = fit_bearings(good, described, model, None if terms is None else set(terms))
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.fit_plot import fit_figure

        save_figure(fit_figure(result), Path(plot))
    if not out:
        return result
    with new_file(Path(out)) as temporary:
        temporary.write_text(result.bearing_text(), encoding="utf-8")
    return replace(result, out=Path(out))

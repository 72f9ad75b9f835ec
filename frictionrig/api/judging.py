"""Judging one bearing, and plotting several."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from calibration.errors import InputError, Remedy
from daq.storage.run import Run
from experiments.diagnosis.diagnose import diagnose
from experiments.inputs.loading import load_runs
from experiments.inputs.sources import as_paths, expand, one_of
from experiments.results import Result
from experiments.tables.options import TableOptions
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import against_model
from experiments.verdicts.overrides import Overrides


@dataclass(frozen=True)
class Overlay(Result):
    plot: Path
    runs: tuple[Comparison, ...]

    rows_field = "runs"


def compare(
    data: str | Path,
    *,
    bearing: str | Path | None = None,
    serial: str | None = None,
    report: str | Path | None = None,
    plot: str | Path | None = None,
    overlay: Iterable[str] = (),
    model: str | None = None,
    limit_pct: float | None = None,
    rule: str | None = None,
    rpm: float | None = None,
    temperature_c: float | None = None,
    radial_n: float | None = None,
    zero: str | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    table: TableOptions | None = None,
) -> Comparison:
    """Judge a run file or a table against theory. `overlay` names other models to show."""
    overrides = Overrides.from_files(
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
        certificates=certificates,
        tare=tare,
    )
    run, comparison = overrides.judged(one_of(load_runs(Path(data), table), serial))
    comparison = diagnose(run, comparison)
    others = tuple(against_model(comparison, name) for name in overlay)
    comparison = replace(comparison, other_models=others)
    if report:
        from frictionrig.reports.pages import write_page
        from frictionrig.reports.run_report import run_report

        write_page(run_report(run, comparison), Path(report))
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.run_plots import theory_figure

        save_figure(theory_figure(comparison), Path(plot))
    return comparison


def overlay(
    data: str | Path | Iterable[str | Path],
    *,
    plot: str | Path,
    bearing: str | Path | None = None,
    model: str | None = None,
    limit_pct: float | None = None,
    rule: str | None = None,
    rpm: float | None = None,
    temperature_c: float | None = None,
    radial_n: float | None = None,
    zero: str | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    table: TableOptions | None = None,
) -> Overlay:
    """Draw several runs of one bearing type over the theory's band."""
    from experiments.records.corrections import corrected_runs
    from frictionrig.reports.figures import save_figure
    from frictionrig.reports.run_plots import overlay_figure

    overrides = Overrides.from_files(
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
        certificates=certificates,
        tare=tare,
    )
    comparisons = of_one_type(corrected_runs(expand(as_paths(data)), table), overrides)
    save_figure(overlay_figure(comparisons), Path(plot))
    return Overlay(Path(plot), comparisons)


def of_one_type(runs: Iterable[Run], overrides: Overrides) -> tuple[Comparison, ...]:
    """Runs judged by one bearing file, so that they can be drawn together."""
    comparisons = tuple(replace(diagnose(*overrides.judged(run)), measurement=None) for run in runs)
    if not comparisons:
        raise InputError("there is no run to plot. Name run files, tables or a folder of runs.")
    if any(each.bearing != comparisons[0].bearing for each in comparisons):
        raise InputError("the runs hold different bearing files.", Remedy("Choose one", "bearing"))
    return comparisons

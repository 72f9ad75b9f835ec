"""Commands that ask whether the rig is still right."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.commands.running import Operator, show_run
from frictionrig.cli.output import (
    emit,
    number,
    print_notes,
    print_paths,
    print_simulated,
    print_table,
    stdout,
)

if TYPE_CHECKING:
    from experiments.quality.gauge_study import GaugeStudy
    from experiments.quality.recall import Recall
    from experiments.quality.trend import Trend

PANEL = "Is the rig still right?"
Data = Annotated[list[Path], typer.Argument(help="Run files, tables or folders.")]

commands = typer.Typer()


@commands.command("gauge-study", rich_help_panel=PANEL)
def gauge_study(
    data: Data,
    tolerance_nmm: Annotated[
        float | None, typer.Option(help="The width between the limits, to rate the gauge against.")
    ] = None,
    plot: options.Plot = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Find the repeatability and reproducibility of the rig and its operators."""
    from frictionrig.api import quality

    table = options.table(column, unit, sheet, encoding, decimal)
    study = quality.gauge_study(data, tolerance_nmm=tolerance_nmm, plot=plot, table=table)
    emit(study, as_json, lambda _: _show_study(study, plot))


@commands.command(rich_help_panel=PANEL)
def trend(
    data: Data,
    bearing: options.Bearing = None,
    plot: options.Plot = None,
    rpm: options.Rpm = None,
    temperature_c: options.TemperatureC = None,
    radial_n: options.RadialN = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Chart each bearing type across its lots, and name the signals."""
    from frictionrig.api import quality

    result = quality.trend(
        data,
        bearing=bearing,
        plot=plot,
        rpm=rpm,
        temperature_c=temperature_c,
        radial_n=radial_n,
        table=options.table(column, unit, sheet, encoding, decimal),
    )
    emit(result, as_json, lambda _: _show_trend(result, plot))


@commands.command(rich_help_panel=PANEL)
def recall(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of runs, at any depth.")],
    certificate: Annotated[
        str, typer.Option(help="The certificate in doubt: its file, or its identifier.")
    ],
    new_certificate: Annotated[
        Path | None, typer.Option(help="The sensor's new certificate, to judge the runs under.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the runs and lots that used a sensor's certificate."""
    from frictionrig.api import quality

    result = quality.recall(folder, certificate=certificate, new_certificate=new_certificate)
    emit(result, as_json, _show_recall)


@commands.command("check-standard", rich_help_panel=PANEL)
def check_standard(
    rig: options.Rig, operator: Operator = None, as_json: options.Json = False
) -> None:
    """Test the kept bearing that the rig file names."""
    from frictionrig.api import quality
    from frictionrig.cli.terminal import at_terminal

    with at_terminal(quiet=as_json) as (terminal, stop):
        result = quality.check_standard(rig=rig, operator=operator, observer=terminal, stop=stop)
    emit(result, as_json, show_run, result.verdict)


def _show_study(study: "GaugeStudy", plot: Path | None) -> None:
    if study.simulated:
        print_simulated()
    stdout.print(
        f"Bearings: {len(study.serials)}, operators: {len(study.operators)}, trials: "
        f"{study.trials}. Standard deviations, in N·mm:\n"
    )
    print_table(
        ("Load, N", "Repeatability", "Reproducibility", "GRR", "Bearings", "GRR, %", "Categories"),
        (
            (
                number(each.load_n),
                *(
                    number(value, ".4g")
                    for value in (
                        each.repeatability_nmm,
                        each.reproducibility_nmm,
                        each.grr_nmm,
                        each.part_nmm,
                    )
                ),
                number(each.grr_pct, ".1f"),
                number(each.distinct_categories),
            )
            for each in study.loads
        ),
    )
    stdout.print()
    print_notes(study.notes)
    of = "total variation" if study.tolerance_pct is None else "tolerance"
    stdout.print(f"{study.rating.upper()}", style="bold", end="")
    stdout.print(
        f": the gauge takes {study.share_pct:.1f} % of the {of}. "
        "Custom calls under 10 % good, and over 30 % unfit."
    )
    print_paths(Plot=plot)


def _show_trend(trend: "Trend", plot: Path | None) -> None:
    from experiments.quality.chart import RULES

    if trend.simulated:
        print_simulated()
    for chart in trend.charts:
        name = (
            f"Check standard {chart.check_standard}" if chart.check_standard else chart.bearing_name
        )
        stdout.print(f"{name}: {len(chart.points)} points", style="bold")
        stdout.print(
            f"Centre {chart.centre_pct:+.2f} %, sigma {chart.sigma_pct:.2f} %, "
            f"control limits {chart.lower_pct:+.2f} to {chart.upper_pct:+.2f} %."
        )
        for signal in chart.signals:
            lot, point = f" of lot {signal.lot}" * bool(signal.lot), chart.points[signal.place]
            stdout.print(
                f"  {signal.serial}{lot}, {point.deviation_pct:+.2f} %: {RULES[signal.rule]}"
            )
        stdout.print("" if chart.signals else "  No signal.\n")
    print_notes(trend.notes)
    print_paths(Plot=plot)


def _show_recall(recall: "Recall") -> None:
    if recall.simulated:
        print_simulated()
    for run in recall.runs:
        verdict = run.verdict or "no verdict"
        change = f" -> {run.new_verdict}" if run.changed else ""
        line = f"{run.serial}, lot {run.lot or '-'}: {verdict}{change} ({run.file})"
        stdout.print(line, style="bold" if run.changed else None)
        if run.why:
            stdout.print(f"  {run.why}")
    stdout.print()
    for lot in recall.lots:
        facts = [f"{lot.run_count} runs", *["RELEASED"] * lot.released]
        facts += (f"certificate {each}" for each in lot.certificates)
        if lot.no_longer_passing:
            facts.append(f"no longer passing: {', '.join(lot.no_longer_passing)}")
        stdout.print(f"Lot {lot.lot}: {'; '.join(facts)}")
    for path in recall.unreadable:
        stdout.print(f"Cannot be read, and may have used it: {path}", style="bold yellow")
    changed = (
        ""
        if recall.changed_count is None
        else f" Verdicts that would change: {recall.changed_count}."
    )
    stdout.print(
        f"Certificate {recall.certificate}. Runs: {len(recall.runs)}, lots: {len(recall.lots)}."
        + changed
    )

"""Commands that judge one bearing, or plot several."""

from pathlib import Path
from typing import Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.output import emit, print_paths, stdout
from frictionrig.cli.verdicts import show_comparison

commands = typer.Typer()


@commands.command(rich_help_panel=options.ANALYSIS)
def compare(
    data: Annotated[Path, typer.Argument(help="A run file, or a table of load and moment.")],
    bearing: options.Bearing = None,
    serial: Annotated[str | None, typer.Option(help="Which bearing of a table of many.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report.")] = None,
    plot: options.Plot = None,
    overlay: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help="Also show this friction model.")
    ] = None,
    model: options.Model = None,
    limit_pct: options.LimitPct = None,
    rule: options.Rule = None,
    rpm: options.Rpm = None,
    temperature_c: options.TemperatureC = None,
    radial_n: options.RadialN = None,
    zero: options.Zero = None,
    certificate: options.Certificates = None,
    tare: options.Tare = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Judge a run or a table against theory."""
    from frictionrig.api import judging

    comparison = judging.compare(
        data,
        bearing=bearing,
        serial=serial,
        report=report,
        plot=plot,
        overlay=overlay or (),
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
        certificates=options.pairs("--certificate", certificate),
        tare=tare,
        table=options.table(column, unit, sheet, encoding, decimal),
    )

    def show(_: object) -> None:
        show_comparison(comparison)
        print_paths(Report=report, Plot=plot)

    emit(comparison, as_json, show, comparison.verdict)


@commands.command(rich_help_panel=options.ANALYSIS)
def overlay(
    data: Annotated[list[Path], typer.Argument(help="Run files, tables or folders of runs.")],
    plot: Annotated[Path, typer.Option(help="Where to save it, as .png, .svg or .pdf.")],
    bearing: options.Bearing = None,
    model: options.Model = None,
    limit_pct: options.LimitPct = None,
    rule: options.Rule = None,
    rpm: options.Rpm = None,
    temperature_c: options.TemperatureC = None,
    radial_n: options.RadialN = None,
    zero: options.Zero = None,
    certificate: options.Certificates = None,
    tare: options.Tare = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Draw several runs on one plot, over the theory's band."""
    from frictionrig.api import judging

    result = judging.overlay(
        data,
        plot=plot,
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
        certificates=options.pairs("--certificate", certificate),
        tare=tare,
        table=options.table(column, unit, sheet, encoding, decimal),
    )
    emit(result, as_json, lambda _: stdout.print(f"Plot of {len(result.runs)} runs: {plot}"))

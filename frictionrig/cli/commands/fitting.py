"""The command that fits friction coefficients."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.output import emit, number, print_notes, print_paths, print_table, stdout

if TYPE_CHECKING:
    from experiments.fitting.outcome import Fit

commands = typer.Typer()


@commands.command(rich_help_panel=options.CALIBRATION)
def fit(
    data: Annotated[list[Path], typer.Argument(help="Run files, tables or folders of runs.")],
    bearing: Annotated[Path, typer.Option(help="The bearing file; it needs no coefficients.")],
    out: Annotated[Path | None, typer.Option(help="Write a new bearing file with them.")] = None,
    plot: options.Plot = None,
    model: options.Model = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Leave out invalid runs, and list them.")
    ] = False,
    rpm: options.Rpm = None,
    certificate: options.Certificates = None,
    tare: options.Tare = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Fit friction coefficients to reference bearings, and rank the models."""
    from frictionrig.api import fitting

    result = fitting.fit(
        data,
        bearing=bearing,
        out=out,
        plot=plot,
        model=model,
        skip_invalid=skip_invalid,
        rpm=rpm,
        certificates=options.pairs("--certificate", certificate),
        tare=tare,
        table=options.table(column, unit, sheet, encoding, decimal),
    )

    def show(_: object) -> None:
        _show_coefficients(result)
        _show_ranking(result)
        _show_conclusion(result)
        print_paths(Plot=plot)

    emit(result, as_json, show)


def _show_coefficients(result: "Fit") -> None:
    points = sum(each.points for each in result.bearings)
    stdout.print(f"Model {result.model}; bearings: {len(result.bearings)}, points: {points}")
    for name, value, u in (
        ("rolling_mm", result.rolling_mm, result.rolling_mm_u),
        ("sliding", result.sliding, result.sliding_u),
    ):
        if value is not None:
            stdout.print(f"  {name} = {value:.5g}, standard uncertainty {number(u, '.2g')}")
    if result.correlation is not None:
        stdout.print(f"  correlation {result.correlation:.4f}")
    stdout.print("\nEach bearing's largest deviation")
    print_table(
        ("Serial", "Points", "In the fit, %", "Held out, %"),
        (
            (
                each.serial,
                str(each.points),
                number(each.max_deviation_pct, ".2f"),
                number(each.held_out_max_deviation_pct, ".2f"),
            )
            for each in result.bearings
        ),
    )


def _show_ranking(result: "Fit") -> None:
    stdout.print("\nModels, best first")
    print_table(
        ("Model", "rolling_mm", "sliding", "In the fit, %", "Held out, %", "Its rms, %"),
        (
            (
                each.model,
                number(each.rolling_mm, ".4g"),
                number(each.sliding, ".4g"),
                number(each.max_deviation_pct, ".2f"),
                number(each.held_out_max_deviation_pct, ".2f"),
                number(each.held_out_rms_deviation_pct, ".2f"),
            )
            for each in result.models
            if not each.not_ranked
        ),
    )
    for each in result.models:
        if each.not_ranked:
            stdout.print(f"Not ranked: {each.not_ranked}", style="dim")


def _show_conclusion(result: "Fit") -> None:
    stdout.print()
    for each in result.skipped:
        stdout.print(f"Left out: {each.serial} in {each.file}: {each.reason}.", style="yellow")
    print_notes(result.notes, "yellow")
    finding = {
        True: "holds for every bearing when it is held out",
        False: "does NOT hold for every bearing when it is held out",
        None: "cannot be tested on held-out bearings with this data",
    }[result.limit_holds]
    worst = result.held_out_max_deviation_pct
    stdout.print(
        f"The {result.limit_pct:g} % limit {finding}"
        + ("." if worst is None else f": {worst:.2f} % at most."),
        style="bold",
    )
    if result.out:
        stdout.print(f"Bearing file: {result.out}")
    elif result.chosen.coefficients:
        stdout.print("Add --out FILE to write a bearing file with these coefficients.")

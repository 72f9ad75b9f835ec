"""The command that fits a reference to known-good bearings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.output import emit, number, print_paths, print_table, stdout

if TYPE_CHECKING:
    from experiments.fitting.fit import Fit

commands = typer.Typer()

_MOST_FORMS = 4


@commands.command(rich_help_panel=options.CALIBRATION)
def fit(
    data: Annotated[list[Path], typer.Argument(help="Run files, tables or folders of runs.")],
    bearing: Annotated[
        Path | None, typer.Option(help="The bearing file. A master curve needs none.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write a new bearing file with them.")] = None,
    plot: options.Plot = None,
    model: Annotated[str | None, typer.Option(help="A friction model, or master.")] = None,
    terms: Annotated[
        str | None, typer.Option(help="Add to the model: drag, viscous or drag,viscous.")
    ] = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Leave out invalid runs, and list them.")
    ] = False,
    rpm: options.Rpm = None,
    radial_n: options.RadialN = None,
    temperature_c: options.TemperatureC = None,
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
    """Fit a friction model or a master curve to known-good bearings."""
    from frictionrig.api import fitting

    result = fitting.fit(
        data,
        bearing=bearing,
        out=out,
        plot=plot,
        model=model,
        terms=terms,
        skip_invalid=skip_invalid,
        rpm=rpm,
        radial_n=radial_n,
        temperature_c=temperature_c,
        zero=zero,
        certificates=options.pairs("--certificate", certificate),
        tare=tare,
        table=options.table(column, unit, sheet, encoding, decimal),
    )

    def show(_: object) -> None:
        _show_coefficients(result)
        _show_forms(result)
        _show_ranking(result)
        _show_conclusion(result)
        print_paths(Plot=plot)

    emit(result, as_json, show)


def _show_coefficients(result: "Fit") -> None:
    points = sum(each.points for each in result.bearings)
    stdout.print(f"Model {result.model}; bearings: {len(result.bearings)}, points: {points}")
    for name, value in result.coefficients.items():
        u = number(result.coefficients_u[name], ".2g")
        stdout.print(f"  {name} = {value:.5g}, standard uncertainty {u}")
    if result.form:
        stdout.print(f"  {result.form}: M = {result.formula}")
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


def _show_forms(result: "Fit") -> None:
    tested = [each for each in result.forms if each.held_out_rms_deviation_pct is not None]
    best = sorted(tested, key=lambda each: each.held_out_rms_deviation_pct or 0.0)[:_MOST_FORMS]
    if best:
        stdout.print("\nThe best forms. The plainest wins among those that are about as good.")
        print_table(
            ("Form", "Numbers", "Held out, %", "Its rms, %"),
            (
                (
                    each.form + " (chosen)" * each.chosen,
                    str(each.numbers),
                    number(each.held_out_max_deviation_pct, ".2f"),
                    number(each.held_out_rms_deviation_pct, ".2f"),
                )
                for each in tested
                if each in best or each.chosen
            ),
        )


def _show_ranking(result: "Fit") -> None:
    ranked = [each for each in result.models if not each.not_ranked]
    if len(ranked) > 1:
        stdout.print("\nModels, best first")
        print_table(
            ("Model", "rolling_mm", "sliding", "scale", "In the fit, %", "Held out, %", "Rms, %"),
            (
                (
                    each.model,
                    *(
                        number(value, ".4g")
                        for value in (each.rolling_mm, each.sliding, each.scale)
                    ),
                    number(each.max_deviation_pct, ".2f"),
                    number(each.held_out_max_deviation_pct, ".2f"),
                    number(each.held_out_rms_deviation_pct, ".2f"),
                )
                for each in ranked
            ),
        )
        for why in dict.fromkeys(each.not_ranked for each in result.models if each.not_ranked):
            names = ", ".join(each.model for each in result.models if each.not_ranked == why)
            stdout.print(f"Not ranked ({names}): {why}", style="dim")


def _show_conclusion(result: "Fit") -> None:
    stdout.print("\nIt will judge only within")
    for key, (low, high) in result.conditions.items():
        stdout.print(f"  {key} = [{low:g}, {high:g}]")
    stdout.print()
    for each in result.skipped:
        stdout.print(f"Left out: {each.serial} in {each.file}: {each.reason}.", style="yellow")
    for note in result.notes:
        stdout.print(f"Warning: {note}", style="yellow")
    finding = {
        True: f"holds for every {result.held_out_by} when it is held out",
        False: f"does NOT hold for every {result.held_out_by}",
        None: f"cannot be tested on held-out {result.held_out_by}s with this data",
    }[result.limit_holds]
    worst = result.held_out_max_deviation_pct
    stdout.print(
        f"The {result.limit_pct:g} % limit {finding}"
        + ("." if worst is None else f": {worst:.2f} % at most."),
        style="bold",
    )
    if result.out:
        stdout.print(f"Bearing file: {result.out}")
    else:
        stdout.print("Add --out FILE to write a bearing file with this fit.")

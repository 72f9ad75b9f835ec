"""Commands for planned experiments."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from calibration.errors import InputError
from frictionrig.cli import mechanics_output as show
from frictionrig.cli import options
from frictionrig.cli.output import emit

commands = typer.Typer()
doe = typer.Typer(no_args_is_help=True, help="Plan a factorial experiment, and fit its results.")
commands.add_typer(doe, name="doe", rich_help_panel=options.MECHANICS)


@doe.command()
def plan(
    factor: Annotated[
        list[str], Option(metavar="NAME=LOW:HIGH", help="A factor and its levels; repeat.")
    ],
    fraction: Annotated[int, Option(help="2 for half of the full plan, 4 for a quarter...")] = 1,
    repeats: Annotated[int, Option(help="How often each setting is run.")] = 1,
    centre_points: Annotated[int, Option(help="Runs midway between the levels.")] = 0,
    seed: Annotated[int | None, Option(help="Gives the same random order again.")] = None,
    out: Annotated[Path | None, Option(help="Write a .csv or .xlsx table to fill in.")] = None,
    procedure: Annotated[
        Path | None, Option(help="Write a procedure; the factors are load_n and speed_rpm.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Make a two-level factorial plan, in random order."""
    from frictionrig.api.doe import doe_plan

    result = doe_plan(
        {name: _levels(name, text) for name, text in options.pairs("--factor", factor).items()},
        fraction=fraction,
        repeats=repeats,
        centre_points=centre_points,
        seed=seed,
        out=out,
        procedure=procedure,
    )
    emit(result, as_json, show.with_remarks(show.plan, Table=out, Procedure=procedure))


@doe.command()
def fit(
    data: Annotated[Path, Argument(help="A table of factors and a response, or a run file.")],
    response: Annotated[str | None, Option(help="The column to explain.")] = None,
    factor: Annotated[
        list[str] | None, Option(help="A factor's column; by default every other one.")
    ] = None,
    order: Annotated[int, Option(help="Fit products of up to this many factors.")] = 2,
    term: Annotated[
        list[str] | None, Option(help="Fit just these terms, such as A or A*B; repeat.")
    ] = None,
    alpha: Annotated[float, Option(help="The level of significance.")] = 0.05,
    plot: options.Plot = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Fit the coded regression, and test its terms and its lack of fit."""
    from frictionrig.api.doe import doe_fit

    result = doe_fit(
        data,
        response=response,
        factors=factor or (),
        order=order,
        terms=term or (),
        alpha=alpha,
        plot=plot,
        table=options.table(None, None, sheet, encoding, decimal),
    )
    emit(result, as_json, show.with_remarks(show.regression, Plot=plot))


def _levels(name: str, text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--factor {name}={text}: write two numbers, as in {name}=0.5:20."
        ) from None
    return low, high

"""Commands for the oil in a roller bearing."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from frictionrig.cli import mechanics_output as show
from frictionrig.cli import options
from frictionrig.cli.output import emit

commands = typer.Typer()


@commands.command(rich_help_panel=options.MECHANICS)
def wedge(
    case: Annotated[Path, Argument(help="A wedge file, like the example oil-wedge.toml.")],
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The lift of the oil wedge under a roller, and the life that it adds."""
    from frictionrig.api import lubrication

    emit(lubrication.wedge(case, plot=plot), as_json, show.with_remarks(show.wedge, Plot=plot))


@commands.command(rich_help_panel=options.MECHANICS)
def film(
    speed_m_s: Annotated[float, Option(help="The inner raceway's speed.")],
    viscosity_pa_s: Annotated[float, Option(help="The oil's dynamic viscosity.")],
    clearance_um: Annotated[float, Option(help="The radial clearance.")],
    roller_load_n: Annotated[float, Option(help="The static load on the most loaded roller.")],
    flow_m_s: Annotated[float, Option(help="The oil flow, in m³/s for each m² of passage.")],
    size_ratio: Annotated[
        float, Option(help="This bearing's reduced radius of curvature over the tested one's.")
    ] = 1.0,
    unreadable_term: Annotated[
        str | None, Option(help="How to read the print's unreadable term: speed or viscosity.")
    ] = None,
    extrapolate: Annotated[
        bool, Option("--extrapolate", help="Go outside the ranges that were tested.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """The alternating load that breaks the oil film under a roller."""
    from frictionrig.api import lubrication

    result = lubrication.film(
        speed_m_s=speed_m_s,
        viscosity_pa_s=viscosity_pa_s,
        clearance_um=clearance_um,
        roller_load_n=roller_load_n,
        flow_m_s=flow_m_s,
        size_ratio=size_ratio,
        unreadable_term=unreadable_term,
        extrapolate=extrapolate,
    )
    emit(result, as_json, show.with_remarks(show.film))

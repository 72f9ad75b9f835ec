"""Commands for the theory of a bearing."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from frictionrig.cli import mechanics_output as show
from frictionrig.cli import options
from frictionrig.cli.output import emit

commands = typer.Typer()

BearingPath = Annotated[Path, Argument(help="The bearing file.")]
Speed = Annotated[
    float | None, Option("--rpm", help="The speed, for catalogue models and ring growth.")
]


@commands.command(rich_help_panel=options.MECHANICS)
def predict(
    bearing: BearingPath,
    load: Annotated[
        list[float] | None, Option(metavar="N", help="An axial load; repeat for more.")
    ] = None,
    radial_n: Annotated[float | None, Option(help="The radial load.")] = None,
    model: options.Model = None,
    rpm: Speed = None,
    temperature_c: Annotated[float | None, Option(help="The bearing's temperature.")] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The friction moment, its limits and the contacts at each axial load."""
    from frictionrig.api import mechanics

    result = mechanics.predict(
        bearing,
        loads_n=load or (),
        radial_n=radial_n,
        model=model,
        rpm=rpm,
        temperature_c=temperature_c,
        plot=plot,
    )
    emit(result, as_json, show.with_remarks(show.prediction, Plot=plot))


@commands.command(rich_help_panel=options.MECHANICS)
def preload(
    bearing: BearingPath,
    gap_mm: Annotated[float | None, Option(help="The gap that clamping closes.")] = None,
    preload_n: Annotated[float | None, Option(help="The preload, once mounted.")] = None,
    moment_nmm: Annotated[float | None, Option(help="The friction moment.")] = None,
    load: Annotated[float, Option(metavar="N", help="The outside axial load.")] = 0.0,
    model: options.Model = None,
    rpm: Speed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """A preloaded pair's gap, preload and moment, each from any other."""
    from frictionrig.api import mechanics

    result = mechanics.preload(
        bearing,
        gap_mm=gap_mm,
        preload_n=preload_n,
        moment_nmm=moment_nmm,
        load_n=load,
        model=model,
        rpm=rpm,
        plot=plot,
    )
    emit(result, as_json, show.with_remarks(show.preload, Plot=plot))


@commands.command(rich_help_panel=options.MECHANICS)
def loads(
    bearing: BearingPath,
    axial_n: Annotated[float, Option(help="The axial load; positive presses row 1.")] = 0.0,
    radial_n: Annotated[float, Option(help="The radial load, towards 0°.")] = 0.0,
    tilt_nmm: Annotated[float, Option(help="The moment; positive presses row 1 at 0°.")] = 0.0,
    rpm: Annotated[float, Option(help="The speed, for centrifugal force and hours.")] = 0.0,
    parallel_rings: Annotated[
        bool, Option("--parallel-rings", help="Hold the tilt at zero, as a stiff shaft does.")
    ] = False,
    sweep: Annotated[
        bool, Option("--sweep", help="Sweep a pair's gap, to find the best preload.")
    ] = False,
    max_gap_mm: Annotated[float | None, Option(help="Where the sweep ends.")] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Each ball's share of a combined load, the life, and the best preload."""
    from frictionrig.api import mechanics

    result = mechanics.loads(
        bearing,
        axial_n=axial_n,
        radial_n=radial_n,
        tilt_nmm=tilt_nmm,
        rpm=rpm,
        parallel_rings=parallel_rings,
        sweep=sweep,
        max_gap_mm=max_gap_mm,
        plot=plot,
    )
    emit(result, as_json, show.with_remarks(show.loads, Plot=plot))


@commands.command(rich_help_panel=options.MECHANICS)
def angle(
    data: Annotated[
        Path | None, Argument(help="A table of bearings with their clearances, to sort.")
    ] = None,
    radial_um: Annotated[float | None, Option(help="The measured radial clearance.")] = None,
    axial_um: Annotated[float | None, Option(help="The measured axial clearance.")] = None,
    angle_deg: Annotated[float | None, Option(help="An angle, instead of clearances.")] = None,
    bearing: Annotated[
        Path | None, Option(help="The bearing file, for its grooves and tolerances.")
    ] = None,
    wanted_deg: Annotated[
        tuple[float, float] | None,
        Option(metavar="LOW HIGH", help="Find the clearances that hold this range of angles."),
    ] = None,
    class_edge_deg: Annotated[
        list[float] | None, Option(help="Where one class ends and the next begins; repeat.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write the sorted table as .csv or .xlsx.")] = None,
    plot: options.Plot = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """The contact angle from clearances or tolerances; bearings sorted by it."""
    from frictionrig.api import mechanics

    result = mechanics.angle(
        data,
        radial_um=radial_um,
        axial_um=axial_um,
        angle_deg=angle_deg,
        bearing=bearing,
        wanted_deg=wanted_deg,
        class_edges_deg=class_edge_deg or (),
        out=out,
        plot=plot,
        table=options.table(column, unit, sheet, encoding, decimal),
    )
    emit(result, as_json, show.with_remarks(show.angle, Table=out, Plot=plot))

"""Commands that calibrate a sensor and find the rig's tare."""

import threading
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from frictionrig.cli import options
from frictionrig.cli.output import (
    emit,
    number,
    print_notes,
    print_paths,
    print_simulated,
    print_table,
    print_verdict,
    stdout,
)

if TYPE_CHECKING:
    from experiments.calibrating.sensor import Calibration
    from experiments.calibrating.tare import TareResult
    from experiments.procedure.observer import Observer

commands = typer.Typer()

_DAY = ["%Y-%m-%d"]


@commands.command(rich_help_panel=options.CALIBRATION)
def calibrate(
    data: Annotated[
        Path | None, Argument(metavar="[TABLE]", help="The points, in the order taken.")
    ] = None,
    reference: Annotated[str | None, Option(help="The column of what was applied.")] = None,
    reading: Annotated[str | None, Option(help="The column of what the sensor read.")] = None,
    degree: Annotated[int, Option(help="The polynomial's degree, 1 to 10.")] = 1,
    at: Annotated[float | None, Option(help="Turn this reading into a value.")] = None,
    plot: options.Plot = None,
    rig: Annotated[Path | None, Option(help="Take the points at this rig instead.")] = None,
    weights: Annotated[Path | None, Option(help="The file of dead weights.")] = None,
    out: Annotated[Path | None, Option(help="Write a new certificate.")] = None,
    serial: Annotated[str | None, Option(help="The sensor's serial number.")] = None,
    standard: Annotated[str | None, Option(help="What it was calibrated against.")] = None,
    standard_u_pct: Annotated[
        float | None, Option(help="That standard's standard uncertainty, in % of the value.")
    ] = None,
    date: Annotated[datetime | None, Option(formats=_DAY, help="Today by default.")] = None,
    due: Annotated[datetime | None, Option(formats=_DAY, help="365 days on by default.")] = None,
    operator: Annotated[str | None, Option(help="Who calibrated it.")] = None,
    class_limit: Annotated[
        list[str] | None, Option(metavar="KEY=PCT", help="A limit, as in reversibility_pct=0.2.")
    ] = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Fit a sensor's curve, from a table or from dead weights, and write its certificate."""
    from frictionrig.api import calibrating

    with _operator_at(rig, as_json) as (observer, stop):
        result = calibrating.calibrate(
            data,
            reference=reference,
            reading=reading,
            degree=degree,
            at=at,
            plot=plot,
            out=out,
            serial=serial,
            standard=standard,
            standard_u_pct=standard_u_pct,
            weights=weights,
            date=date.date() if date else None,
            due=due.date() if due else None,
            operator=operator,
            class_limits=options.pairs("--class-limit", class_limit),
            rig=rig,
            observer=observer,
            stop=stop,
            table=options.table(None, unit, sheet, encoding, decimal),
        )

    def show(_: object) -> None:
        _show_calibration(result)
        print_paths(Points=result.points_file, Plot=plot, Certificate=result.certificate)
        if result.certificate:
            stdout.print(
                f"It is due on {result.due}. In the rig file, give the channel "
                f"serial = {result.serial!r} and this certificate."
            )
        elif out:
            stdout.print("No certificate is written.")

    emit(result, as_json, show, result.verdict or "pass")


@commands.command(rich_help_panel=options.CALIBRATION)
def tare(
    data: Annotated[
        Path | None, Argument(help="A table of tare moments, or a run with no bearing fitted.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write a new tare file.")] = None,
    against: Annotated[str | None, Option(help="speed or load, where both vary.")] = None,
    degree: Annotated[int, Option(help="The polynomial's degree; 0 is a constant.")] = 1,
    u_nmm: Annotated[
        float, Option(help="A standard uncertainty that the data does not show.")
    ] = 0.0,
    plot: options.Plot = None,
    rig: Annotated[
        Path | None, Option(help="Measure it on this rig instead, with no bearing fitted.")
    ] = None,
    procedure: Annotated[Path | None, Option(help="The loads and speeds for that.")] = None,
    rpm: options.Rpm = None,
    certificate: options.Certificates = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Find the rig's own moment, which is then taken off every measured one."""
    from frictionrig.api import calibrating

    with _operator_at(rig, as_json) as (observer, stop):
        result = calibrating.tare(
            data,
            out=out,
            against=against,
            degree=degree,
            u_nmm=u_nmm,
            plot=plot,
            rpm=rpm,
            certificates=options.pairs("--certificate", certificate),
            rig=rig,
            procedure=procedure,
            observer=observer,
            stop=stop,
            table=options.table(column, unit, sheet, encoding, decimal),
        )

    def show(_: object) -> None:
        _show_tare(result)
        print_paths(Run=result.run, Plot=plot, Tare=result.out)

    emit(result, as_json, show)


def _operator_at(
    rig: Path | None, quiet: bool
) -> AbstractContextManager[tuple["Observer | None", threading.Event | None]]:
    if rig is None:
        return nullcontext((None, None))
    from frictionrig.cli.terminal import at_terminal

    return at_terminal(quiet=quiet)


def _show_calibration(result: "Calibration") -> None:
    if result.simulated:
        print_simulated()
    of_reading, of_reference = (
        f" {unit}" if unit else "" for unit in (result.reading_unit, result.reference_unit)
    )
    stdout.print(
        f"The reading{of_reading and ' in' + of_reading} as a polynomial of the "
        f"reference{of_reference and ' in' + of_reference}, from {len(result.points)} points\n"
    )
    print_table(
        ("Power", "Coefficient", "Standard uncertainty"),
        (
            (str(power), f"{value:.10g}", f"{result.coefficient_u[power]:.3g}")
            for power, value in enumerate(result.coefficients)
        ),
    )
    stdout.print(
        f"\nResidual standard deviation {result.residual_sd:.4g}{of_reading}, "
        f"with {result.dof} degrees of freedom"
    )
    for name, figure in (
        ("Repeatability", result.repeatability_pct),
        ("Reversibility", result.reversibility_pct),
        ("Zero return", result.zero_return_pct),
        ("Interpolation error", result.interpolation_pct),
    ):
        stdout.print(f"{name}: {'not shown' if figure is None else f'{figure:.3g} %'}")
    if result.value is not None:
        stdout.print(
            f"That reading means {result.value:.7g}{of_reference}, with a standard uncertainty "
            f"of {number(result.value_u, '.3g')} from the curve."
        )
    print_notes(result.notes, "yellow")
    if result.verdict:
        print_verdict(result.verdict, "; ".join(result.reasons) or "within the class limits")


def _show_tare(result: "TareResult") -> None:
    if result.simulated:
        print_simulated()
    variable = {"speed": "rpm", "load": "load_n"}.get(result.against or "")
    constant, *others = result.coefficients
    terms = "".join(
        f" {'-' if value < 0 else '+'} {abs(value):.6g} × {variable}{f'^{power}' * (power > 1)}"
        for power, value in enumerate(others, 1)
    )
    stdout.print(f"Tare in N·mm = {constant:.6g}{terms}, from {len(result.points)} points")
    stdout.print(f"Its standard uncertainty is at most {result.u_nmm:.3g} N·mm.")
    print_notes(result.notes, "yellow")

"""Commands that work the rig, and the one that writes the files they need."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.inspection import show_inspection
from frictionrig.cli.output import (
    emit,
    print_notes,
    print_paths,
    print_simulated,
    print_verdict,
    stdout,
)
from frictionrig.cli.verdicts import show_comparison, show_points

if TYPE_CHECKING:
    from frictionrig.api.running import MeasuredRun, RunResult
    from frictionrig.api.starting import StartingFiles

commands = typer.Typer()

Serial = Annotated[str | None, typer.Option(help="The bearing's serial number.")]
Operator = Annotated[str | None, typer.Option(help="Who runs the rig.")]
Note = Annotated[str | None, typer.Option(help="Any text to keep with the run.")]


@commands.command(rich_help_panel=options.AT_THE_RIG)
def demo(
    out: Annotated[Path, typer.Option(help="A folder, or a new run file (.h5).")] = Path("demo"),
    condition: Annotated[
        str, typer.Option(help="good, tight, loose, or another that `simulate` offers.")
    ] = "good",
    seed: Annotated[int, typer.Option(help="Another seed gives another bearing.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Test a simulated bearing on the simulated rig, from first reading to report."""
    from frictionrig.api import running
    from frictionrig.cli.terminal import at_terminal

    with at_terminal(quiet=as_json) as (terminal, stop):
        result = running.demo(out=out, condition=condition, seed=seed, observer=terminal, stop=stop)
    emit(result, as_json, show_run, result.verdict)


@commands.command(rich_help_panel=options.AT_THE_RIG)
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")] = Path(),
    as_json: options.Json = False,
) -> None:
    """Write commented rig, bearing and procedure files to edit."""
    from frictionrig.api import starting

    def show(result: "StartingFiles") -> None:
        rig, bearing, procedure, *examples = result.files
        stdout.print(f"Wrote {rig}, {bearing}, {procedure} and {len(examples)} more examples.")
        stdout.print("Edit the three, check the rig with `frictionrig doctor`, then test:")
        stdout.print(
            f"  frictionrig run --rig {rig} --bearing {bearing} --procedure {procedure} --serial S"
        )

    emit(starting.init(folder), as_json, show)


@commands.command(rich_help_panel=options.AT_THE_RIG)
def run(
    rig: options.Rig,
    bearing: Annotated[Path | None, typer.Option(help="The bearing file.")] = None,
    procedure: Annotated[Path | None, typer.Option(help="The procedure file.")] = None,
    serial: Serial = None,
    out: Annotated[
        Path | None, typer.Option(help="A new run file (.h5), or a folder; runs/ by default.")
    ] = None,
    lot: Annotated[str | None, typer.Option(help="The lot that the bearing is from.")] = None,
    operator: Operator = None,
    note: Note = None,
    resume: Annotated[
        Path | None, typer.Option(help="An interrupted run to carry on, as a new run.")
    ] = None,
    measure_only: Annotated[
        bool, typer.Option("--measure-only", help="Give no verdict: measure a bearing for `fit`.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Test a bearing on the rig. Ctrl-C stops the motor, unloads and keeps the record."""
    from frictionrig.api import running
    from frictionrig.cli.terminal import at_terminal

    with at_terminal(quiet=as_json) as (terminal, stop):
        result = running.run(
            rig=rig,
            bearing=bearing,
            procedure=procedure,
            serial=serial,
            out=out,
            lot=lot,
            operator=operator,
            note=note,
            resume=resume,
            measure_only=measure_only,
            observer=terminal,
            stop=stop,
        )
    if isinstance(result, running.MeasuredRun):
        emit(result, as_json, _show_measured, "pass" if result.sound else "invalid")
    else:
        emit(result, as_json, show_run, result.verdict)


@commands.command(rich_help_panel=options.AT_THE_RIG)
def record(
    rig: options.Rig,
    seconds: Annotated[float, typer.Option(help="How long to record.")],
    out: Annotated[Path, typer.Option(help="A new run file (.h5), or a folder.")],
    serial: Serial = None,
    operator: Operator = None,
    note: Note = None,
    as_json: options.Json = False,
) -> None:
    """Record the rig's channels, with no procedure and no verdict. It moves nothing."""
    from frictionrig.api import running
    from frictionrig.cli.terminal import at_terminal

    with at_terminal(quiet=as_json) as (terminal, stop):
        result = running.record(
            rig=rig,
            seconds=seconds,
            out=out,
            serial=serial,
            operator=operator,
            note=note,
            observer=terminal,
            stop=stop,
        )
    emit(result, as_json, show_inspection, "pass" if result.status == "complete" else "invalid")


def show_run(result: "RunResult") -> None:
    stdout.print()
    show_comparison(result)
    stdout.print()
    _show_warnings(result.warnings)
    if result.dwell_saved_s:
        stdout.print(f"Stopping early saved {result.dwell_saved_s:.0f} s of dwell.")
    print_paths(Run=result.run, Report=result.report)


def _show_measured(result: "MeasuredRun") -> None:
    stdout.print()
    if result.simulated:
        print_simulated()
    show_points(result.points, judged=False)
    print_notes(result.notes, "dim")
    if not result.sound:
        print_verdict("invalid", "this measurement cannot be used.", result.reasons)
    _show_warnings(result.warnings)
    print_paths(Run=result.run)


def _show_warnings(warnings: tuple[str, ...]) -> None:
    for warning in warnings:
        stdout.print(f"Warning: {warning}", style="bold yellow")

"""Commands that read, make, mend and check run files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.inspection import show_inspection
from frictionrig.cli.output import emit, stderr, stdout

if TYPE_CHECKING:
    from frictionrig.api.files import Recovery

commands = typer.Typer()


@commands.command(rich_help_panel=options.ANALYSIS)
def inspect(
    data: Annotated[Path, typer.Argument(help="A run file, or a table from other software.")],
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Show the channels of a run or a table, with their units and ranges."""
    from frictionrig.api import files

    table = options.table(column, unit, sheet, encoding, decimal)
    emit(files.inspect(data, table=table), as_json, show_inspection)


@commands.command("import", rich_help_panel=options.ANALYSIS)
def import_table(
    data: Annotated[Path, typer.Argument(help="A table from other software.")],
    out: Annotated[Path, typer.Option(help="The run file to make, ending in .h5.")],
    bearing: Annotated[Path | None, typer.Option(help="A bearing file to keep in it.")] = None,
    serial: Annotated[
        str | None, typer.Option(help="The serial number, or which bearing of a table of many.")
    ] = None,
    lot: Annotated[str | None, typer.Option(help="The lot that it belongs to.")] = None,
    operator: Annotated[str | None, typer.Option(help="Who measured it.")] = None,
    note: Annotated[str | None, typer.Option(help="A remark to keep in it.")] = None,
    column: options.Columns = None,
    unit: options.Units = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    as_json: options.Json = False,
) -> None:
    """Seal a table as a run file."""
    from frictionrig.api import files

    result = files.import_table(
        data,
        out=out,
        bearing=bearing,
        serial=serial,
        lot=lot,
        operator=operator,
        note=note,
        table=options.table(column, unit, sheet, encoding, decimal),
    )
    emit(result, as_json, show_inspection)


@commands.command(rich_help_panel=options.ANALYSIS)
def export(
    run: Annotated[Path, typer.Argument(help="A run file.")],
    out: Annotated[Path, typer.Option(help="The table to write, as .csv or .xlsx.")],
    channel: Annotated[str, typer.Option(help="The channel to write.")] = "moment",
    raw: Annotated[bool, typer.Option("--raw", help="The instrument's own readings.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write one channel of a run as a table against time."""
    from frictionrig.api import files

    result = files.export(run, channel=channel, out=out, raw=raw)
    summary = f"{result.count} rows of {' and '.join(result.columns)}: {out}"
    emit(result, as_json, lambda _: stdout.print(summary))


@commands.command(rich_help_panel=options.ANALYSIS)
def recover(
    folder: Annotated[Path, typer.Argument(help="The folder that the test was recording into.")],
    as_json: options.Json = False,
) -> None:
    """Make runs of the journals that a crash or a power cut left behind."""
    from frictionrig.api import files

    result = files.recover(folder)
    emit(result, as_json, _show_recovery, "invalid" if result.unreadable else "pass")


def _show_recovery(result: "Recovery") -> None:
    for run in result.runs:
        show_inspection(run)
        stdout.print()
    for path in result.in_use:
        stdout.print(f"{path} belongs to a test that is still running, and is left alone.")
    for problem in result.unreadable:
        stderr.print(f"error: {problem.message}")
    if any(run.status == "recovered" for run in result.runs):
        stdout.print(
            "A recovered run never passes. Finish its test with `frictionrig run --resume`."
        )
    stdout.print(f"Runs recovered: {len(result.runs)}")

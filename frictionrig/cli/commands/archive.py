"""The commands that check and rework an archive."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frictionrig.cli import options
from frictionrig.cli.output import (
    BAD_INPUT,
    INVALID,
    VERDICT_COLOURS,
    emit,
    print_notes,
    print_simulated,
    stderr,
    stdout,
)

if TYPE_CHECKING:
    from experiments.archive.summary import Reanalysis
    from frictionrig.api.records import Verification

MAX_SHOWN = 30
LOG_EVERY_S = 5.0

commands = typer.Typer()


@commands.command(rich_help_panel=options.ANALYSIS)
def reanalyze(
    folder: Annotated[Path, typer.Argument(help="A folder of runs, at any depth.")],
    out: Annotated[Path, typer.Option(help="The summary to write, as .csv or .xlsx.")],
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
    lot: Annotated[list[str] | None, typer.Option(help="Only this lot; may be repeated.")] = None,
    serial: Annotated[
        list[str] | None, typer.Option(help="Only this serial number; may be repeated.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Only runs from this UTC day on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Only runs up to and on this UTC day.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(help="Processes to use; all cores by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Judge every run in a folder again, and show which verdicts change and why."""
    from frictionrig.api import archive

    with _progress() as progress:
        result = archive.reanalyze(
            folder,
            out=out,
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
            lot=lot,
            serial=serial,
            since=since,
            until=until,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    emit(result, as_json, _show)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    due = time.monotonic() + LOG_EVERY_S

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + LOG_EVERY_S
            stderr.print(f"Reworked {done} of {total}")

    if not stderr.console.is_terminal:
        yield log
        return
    with Progress(*columns, console=stderr.console, transient=True) as bar:
        task = bar.add_task("Reworking", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _show(result: "Reanalysis") -> None:
    if result.simulated_count:
        print_simulated(f"DATA in {result.simulated_count} of the runs")
    for row in result.changed[:MAX_SHOWN]:
        stdout.print(f"{row.serial} ({row.file}): {row.previous_verdict} -> ", end="")
        stdout.print(row.verdict, style=f"bold {VERDICT_COLOURS[row.verdict or '']}")
        stdout.print(f"  {row.why_changed}")
    _show_rest(result.changed_count, "changed verdicts")
    for title, problems, count in (
        ("Unreadable", result.unreadable, result.unreadable_count),
        ("Not judged", result.unjudged, result.unjudged_count),
    ):
        for problem in problems[:MAX_SHOWN]:
            named = problem.file.name in problem.message
            stdout.print(f"{title}: {'' if named else f'{problem.file}: '}{problem.message}")
        _show_rest(count, title.lower())
    print_notes(result.notes)
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in result.verdicts.items())
    stdout.print(f"\nJudged: {result.judged_count} ({verdicts})")
    stdout.print(f"Changed: {result.changed_count}", style="bold")
    for title, count in (
        ("Unreadable", result.unreadable_count),
        ("Not judged", result.unjudged_count),
        ("Left out by the filters", result.left_out_count),
    ):
        if count:
            stdout.print(f"{title}: {count}")
    stdout.print(f"Summary: {result.out}")


def _show_rest(count: int, what: str) -> None:
    if count > MAX_SHOWN:
        stdout.print(f"... and {count - MAX_SHOWN} more {what} in the summary.")


@commands.command(rich_help_panel=options.ANALYSIS)
def verify(
    runs: Annotated[list[Path], typer.Argument(help="Run files, or folders of them.")],
    head: Annotated[
        list[str] | None,
        typer.Option(help="A chain's head from a certificate, which the records must reach."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check that runs and their records are as they were written. Exits with 4 if not."""
    from frictionrig.api import records

    result = records.verify(runs, heads=head or ())
    emit(result, as_json, _show_verification)
    if not result.intact:
        broken = result.heads_not_found or any(chain.faults for chain in result.records)
        damaged = broken or any(each.state == "damaged" for each in result.runs)
        raise typer.Exit(INVALID if damaged else BAD_INPUT)


def _show_verification(result: "Verification") -> None:
    broken = bool(result.heads_not_found) or any(chain.faults for chain in result.records)
    for each in result.runs:
        if each.message:
            stderr.print(f"error: {each.message}")
        else:
            stdout.print(f"intact  {each.digest}  {each.file}")
    for chain in result.records:
        for fault in chain.faults:
            stderr.print(f"error: {fault}")
        state = "broken" if chain.faults else "intact"
        stdout.print(f"{state}  {chain.head}  {chain.file} ({chain.lines} lines)")
    for head in result.heads_not_found:
        stderr.print(
            f"error: no line of the records has the head {head}: their end was cut off, or they "
            "were written anew. Check the head and the folder, then restore them from a backup."
        )
    for file in result.runs_not_found:
        stdout.print(f"Note: the records hold a verdict for {file}, which was moved or deleted.")
    intact = sum(each.state == "intact" for each in result.runs)
    stdout.print(f"Intact: {intact} of {len(result.runs)}" + " runs, but not the records" * broken)

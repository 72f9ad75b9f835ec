"""Commands for lots."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from frictionrig.cli import options
from frictionrig.cli.output import emit, number, print_simulated, print_table, print_verdict, stdout

if TYPE_CHECKING:
    from experiments.lots.sampling import Plan
    from experiments.lots.verdict import Lot

commands = typer.Typer()

Aql = Annotated[float | None, Option(help="The AQL of a MIL-STD-105E plan, in per cent.")]
Level = Annotated[str | None, Option(help="Its inspection level: S1 to S4, I, II (default), III.")]
ConfidencePct = Annotated[
    float | None, Option(help="A zero-acceptance plan's confidence of rejecting a bad lot.")
]
DefectivePct = Annotated[float | None, Option(help="The share of bad bearings that it must catch.")]
Data = Annotated[list[Path], typer.Argument(help="Run files, tables or folders of runs.")]
Reports = Annotated[
    list[Path] | None, Option(help="Write .html, .pdf, .json, .xlsx or JUnit .xml; repeatable.")
]
LOT_SIZE = "How many bearings the whole lot holds."


@commands.command(rich_help_panel=options.LOTS)
def plan(
    lot_size: Annotated[int, Option(help=LOT_SIZE)],
    aql: Aql = None,
    level: Level = None,
    confidence_pct: ConfidencePct = None,
    defective_pct: DefectivePct = None,
    as_json: options.Json = False,
) -> None:
    """Give a lot's sampling plan, and the risks that it carries."""
    from frictionrig.api import lots

    found = lots.plan(
        lot_size=lot_size,
        aql=aql,
        level=level,
        confidence_pct=confidence_pct,
        defective_pct=defective_pct,
    )
    emit(found, as_json, _show_plan)


def _lot_options(
    bearing: options.Bearing = None,
    lot: Annotated[str | None, Option(help="Judge only the runs of this lot.")] = None,
    lot_size: Annotated[int | None, Option(help=LOT_SIZE)] = None,
    aql: Aql = None,
    level: Level = None,
    confidence_pct: ConfidencePct = None,
    defective_pct: DefectivePct = None,
    clearances: Annotated[
        Path | None, Option(help="A table of each bearing's radial and axial clearance.")
    ] = None,
    retest: Annotated[
        list[str] | None,
        Option(metavar="SERIAL=REASON", help="Record why a retest may replace a fail."),
    ] = None,
    withdraw: Annotated[
        list[str] | None,
        Option(metavar="SERIAL=REASON", help="Strike off a serial number that has no valid run."),
    ] = None,
    as_one_type: Annotated[
        bool, Option("--as-one-type", help="Judge runs of differing bearing files by --bearing.")
    ] = False,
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
) -> dict[str, Any]:
    return dict(  # noqa: C408
        bearing=bearing,
        lot=lot,
        lot_size=lot_size,
        aql=aql,
        level=level,
        confidence_pct=confidence_pct,
        defective_pct=defective_pct,
        clearances=clearances,
        retest=options.pairs("--retest", retest),
        withdraw=options.pairs("--withdraw", withdraw),
        as_one_type=as_one_type,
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


def _judges_a_lot(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_lot_options`, whose result it gets as `**judging`."""
    shared = inspect.signature(_lot_options).parameters

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        judging = _lot_options(**{name: given.pop(name) for name in shared})
        command(**given, **judging)

    *own, _ = inspect.signature(command).parameters.values()
    every = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    vars(with_options)["__signature__"] = inspect.Signature(every)
    with_options.__annotations__ = {each.name: each.annotation for each in every}
    return commands.command(rich_help_panel=options.LOTS)(with_options)


@_judges_a_lot
def batch(
    data: Data,
    report: Reports = None,
    operator: Annotated[str | None, Option(help="Who gives a reason, or issues the PDF.")] = None,
    as_json: options.Json = False,
    **judging: Any,
) -> None:
    """Judge a lot. With no plan, every bearing must pass."""
    from frictionrig.api import lots

    result = lots.batch(data, reports=report or (), operator=operator, **judging)
    emit(result, as_json, _show_lot, result.verdict)


@commands.command(rich_help_panel=options.LOTS)
def correct(
    run: Annotated[Path, typer.Argument(help="The run file, which itself stays as it is.")],
    operator: Annotated[str, Option(help="Who corrects it.")],
    reason: Annotated[str, Option(help="Why.")],
    serial: Annotated[str | None, Option(help="The right serial number.")] = None,
    lot: Annotated[str | None, Option(help="The right lot.")] = None,
    as_json: options.Json = False,
) -> None:
    """Put right a wrongly scanned serial number or lot. A fail cannot be moved."""
    from frictionrig.api import lots
    from frictionrig.reports.lot.tracing import correction_text

    result = lots.correct(run, serial=serial, lot=lot, operator=operator, reason=reason)
    emit(result, as_json, lambda it: _show_facts([("Recorded", correction_text(it))]))


@_judges_a_lot
def release(
    data: Data,
    operator: Annotated[str, Option(help="Who releases the lot.")],
    note: Annotated[str | None, Option(help="A remark for the certificate.")] = None,
    report: Reports = None,
    as_json: options.Json = False,
    **judging: Any,
) -> None:
    """Judge a lot and, if it passes, record who releases it."""
    from frictionrig.api import lots

    result = lots.release(data, operator=operator, note=note, reports=report or (), **judging)
    emit(result, as_json, _show_lot, result.verdict)


@_judges_a_lot
def certify(
    data: Data,
    operator: Annotated[str, Option(help="Who issues the certificate.")],
    report: Reports = None,
    reason: Annotated[str | None, Option(help="Why it replaces an earlier one.")] = None,
    as_json: options.Json = False,
    **judging: Any,
) -> None:
    """Judge a lot, and issue or reissue its numbered certificate."""
    from frictionrig.api import lots

    result = lots.certify(data, reports=report or (), operator=operator, reason=reason, **judging)
    emit(result, as_json, _show_lot, result.verdict)


def _show_plan(found: "Plan") -> None:
    from frictionrig.reports.lot.content import plan_facts

    _show_facts(plan_facts(found))
    stdout.print()
    print_table(
        ("Bad, %", "Such lots accepted, %", "Bad in this lot", "This lot accepted, %"),
        (
            (
                f"{row.defective_pct:g}",
                f"{row.accept_pct:.2f}",
                str(row.bad_in_lot),
                f"{row.accept_lot_pct:.2f}",
            )
            for row in found.curve
        ),
    )


def _show_lot(lot: "Lot") -> None:
    from frictionrig.reports.lot import content

    if lot.simulated:
        print_simulated()
    stdout.print(content.printable(f"{content.title(lot)}\n"))
    print_table(
        ("Serial", "Largest deviation, %", "Runs", "Verdict"),
        (
            (
                content.printable(bearing.serial),
                number(bearing.max_deviation_pct, ".2f"),
                str(len(bearing.history)),
                bearing.verdict,
            )
            for bearing in lot.bearings
        ),
    )
    stdout.print()
    _show_facts(content.facts(lot))
    _show_facts([(b.serial, "; ".join(b.reasons)) for b in lot.bearings if b.reasons])
    _show_facts([("Note", note) for note in content.notes(lot)])
    _show_facts([("Fault", fault) for fault in lot.faults])
    _show_facts([("Report", str(path)) for path in lot.reports])
    print_verdict(lot.verdict, content.printable(lot.reason))


def _show_facts(facts: list[tuple[str, str]]) -> None:
    from frictionrig.reports.lot.content import printable

    for name, value in facts:
        stdout.print(printable(f"{name}: {', '.join(value.splitlines())}"))

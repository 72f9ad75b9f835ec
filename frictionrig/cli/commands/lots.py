"""Commands for lots."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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


@commands.command(rich_help_panel=options.LOTS)
def batch(
    data: Annotated[list[Path], typer.Argument(help="Run files, tables or folders of runs.")],
    bearing: options.Bearing = None,
    lot: Annotated[str | None, Option(help="Judge only the runs of this lot.")] = None,
    lot_size: Annotated[int | None, Option(help=LOT_SIZE)] = None,
    aql: Aql = None,
    level: Level = None,
    confidence_pct: ConfidencePct = None,
    defective_pct: DefectivePct = None,
    report: Annotated[
        list[Path] | None, Option(help="Write .html, .pdf, .json, .xlsx or JUnit .xml; repeatable.")
    ] = None,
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
    operator: Annotated[str | None, Option(help="Who gives those reasons.")] = None,
    as_one_type: Annotated[
        bool, Option("--as-one-type", help="Judge runs of differing bearing files by --bearing.")
    ] = False,
    model: options.Model = None,
    limit_pct: options.LimitPct = None,
    rule: options.Rule = None,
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
    """Judge a lot. With no plan, every bearing must pass."""
    from frictionrig.api import lots

    result = lots.batch(
        data,
        bearing=bearing,
        lot=lot,
        lot_size=lot_size,
        aql=aql,
        level=level,
        confidence_pct=confidence_pct,
        defective_pct=defective_pct,
        reports=report or (),
        clearances=clearances,
        retest=options.pairs("--retest", retest),
        withdraw=options.pairs("--withdraw", withdraw),
        operator=operator,
        as_one_type=as_one_type,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        certificates=options.pairs("--certificate", certificate),
        tare=tare,
        table=options.table(column, unit, sheet, encoding, decimal),
    )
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
        stdout.print(printable(f"{name}: {value}"))

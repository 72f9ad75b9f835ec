"""What a run or a table holds, printed for a person."""

from typing import TYPE_CHECKING

from frictionrig.cli.output import number, print_notes, print_simulated, print_table, stdout

if TYPE_CHECKING:
    from experiments.diagnosis.inspection import Inspection
    from experiments.stretches.listing import Stretch

MOST_STRETCHES = 40


def show_inspection(found: "Inspection") -> None:
    if found.simulated:
        print_simulated()
    facts = {
        found.kind.capitalize(): found.file,
        "Status": found.status,
        "Serial": found.serial,
        "Lot": found.lot,
        "Operator": found.operator,
        "Remark": found.note,
        "Started": found.started_utc and f"{found.started_utc:%Y-%m-%d %H:%M:%S} UTC",
        "Duration": found.duration_s and f"{found.duration_s:.2f} s",
        "Resumes": found.resumes,
        "Digest": found.kind == "run" and found.digest,
    }
    for name, value in facts.items():
        if value:
            stdout.print(f"{name + ':':<10}{value}")
    stdout.print()
    is_table = found.kind == "table" and found.unused is not None
    print_table(
        ("Channel", "Unit", "Count", "Missing", "Mean", "Min", "Max", *["Used as"] * is_table),
        (
            (
                each.name,
                each.unit or "unknown",
                str(each.count),
                str(each.missing),
                *(number(value, ".6g") for value in (each.mean, each.min, each.max)),
                *[each.used_as or "not used"] * is_table,
            )
            for each in found.channels
        ),
    )
    if found.stretches:
        _show_stretches(found.stretches)
    print_notes(found.notes)


def _show_stretches(stretches: "tuple[Stretch, ...]") -> None:
    stdout.print()
    print_table(
        ("From, s", "To, s", "Load, N", "Use", "Why"),
        (
            (
                number(each.start_s, ".1f"),
                number(each.end_s, ".1f"),
                f"{number(each.least_load_n, '.0f')} to {number(each.greatest_load_n, '.0f')}",
                each.use.replace("-", " "),
                each.why,
            )
            for each in stretches[:MOST_STRETCHES]
        ),
    )
    if len(stretches) > MOST_STRETCHES:
        stdout.print(f"And {len(stretches) - MOST_STRETCHES} more stretches: see them with --json.")

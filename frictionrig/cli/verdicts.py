"""A comparison, printed for a person."""

from typing import TYPE_CHECKING

from frictionrig.cli.output import (
    number,
    print_notes,
    print_simulated,
    print_table,
    print_verdict,
    stdout,
)
from frictionrig.reports.wording import moment_text, preload_advice, verdict_summary

if TYPE_CHECKING:
    from experiments.verdicts.comparison import Comparison


def show_comparison(comparison: "Comparison") -> None:
    if comparison.simulated:
        print_simulated()
    stdout.print(f"{comparison.serial}: {comparison.bearing.name}, model {comparison.model}\n")
    print_table(
        ("Load, N", "Measured, N·mm", "Theory, N·mm", "Deviation, %", "U95, %", "Verdict"),
        (
            (
                number(point.load_n, ".1f"),
                moment_text(point.measured_nmm),
                moment_text(point.theory_nmm),
                number(point.deviation_pct, "+.2f"),
                number(point.uncertainty_pct, ".2f"),
                point.verdict or "not judged",
            )
            for point in comparison.points
        ),
    )
    stdout.print()
    for other in comparison.other_models:
        stdout.print(f"Against {other.model}: {number(other.max_deviation_pct, '.1f')} % at most.")
    print_notes(comparison.notes, "dim")
    for hint in comparison.hints:
        stdout.print(f"Hint: {hint.text}")
    if comparison.implied_preload:
        stdout.print(preload_advice(comparison.implied_preload))
    print_verdict(comparison.verdict, verdict_summary(comparison))
    for reason in comparison.reasons:
        stdout.print(f"  {reason}")

"""A comparison, printed for a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from frictionrig.cli.output import (
    number,
    print_notes,
    print_simulated,
    print_table,
    print_verdict,
    stdout,
)
from frictionrig.reports.wording import preload_advice, verdict_summary

if TYPE_CHECKING:
    from experiments.verdicts.comparison import Comparison, Point


def show_comparison(comparison: "Comparison") -> None:
    if comparison.simulated:
        print_simulated()
    reference = f"model {comparison.model}" if comparison.model else "the drawing's limits"
    stdout.print(f"{comparison.serial}: {comparison.bearing.name}, {reference}\n")
    show_points(comparison.points, limits=bool(comparison.bearing.limits))
    for other in comparison.other_models:
        stdout.print(f"Against {other.model}: {number(other.max_deviation_pct, '.1f')} % at most.")
    print_notes(comparison.notes, "dim")
    for hint in comparison.hints:
        stdout.print(f"Hint: {hint.text}")
    if comparison.implied_preload:
        stdout.print(preload_advice(comparison.implied_preload))
    print_verdict(comparison.verdict, verdict_summary(comparison), comparison.reasons)


def show_points(points: Sequence["Point"], judged: bool = True, limits: bool = False) -> None:
    from frictionrig.reports.point_table import point_table

    print_table(*point_table(points, judged=judged, limits=limits))
    stdout.print()

"""Sentences that the terminal and the report both show."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.verdicts.comparison import Comparison, ImpliedPreload


def moment_text(value: float | None) -> str:
    """Four significant figures, and never a power of ten."""
    if value is None or not math.isfinite(value):
        return "-"
    decimals = 3 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{min(max(decimals, 0), 9)}f}"


def verdict_summary(comparison: "Comparison") -> str:
    if comparison.verdict == "invalid":
        if comparison.counts_against_bearing:
            return "what was measured counts against the bearing."
        return "this measurement says nothing of the bearing."
    parts = []
    if comparison.max_deviation_pct is not None:
        parts.append(
            f"the largest deviation is {comparison.max_deviation_pct:.2f} %; "
            f"the limit is {comparison.limit_pct:g} %"
        )
    if comparison.bearing.limits:
        parts.append("the drawing's limits apply")
    if not parts:
        return "no point could be held against the curve."
    return f"{', and '.join(parts)}, by the {comparison.rule} rule."


def preload_advice(implied: "ImpliedPreload") -> str:
    def within(value: float, uncertainty: float | None, style: str) -> str:
        return format(value, style) + ("" if uncertainty is None else f" ± {uncertainty:{style}}")

    preload = within(implied.preload_n, implied.uncertainty_n, ".0f")
    change = within(abs(implied.gap_change_um), implied.gap_uncertainty_um, ".2f")
    return (
        f"The moment implies a preload of {preload} N. "
        f"To reach {implied.wanted_preload_n:.0f} N, "
        f"{'add' if implied.gap_change_um > 0 else 'remove'} {change} µm of gap."
    )

"""Adding the likely causes to a verdict."""

from dataclasses import replace
from typing import TypeVar

from daq.storage.run import Run
from experiments.diagnosis.hints import likely_causes
from experiments.diagnosis.preload import implied_preload
from experiments.verdicts.comparison import Comparison

C = TypeVar("C", bound=Comparison)


def diagnose(run: Run, comparison: C) -> C:
    """`run` is the run as it was judged."""
    bearing = comparison.bearing
    sound = [p for p in comparison.points if p.verdict not in (None, "invalid") and p.theory_nmm]
    return replace(
        comparison,
        hints=likely_causes(run, comparison.measured, sound, bearing),
        implied_preload=implied_preload(sound, bearing),
    )

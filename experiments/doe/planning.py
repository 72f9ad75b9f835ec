"""A design as a list of runs in random order, and as a procedure for the rig."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import tomli_w

from calibration.errors import InputError, Remedy
from experiments.doe.design import choose_design
from experiments.procedure.file import MAX_STEPS, parse_procedure
from experiments.results import Result
from experiments.tables.names import same_name

BOOKKEEPING = ("run", "standard_order")
RESPONSE = "response"
RIG_FACTORS = ("load_n", "speed_rpm")


@dataclass(frozen=True)
class Factor:
    name: str
    low: float
    high: float


@dataclass(frozen=True)
class PlannedRun:
    run: int
    standard_order: int  # repeats share it; 0 is the centre
    settings: Mapping[str, float]


@dataclass(frozen=True)
class FactorialPlan(Result):
    factors: tuple[Factor, ...]
    generators: tuple[str, ...]
    resolution: int | None
    seed: int
    runs: tuple[PlannedRun, ...]
    notes: tuple[str, ...]

    rows_field = "runs"


def make_plan(
    factors: Mapping[str, tuple[float, float]],
    fraction: int,
    repeats: int,
    centre_points: int,
    seed: int,
) -> FactorialPlan:
    design = choose_design(len(factors), fraction)
    checked = _checked(factors)
    if repeats < 1 or centre_points < 0 or seed < 0:
        raise InputError(
            "the repeats must be 1 or more, and the centre points and the seed 0 or more."
        )
    corners = 2**design.basic
    if (count := corners * repeats + centre_points) > MAX_STEPS:
        raise InputError(
            f"this plan has {count} runs, past the limit of {MAX_STEPS}.",
            Remedy("Take fewer repeats, or a fraction", "fraction"),
        )
    settings = [{factor.name: (factor.low + factor.high) / 2 for factor in checked}] + [
        {f.name: f.high if level > 0 else f.low for f, level in zip(checked, levels, strict=True)}
        for levels in design.levels()
    ]
    places = list(range(1, corners + 1)) * repeats + [0] * centre_points
    order = np.random.default_rng(seed).permutation(places).tolist()
    runs = tuple(PlannedRun(run, place, settings[place]) for run, place in enumerate(order, 1))
    names = list(factors)
    generators = tuple(
        f"{name} = {' * '.join(names[i] for i in members)}"
        for name, members in zip(names[design.basic :], design.products(), strict=True)
    )
    notes = []
    if repeats == 1 and centre_points < 2:
        notes.append("A test of lack of fit needs --repeats 2, or --centre-points 2 or more.")
    if design.resolution == 3:
        notes.append("At resolution 3, main effects are confounded with two-factor interactions.")
    return FactorialPlan(checked, generators, design.resolution, seed, runs, tuple(notes))


def procedure_text(plan: FactorialPlan) -> str:
    if {factor.name for factor in plan.factors} != set(RIG_FACTORS):
        raise InputError(
            f"the rig sets only load and speed: for a procedure, name the factors "
            f"{' and '.join(RIG_FACTORS)}."
        )
    steps = [dict(run.settings) for run in plan.runs]
    text = tomli_w.dumps({"name": f"Factorial plan, seed {plan.seed}", "steps": steps})
    parse_procedure(text, "the plan as a procedure")
    return text


def _checked(factors: Mapping[str, tuple[float, float]]) -> tuple[Factor, ...]:
    taken = [*BOOKKEEPING, RESPONSE]
    for name, (low, high) in factors.items():
        if not (low < high and math.isfinite(high - low) and math.isfinite(high + low)):
            raise InputError(f"factor {name}: give two finite levels, the lower one first.")
        if not name.strip() or "*" in name or any(same_name(name, other) for other in taken):
            raise InputError(
                f"factor {name!r}: choose a name without *, and unlike {', '.join(taken)}."
            )
        taken.append(name)
    return tuple(Factor(name, float(low), float(high)) for name, (low, high) in factors.items())

"""Planned experiments: a factorial plan, and the regression of its results."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import new_file, refuse_existing
from experiments.doe.planning import BOOKKEEPING, RESPONSE, FactorialPlan, make_plan, procedure_text
from experiments.doe.regression import Regression, regress
from experiments.doe.responses import read_responses
from experiments.tables.options import TableOptions
from experiments.tables.writing import write_table


def doe_plan(
    factors: Mapping[str, tuple[float, float]],
    *,
    fraction: int = 1,
    repeats: int = 1,
    centre_points: int = 0,
    seed: int | None = None,
    out: str | Path | None = None,
    procedure: str | Path | None = None,
) -> FactorialPlan:
    """A two-level factorial plan in random order, for each factor's low and high level.

    `out` is a table to fill in. `procedure` is a file for `run`, if the factors are `load_n`
    and `speed_rpm`.
    """
    seed = secrets.randbelow(1_000_000) if seed is None else seed
    plan = make_plan(factors, fraction, repeats, centre_points, seed)
    text = procedure_text(plan) if procedure else ""
    if out and procedure and Path(out) == Path(procedure):
        raise InputError("the plan and the procedure name the same file. Give each its own.")
    for path in filter(None, (out, procedure)):
        refuse_existing(Path(path))  # a plan may have been filled in since
    if out:
        rows = ((run.run, run.standard_order, *run.settings.values(), None) for run in plan.runs)
        write_table(Path(out), [*BOOKKEEPING, *factors, RESPONSE], rows)
    if procedure:
        with new_file(Path(procedure)) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return plan


def doe_fit(
    data: str | Path,
    *,
    response: str | None = None,
    factors: Sequence[str] = (),
    order: int = 2,
    terms: Sequence[str] = (),
    alpha: float = 0.05,
    plot: str | Path | None = None,
    table: TableOptions | None = None,
) -> Regression:
    """Fit a table's response, or a run's moment, to the factors coded from −1 to 1."""
    found = read_responses(Path(data), response, factors, table)
    try:
        fit = regress(
            found.settings, found.name, found.values, order=order, terms=terms, alpha=alpha
        )
    except InputError as error:
        raise InputError(f"{data}: {error}") from error
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.mechanics.effects import effects_figure

        save_figure(effects_figure(fit), Path(plot))
    return replace(fit, notes=found.notes + fit.notes)

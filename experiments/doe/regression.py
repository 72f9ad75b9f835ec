"""The regression of a response on coded factors, with tests of its terms and of its fit."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from calibration.errors import InputError, Remedy
from calibration.userfiles import suggestion
from experiments.doe.design import MAX_FACTORS
from experiments.doe.planning import Factor
from experiments.results import Result
from models.arrays import Floats

MAX_RUNS = 10_000
MAX_ORDER = 3
CONSTANT = "constant"
_ROUNDING = 1e-11

Members = tuple[str, ...]  # the factors whose product a term is
_CHOOSE = Remedy("Choose the factors", "factor")


@dataclass(frozen=True)
class Effect:
    """The coefficient is half the change in the response from the low level to the high one."""

    name: str
    coefficient: float
    coefficient_u: float | None
    p_value: float | None
    significant: bool | None
    aliases: tuple[str, ...]


@dataclass(frozen=True)
class LackOfFit:
    f_ratio: float
    dof: int
    pure_error_dof: int
    pure_error_sd: float
    p_value: float
    significant: bool


@dataclass(frozen=True)
class Regression(Result):
    response: str
    runs: int
    factors: tuple[Factor, ...]
    terms: tuple[Effect, ...]
    alpha: float
    dof: int
    residual_sd: float | None
    r_squared: float | None
    lack_of_fit: LackOfFit | None
    residuals: tuple[float, ...]
    notes: tuple[str, ...]

    rows_field = "terms"


def regress(
    settings: Mapping[str, Floats],
    response: str,
    values: Floats,
    *,
    order: int,
    terms: Sequence[str],
    alpha: float,
) -> Regression:
    """Fit the named terms, or else every product of up to `order` factors."""
    if not 0 < alpha < 1:
        raise InputError(
            f"alpha is {alpha:g}.", Remedy("Give a probability between 0 and 1", "alpha", "0.05")
        )
    if not 1 <= order <= MAX_ORDER:
        raise InputError(
            f"the order is {order}: give 1, 2 or 3.", Remedy("Name any longer product", "term")
        )
    factors, coded = _coded(settings, len(values))
    wanted = [_members(term, list(coded)) for term in terms] or _products(list(coded), order)
    rivals = dict.fromkeys([(), *wanted, *_products(list(coded), 2)])
    columns = {
        members: math.prod((coded[name] for name in members), start=np.ones(len(values)))
        for members in rivals
    }
    kept, notes = _estimable(list(dict.fromkeys([(), *wanted])), columns)
    matrix = np.column_stack([columns[members] for members in kept])
    inverse = np.linalg.pinv(matrix)
    coefficients = inverse @ (values - values.mean())
    coefficients[0] += values.mean()
    residuals, dof = values - matrix @ coefficients, len(values) - len(kept)
    scatter = math.sqrt(residuals @ residuals / dof) if dof else None
    noise = _ROUNDING * float(np.abs(values).max())
    fitted = []
    for members, coefficient, weights in zip(kept, coefficients.tolist(), inverse, strict=True):
        u = p = None
        if scatter and scatter > noise:
            u = scatter * float(np.linalg.norm(weights))
            p = float(2 * stdtr(dof, -abs(coefficient) / u))
        significant = None if p is None else p < alpha
        fitted.append(
            Effect(_name(members), coefficient, u, p, significant, _aliases(members, columns))
        )
    lack = _lack_of_fit(np.column_stack(list(coded.values())), residuals, dof, alpha, noise)
    if fitted[0].p_value is None:
        notes.append("The terms pass through every run, so no scatter is left to test them by.")
    elif lack is None:
        notes.append(
            "Lack of fit is not tested: that needs repeated runs that scatter, and more "
            "settings than terms."
        )
    total = float(((values - values.mean()) ** 2).sum())
    explained = 1 - float(residuals @ residuals) / total if np.ptp(values) else None
    return Regression(
        response=response,
        runs=len(values),
        factors=factors,
        terms=tuple(fitted),
        alpha=alpha,
        dof=dof,
        residual_sd=scatter,
        r_squared=explained,
        lack_of_fit=lack,
        residuals=tuple(residuals.tolist()),
        notes=tuple(notes),
    )


def _coded(
    settings: Mapping[str, Floats], runs: int
) -> tuple[tuple[Factor, ...], dict[str, Floats]]:
    if not 1 <= len(settings) <= MAX_FACTORS or runs > MAX_RUNS:
        raise InputError(
            f"there are {len(settings)} factors and {runs} runs; the limits are 1 to {MAX_FACTORS} "
            f"and {MAX_RUNS}.",
            _CHOOSE,
        )
    factors = tuple(Factor(name, float(x.min()), float(x.max())) for name, x in settings.items())
    for factor in factors:
        if factor.low == factor.high:
            raise InputError(
                f"{factor.name} is {factor.low:g} in every run, so its effect cannot be found.",
                _CHOOSE,
            )
    coded = {f.name: (2 * settings[f.name] - f.low - f.high) / (f.high - f.low) for f in factors}
    return factors, coded


def _products(names: list[str], order: int) -> list[Members]:
    sizes = range(1, order + 1)
    return [members for size in sizes for members in itertools.combinations(names, size)]


def _members(term: str, names: list[str]) -> Members:
    parts = [term] if term in names else [part.strip() for part in term.split("*")]
    for part in parts:
        if part not in names:
            raise InputError(
                f"the term {term}: {part} is not a factor ({suggestion(part, names)})."
            )
    return tuple(sorted(parts, key=names.index))


def _name(members: Members) -> str:
    return "*".join(members) or CONSTANT


def _estimable(
    wanted: list[Members], columns: Mapping[Members, Floats]
) -> tuple[list[Members], list[str]]:
    """The terms that the runs can tell from those before them, and a note on any other."""
    kept: list[Members] = []
    basis, lost = np.empty((0, len(columns[()]))), []
    for members in wanted:
        rest = columns[members] - basis.T @ (basis @ columns[members])
        if (size := np.linalg.norm(rest)) > 1e-7:
            kept.append(members)
            basis = np.vstack([basis, rest / size])
        elif len(members) == 1:
            raise InputError(
                f"{members[0]} moves in step with other terms, so their effects cannot be told "
                "apart.",
                Remedy("Add runs, or choose the factors", "factor"),
            )
        else:
            lost.append(_name(members))
    note = f"Left out, since these runs cannot tell them from other terms: {', '.join(lost)}."
    return kept, [note] if lost else []


def _aliases(members: Members, columns: Mapping[Members, Floats]) -> tuple[str, ...]:
    return tuple(
        prefix + _name(other)
        for other, column in columns.items()
        for sign, prefix in ((1, ""), (-1, "-"))
        if other != members and np.abs(column - sign * columns[members]).max() < 1e-9
    )


def _lack_of_fit(
    coded: Floats, residuals: Floats, dof: int, alpha: float, noise: float
) -> LackOfFit | None:
    """Whether the means of repeated runs stray from the fit by more than their own scatter."""
    _, group, counts = np.unique(
        coded.round(9) + 0.0, axis=0, return_inverse=True, return_counts=True
    )
    group = group.ravel()
    means = np.bincount(group, residuals) / counts
    pure_dof = len(residuals) - len(counts)
    if not 0 < pure_dof < dof:
        return None
    pure_sd = math.sqrt(((residuals - means[group]) ** 2).sum() / pure_dof)
    if pure_sd <= noise:
        return None
    ratio = float(counts @ means**2) / (dof - pure_dof) / pure_sd**2
    p = float(fdtrc(dof - pure_dof, pure_dof, ratio))
    return LackOfFit(ratio, dof - pure_dof, pure_dof, pure_sd, p, p < alpha)

"""The plain forms that a master curve may take, and the least-squares fit of one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from experiments.findings.wording import CONDITION_WORDS
from models.arrays import Floats
from models.conditions import Conditions
from models.master_curve import EXPONENT_KEYS, MasterCentre, MasterCurve, MasterTerm, distance

# A term names the conditions that it follows, each with its exponent, or None if that is fitted.
Term = Mapping[str, float | None]

_LOADS = ("load_n", "radial_n")
_VISCOUS_POWER = 2 / 3  # Palmgren's
# An exponent's start, least and greatest. Beside a constant, a power near zero is no new shape.
_POWER_IN_SUM, _POWER_ALONE, _PER_KELVIN = (1.0, 0.2, 3.0), (0.0, -5.0, 5.0), (0.0, -0.2, 0.2)


@dataclass(frozen=True)
class Form:
    name: str
    terms: tuple[Term, ...]  # the empty term is the constant

    @property
    def size(self) -> int:
        """How many numbers are fitted."""
        return sum(1 + list(term.values()).count(None) for term in self.terms)

    @property
    def conditions(self) -> list[str]:
        return [name for name in EXPONENT_KEYS if any(name in term for term in self.terms)]

    def __str__(self) -> str:
        words = " and ".join(CONDITION_WORDS[name][0] for name in self.conditions)
        return f"{self.name} in {words}" if words else self.name


def forms_in(varying: list[str], at: Conditions) -> Iterator[Form]:
    """Each form, in each choice of the conditions that vary."""
    yield Form("constant", ({},))
    for count in range(1, len(varying) + 1):
        for names in combinations(varying, count):
            free: Term = dict.fromkeys(names)
            loads: list[Term] = [{name: None} for name in names if name in _LOADS]
            viscous: Term = {
                name: None if name == "temperature_c" else _VISCOUS_POWER
                for name in names
                if name not in _LOADS
            }
            product = "product of powers" if count > 1 else "power law"
            # A product is nothing at no load, where a bearing still has a moment.
            if all(getattr(at, name).min() > 0 for name in names if name in _LOADS):
                yield Form(product, (free,))
                yield Form(f"constant plus {product}", ({}, free))
                if loads and viscous:
                    yield Form(f"power of load plus {product}", (*loads, free))
            elif loads and not viscous:
                yield Form("constant plus power law", ({}, *loads))
            if "temperature_c" not in names:
                yield Form("straight line", ({}, *({name: 1.0} for name in names)))
            if viscous:
                name = "constant plus power of load" if loads else "constant"
                yield Form(f"{name} plus viscous term", ({}, *loads, viscous))


def fit_form(form: Form, at: Conditions, moment_nmm: Floats, votes: Floats) -> MasterCurve:
    """Least squares on relative deviations. Only the exponents need a search."""
    centre = {name: _centre(name, getattr(at, name)) for name in form.conditions}
    away = {name: distance(name, at, value) for name, value in centre.items()}
    free = [
        (place, name)
        for place, term in enumerate(form.terms)
        for name in term
        if term[name] is None
    ]

    def exponents(found: Floats) -> list[dict[str, float]]:
        chosen = dict(zip(free, found.tolist(), strict=True))
        return [
            {name: chosen.get((place, name), fixed or 0.0) for name, fixed in term.items()}
            for place, term in enumerate(form.terms)
        ]

    def solved(found: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """Each term's moment at the centre, and the curve."""
        logs = (sum((p * away[n] for n, p in t.items()), 0 * scale) for t in exponents(found))
        basis, weight = np.exp(np.column_stack(list(logs))), np.sqrt(votes) / scale
        sizes = np.linalg.lstsq(basis * weight[:, np.newaxis], moment_nmm * weight)[0]
        return sizes.astype(np.float64), basis @ sizes

    def deviations(found: Floats, scale: Floats) -> Floats:
        return np.asarray(np.sqrt(votes) * (solved(found, scale)[1] - moment_nmm) / scale)

    ranges = [_exponent_range(form, place, name) for place, name in free]
    found, least, greatest = np.array(ranges).reshape(-1, 3).T
    # Weighting by the measured moment would favour low readings, so it only gives a start.
    scale = moment_nmm
    for _ in range(2):
        if free:
            bounds = least, greatest
            found = least_squares(deviations, found, bounds=bounds, args=(scale,), max_nfev=40).x
        sizes, curve = solved(found, scale)
        scale = np.where(curve > 0, curve, moment_nmm)
    terms = list(zip(sizes.tolist(), exponents(found), strict=True))
    return MasterCurve(
        constant_nmm=_rounded(sum(size for size, term in terms if not term)),
        at=MasterCentre(**centre),
        terms=tuple(
            MasterTerm(
                moment_nmm=_rounded(size),
                **{EXPONENT_KEYS[name]: _rounded(power) for name, power in term.items()},
            )
            for size, term in terms
            if term
        ),
    )


def _exponent_range(form: Form, place: int, name: str) -> tuple[float, float, float]:
    if name == "temperature_c":
        return _PER_KELVIN
    in_sum = len(form.terms) > 1 and len(form.terms[place]) == 1
    return _POWER_IN_SUM if in_sum else _POWER_ALONE


def _centre(name: str, values: Floats) -> float:
    mean = float(f"{values.mean():.3g}")
    return mean if mean or name == "temperature_c" else 1.0


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")

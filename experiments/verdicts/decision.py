"""The decision rules, and what would settle a point that they leave open."""

import math
from collections.abc import Iterable

from calibration.budget import Budget
from experiments.verdicts.comparison import Verdict

_WORST_FIRST: tuple[Verdict, ...] = ("invalid", "fail", "inconclusive", "pass")
# So that a value exactly on its limit is not failed by the rounding of binary fractions.
_ROUNDING = 1e-12

_REMEDIES = {
    "scatter": "lengthen the dwell or add repeats",
    "zero drift": "let the sensor warm up, or turn both ways",
    "calibration": "calibrate the sensor against a better reference",
    "stated accuracy": "calibrate the sensor, or use one of a smaller range",
    "resolution": "use a sensor of a smaller range",
    "tare": "measure the rig's tare again with more points",
}


def decide(magnitude: float, limit: float, expanded: float) -> Verdict:
    """The guarded rule. With no uncertainty it is the simple one."""
    if not (math.isfinite(magnitude) and math.isfinite(expanded)):
        return "invalid"
    limit *= 1 + _ROUNDING
    if magnitude + expanded <= limit:
        return "pass"
    return "fail" if magnitude - expanded > limit else "inconclusive"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of the verdicts. Nothing judged is invalid."""
    return min(verdicts, key=_WORST_FIRST.index, default="invalid")


def what_would_settle(margin: float, budget: Budget, unit: str) -> str:
    """`margin` is the distance from the limit, in the budget's unit."""
    name, largest = next(iter(budget.terms.items()))
    remedy = next(remedy for source, remedy in _REMEDIES.items() if name.endswith(source))
    need = f"An uncertainty under {margin:.3g} {unit}, not {budget.expanded:.3g}, would settle it."
    room = (budget.u * margin / budget.expanded) ** 2 - (budget.u**2 - largest**2)
    if room <= 0:
        return f"{need} No one term is enough; begin with the largest, {name}: {remedy}"
    factor = largest / math.sqrt(room)
    if name.endswith("scatter"):
        remedy += f", to about {math.ceil(factor**2)} times the measuring"
    return f"{need} The largest term is {name}: {remedy}"

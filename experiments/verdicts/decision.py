"""The decision rules, and what would settle a point that they leave open."""

import math
from typing import Any

from calibration.budget import Budget
from experiments.findings.finding import Verdict

# So that a value exactly on its limit is not failed by the rounding of binary fractions.
_ROUNDING = 1e-12

_REMEDIES = {
    "scatter": "lengthen the dwell or add repeats",
    "zero drift": "let the sensor warm up, or turn both ways",
    "calibration": "calibrate the sensor against a better reference",
    "stated accuracy": "calibrate the sensor, or use one of a smaller range",
    "stated uncertainty": "measure with a better gauge",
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


def advice(margin: float, budget: Budget, unit: str) -> dict[str, Any]:
    """What would settle a value that lies `margin` from its limit, as a finding's parameters."""
    name, largest = next(iter(budget.terms.items()))
    remedy = next(remedy for source, remedy in _REMEDIES.items() if name.endswith(source))
    room = (budget.u * margin / budget.expanded) ** 2 - (budget.u**2 - largest**2)
    if room <= 0:
        text = f"No one term is enough; begin with the largest, {name}: {remedy}"
    else:
        if name.endswith("scatter"):
            remedy += f", to about {math.ceil(largest**2 / room)} times the measuring"
        text = f"The largest term is {name}: {remedy}"
    return {"margin": margin, "uncertainty": budget.expanded, "unit": unit, "advice": text}

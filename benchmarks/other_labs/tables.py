"""Tables of points, as a technician notes them by hand."""

import math

import numpy as np

from benchmarks.other_labs.bearings import Bearing
from benchmarks.other_labs.labs import Dice

GOOD_TABLES = ("one reading", "two repeats", "many repeats", "zero row", "stated uncertainty")
BAD_TABLES = ("one point out", "wide stated uncertainty", "coarse gauge", "two temperatures")


def table_text(kind: str, bearing: Bearing, dice: Dice) -> str:
    greatest_n = bearing.greatest_n * dice.between(0.3, 1)
    loads = np.geomspace(greatest_n / dice.spread(3, 12), greatest_n, dice.whole(4, 7))
    repeats = {"two repeats": 2, "many repeats": dice.whole(3, 10), "two temperatures": 8}
    loads = np.repeat(loads, repeats.get(kind, 3 if kind == "coarse gauge" else 1))
    ratio = (
        1 + dice.between(-0.03, 0.03) + dice.rng.normal(0, dice.between(0.002, 0.01), len(loads))
    )
    digit_nmm, more = bearing.theory_nmm(loads[0]) / 1000, {}
    if kind == "stated uncertainty":
        more["Uncertainty (N*mm)"] = bearing.theory_nmm(loads) * dice.between(0.01, 0.04)
    elif kind == "wide stated uncertainty":
        ratio = np.full(len(loads), 1 + dice.sign() * dice.between(0.07, 0.115))
        more["Uncertainty (N*mm)"] = bearing.theory_nmm(loads) * dice.between(0.07, 0.12)
    elif kind == "one point out":
        ratio[dice.whole(0, len(loads) - 1)] = 1 + dice.sign() * dice.between(0.135, 0.4)
    elif kind == "two temperatures":
        cold = np.arange(len(loads)) % 2 == 0
        ratio += np.where(cold, 1, -1) * dice.between(0.18, 0.3)
        more["Temperature (degC)"] = np.where(cold, dice.whole(-40, 5), dice.whole(40, 90))
    elif kind == "coarse gauge":  # its lightest reading is 11 % high, give or take 3 % or more
        digit_nmm = min(10.0 ** math.floor(math.log10(bearing.theory_nmm(loads[0]))) / 10, 1)
        grid = np.linspace(0, greatest_n, 2000)
        loads[:3] = np.interp(dice.whole(11, 17) * digit_nmm / 1.11, bearing.theory_nmm(grid), grid)
        ratio = np.repeat([1.11, *ratio[3::3]], 3)
    moments = bearing.theory_nmm(loads) * ratio
    if kind == "zero row":
        moments = np.append(moments[0] * dice.between(0, 0.008), moments)
        loads = np.append(loads[0] * dice.between(0, 0.003), loads)
    digits = max(math.ceil(-math.log10(digit_nmm) - 1e-9), 0)
    columns = {
        "Load (N)": [f"{load:.2f}" for load in loads],
        "Moment (N*mm)": [f"{moment:.{digits}f}" for moment in moments],
        **{name: [f"{value:.4g}" for value in values] for name, values in more.items()},
    }
    return "".join(",".join(row) + "\n" for row in [columns, *zip(*columns.values(), strict=True)])

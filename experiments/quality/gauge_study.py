"""How much of the spread between bearings is the rig's and the operators' doing."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean

import numpy as np

from calibration.errors import InputError
from experiments.findings.wording import conditions_text, listed
from experiments.points.grouping import SAME, alike
from experiments.quality.anova import variation
from experiments.quality.trials import Trial
from experiments.records.names import name_key, natural_order
from experiments.results import HIDDEN, Result
from experiments.specification.required import SAME_STEP
from models.arrays import Floats

GOOD_PCT, UNFIT_PCT = 10.0, 30.0
_ALIKE = {"load_n": SAME_STEP, "radial_n": SAME_STEP, "speed_rpm": SAME["speed_rpm"][0]}


@dataclass(frozen=True)
class LoadStudy:
    """Standard deviations at one load."""

    load_n: float | None
    speed_rpm: float | None
    repeatability_nmm: float
    reproducibility_nmm: float
    grr_nmm: float
    part_nmm: float
    grr_pct: float | None  # of the total variation
    tolerance_pct: float | None  # six standard deviations, as a share of the tolerance
    distinct_categories: int | None
    interaction_p: float | None
    serials: tuple[str, ...]
    operators: tuple[str, ...]
    trials: int
    readings_nmm: Floats = field(metadata=HIDDEN, repr=False, compare=False)

    @property
    def share_pct(self) -> float:
        """What custom rates a gauge by: its share of the tolerance, if one is given."""
        return self.tolerance_pct or self.grr_pct or 0.0


@dataclass(frozen=True)
class GaugeStudy(LoadStudy, Result):
    """The figures of the worst load, and of every load."""

    rating: str  # good, marginal or unfit; unknown if the readings show no scatter
    loads: tuple[LoadStudy, ...]
    notes: tuple[str, ...]
    simulated: bool

    rows_field = "loads"


def study_gauge(
    trials: Sequence[Trial], tolerance_nmm: float | None, notes: list[str], simulated: bool
) -> GaugeStudy:
    if not trials:
        raise InputError("there are no readings to study. Name run files, a folder or a table.")
    groups = [list(trials)]
    for name, share in _ALIKE.items():
        key = partial(_value, name=name)
        groups = [part for group in groups for part in alike(group, key, share)]
    loads = tuple(_at_one_load(group, tolerance_nmm) for group in groups)
    worst = max(loads, key=lambda each: (each.repeatability_nmm == 0, each.share_pct))
    rating = "good" if worst.share_pct < GOOD_PCT else "marginal"
    rating = "unfit" if worst.share_pct > UNFIT_PCT else rating
    if worst.repeatability_nmm == 0:
        rating = "unknown"
        notes.append("Every repeat reads the same, so the gauge is too coarse to show its scatter.")
    if len(worst.operators) == 1:
        notes.append("With one operator the study says nothing of reproducibility.")
    return GaugeStudy(
        **vars(worst), rating=rating, loads=loads, notes=tuple(notes), simulated=simulated
    )


def _value(trial: Trial, name: str) -> float:
    value = getattr(trial, name)
    return math.nan if value is None else abs(float(value))


def _at_one_load(trials: Sequence[Trial], tolerance_nmm: float | None) -> LoadStudy:
    cells: dict[tuple[str, str], list[float]] = defaultdict(list)
    for trial in trials:
        cells[name_key(trial.serial), name_key(trial.operator)].append(trial.moment_nmm)
    serials, operators = (
        sorted({name_key(each): each for each in reversed(names)}.values(), key=natural_order)
        for names in ([t.serial for t in trials], [t.operator for t in trials])
    )
    means = {
        name: fmean(_value(trial, name) for trial in trials) for name in ("load_n", "speed_rpm")
    }
    known = {name: value for name, value in means.items() if not math.isnan(value)}
    where = f" at {conditions_text(known)}" if known else ""
    usual = Counter(map(len, cells.values())).most_common(1)[0][0]
    if len(serials) < 2 or usual < 2:
        raise InputError(
            f"a gauge study needs two bearings or more, each measured twice or more by each "
            f"operator. There are {len(serials)}{where}, measured {usual} times."
        )
    if uneven := [
        f"{serial} by {operator}: {count}"
        for serial in serials
        for operator in operators
        if (count := len(cells[name_key(serial), name_key(operator)])) != usual
    ]:
        raise InputError(
            f"each operator must measure each bearing equally often. Most have {usual} "
            f"readings{where}, but not {listed(uneven)}."
        )
    readings = np.array([[cells[name_key(s), name_key(o)] for o in operators] for s in serials])
    found = variation(readings)
    return LoadStudy(
        load_n=known.get("load_n"),
        speed_rpm=known.get("speed_rpm"),
        repeatability_nmm=found.repeatability,
        reproducibility_nmm=found.reproducibility,
        grr_nmm=found.grr,
        part_nmm=found.part,
        grr_pct=found.grr_pct,
        tolerance_pct=600 * found.grr / tolerance_nmm if tolerance_nmm else None,
        distinct_categories=found.distinct_categories,
        interaction_p=found.interaction_p,
        serials=tuple(serials),
        operators=tuple(operators),
        trials=usual,
        readings_nmm=readings,
    )

"""Repeatability and reproducibility of a crossed study, by ANOVA with random effects."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.distributions import fisher_above
from models.arrays import Floats

POOLED_ABOVE_P = 0.25
_CATEGORY = 1.41


@dataclass(frozen=True)
class Variation:
    """Standard deviations, in the unit of the readings."""

    repeatability: float
    reproducibility: float
    part: float
    interaction_p: float | None  # None with one operator, or with no scatter at all

    @property
    def grr(self) -> float:
        return math.hypot(self.repeatability, self.reproducibility)

    @property
    def grr_pct(self) -> float | None:
        total = math.hypot(self.grr, self.part)
        return 100 * self.grr / total if total else None

    @property
    def distinct_categories(self) -> int | None:
        return math.floor(_CATEGORY * self.part / self.grr) if self.grr else None


def variation(readings: Floats) -> Variation:
    """`readings[bearing, operator, trial]`, with two bearings and two trials at least."""
    parts, operators, trials = readings.shape
    cells, mean = readings.mean(axis=2), readings.mean()
    of_part, of_operator = cells.mean(axis=1) - mean, cells.mean(axis=0) - mean
    left = cells - mean - of_part[:, None] - of_operator
    # From each cell's first trial, so that equal readings give exactly no scatter.
    within = (readings - readings[..., :1]).var(axis=2).sum() * trials
    error_dof, interaction_dof = parts * operators * (trials - 1), (parts - 1) * (operators - 1)
    error = within / error_dof
    interaction = trials * np.sum(left**2) / interaction_dof if interaction_dof else error
    p = None
    if interaction_dof and error:
        p = fisher_above(interaction / error, interaction_dof, error_dof)
        if p > POOLED_ABOVE_P:
            pooled = within + interaction * interaction_dof
            error = interaction = pooled / (error_dof + interaction_dof)
    operator = parts * trials * np.sum(of_operator**2) / max(operators - 1, 1)
    part = operators * trials * np.sum(of_part**2) / (parts - 1)
    return Variation(
        repeatability=math.sqrt(error),
        reproducibility=math.sqrt(
            max(operator - interaction, 0) / (parts * trials) + max(interaction - error, 0) / trials
        ),
        part=math.sqrt(max(part - interaction, 0) / (operators * trials)),
        interaction_p=p,
    )

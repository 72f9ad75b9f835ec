"""A curve with a band around it, from any friction model: contact theory, catalogue or master."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.findings import specification as found
from experiments.findings.finding import Finding
from experiments.findings.fitting import of_caution
from experiments.specification.bearing_file import BearingFile
from experiments.specification.reference import Asked
from models.arrays import Floats
from models.conditions import Conditions
from models.moment import breaches, cautions, missing_conditions, moment_under


class ModelCurve(NamedTuple):
    bearing: BearingFile
    required_loads_n: tuple[float, ...] = ()

    def asked_nmm(self, at: Conditions) -> Asked:
        known, moments = self._known(at), np.full(at.load_n.shape, np.nan)
        if known.any():
            moments[known] = moment_under(self.bearing, at[known])
        return Asked(moments, *self.bearing.acceptance.band(np.where(moments > 0, moments, np.nan)))

    def outside(self, at: Conditions) -> Iterator[tuple[int, Finding]]:
        known = np.flatnonzero(self._known(at))
        for breach in breaches(self.bearing, at[known]):
            for place in np.flatnonzero(breach.where):
                yield (
                    int(known[place]),
                    found.OUTSIDE_MODEL(
                        model=self.bearing.model,
                        cause=breach.why,
                        quantity=breach.quantity,
                        value=float(breach.values[place]),
                        unit=breach.unit,
                    ),
                )

    def notes(self, judged: Conditions) -> Iterator[Finding]:
        yield from map(of_caution, cautions(self.bearing))
        if self.bearing.fit:
            yield from self.bearing.fit.findings(judged, self.bearing.acceptance.limit_pct)

    def uncertainty_nmm(self, at: Conditions) -> Floats:
        """Of a fitted curve itself, at 95 %. The curve is the specification, so no rule uses it."""
        spread = np.zeros(at.load_n.shape)
        if self.bearing.fit and self.bearing.friction and (known := self._known(at)).any():
            spread[known] = self.bearing.fit.uncertainty_nmm(self.bearing, at[known])
        return spread

    def _known(self, at: Conditions) -> NDArray[np.bool_]:
        known = np.isfinite(at.load_n)
        for missing in missing_conditions(self.bearing, at).values():
            known = known & ~missing
        return np.asarray(known)

"""Judging the files of a lot one at a time, so that only their verdicts stay in memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from daq.storage.run import Run
from experiments.inputs.loading import load_runs
from experiments.lots.copies import chance_of_same_readings
from experiments.lots.history import Attempt
from experiments.lots.provenance import provenance_of
from experiments.points.measurement import MeasuredPoint
from experiments.records.corrections import renamed
from experiments.records.names import name_key
from experiments.specification.bearing_file import parse_bearing
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from models.bearing import angle_from_clearances

Names = tuple[str | None, str | None]  # a serial number and a lot


@dataclass(frozen=True)
class Judge:
    overrides: Overrides = field(default_factory=Overrides)
    table_options: TableOptions = field(default_factory=TableOptions)
    # Radial and axial clearance in µm, by the key of the serial number.
    clearances: Mapping[str, tuple[float, float]] | None = None
    bearing_text: str | None = None  # of the bearing file among the overrides

    def file(self, path: Path, corrected: Names | None = None) -> list[Attempt]:
        runs = load_runs(path, self.table_options)
        return [self._attempt(renamed(run, *corrected) if corrected else run) for run in runs]

    def _attempt(self, run: Run) -> Attempt:
        text = run.header.files.get("bearing")
        own = parse_bearing(text, f"the bearing in {run.source}") if text else None
        overrides, bearing = self.overrides, self.overrides.bearing or own
        angle_deg = None
        if bearing and (measured := (self.clearances or {}).get(name_key(run.header.serial))):
            overrides = replace(overrides, bearing=bearing.with_clearances(*measured))
            angle_deg = math.degrees(angle_from_clearances(*measured))
        as_judged, comparison = overrides.judged(run)
        return Attempt(
            serial=run.header.serial or "",
            verdict=comparison.verdict,
            counts_against_bearing=comparison.counts_against_bearing,
            max_deviation_pct=comparison.max_deviation_pct,
            started_utc=comparison.started_utc,
            file=run.source,
            digest=run.digest,
            status=run.status,
            lot=run.header.lot,
            operator=run.header.operator,
            reasons=comparison.reasons,
            resumes=run.header.resumes,
            used_in_fit=comparison.used_in_fit,
            contact_angle_deg=angle_deg,
            provenance=provenance_of(as_judged, self.bearing_text),
            comparison=replace(comparison, measurement=None),
            recorded_as=own,
            swept_n=tuple(_swept_n(as_judged, point) for point in comparison.measured.points),
            coincidence=chance_of_same_readings(run),
        )


def _swept_n(run: Run, point: MeasuredPoint) -> float:
    sweeps = (it.window for it in point.readings if it.window and it.window.kind == "sweep")
    return min((float(np.ptp(it.of(run.channels["load"]).values)) / 2 for it in sweeps), default=0)

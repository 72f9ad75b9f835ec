"""From a run to its verdict. The rig, lots, the console and reanalysis all come through here."""

import hashlib
from collections.abc import Sequence

import numpy as np

from calibration.errors import InputError
from daq.storage.events import Imported, Resumed, TableRead
from daq.storage.run import Run
from experiments.diagnosis.hints import likely_causes
from experiments.diagnosis.preload import implied_preload
from experiments.points.faults import tripped_on_moment
from experiments.points.measurement import Measurement, measure
from experiments.specification.bearing_file import BearingFile, FitSource, parse_bearing
from experiments.verdicts.comparison import Comparison, OtherModel
from experiments.verdicts.decision import worst
from experiments.verdicts.glimpses import glimpse_faults
from experiments.verdicts.notes import notes_on
from experiments.verdicts.point_verdict import deviation_pct, judge_point
from experiments.verdicts.theory import moments_at, theory_at


def own_bearing(run: Run) -> BearingFile:
    if "bearing" not in run.header.files:
        raise InputError(f"{run.source} holds no bearing file. Give one with --bearing.")
    return parse_bearing(run.header.files["bearing"], f"the bearing file in {run.source}")


def compare_run(
    run: Run,
    bearing: BearingFile | None = None,
    speed_rpm: float | None = None,
    diagnose: bool = True,
) -> Comparison:
    """Judge a run against a bearing file, by default the one that it was run with.

    Without `diagnose` there are no hints and no implied preload, which no verdict depends on.
    """
    bearing = bearing or own_bearing(run)
    friction = bearing.require_friction(bearing.name)
    acceptance = bearing.acceptance
    measurement = measure(run, speed_rpm, bearing.turns_unloaded)
    points = tuple(
        judge_point(measured, theory, acceptance)
        for measured, theory in zip(
            measurement.points, theory_at(measurement.points, bearing), strict=True
        )
    )
    verdicts = [point.verdict for point in points if point.verdict]
    valid = [point for point in points if point.verdict not in (None, "invalid")]
    faults = measurement.faults or (() if verdicts else ("there is no point to judge",))
    if not faults and worst(verdicts) == "pass":
        faults = glimpse_faults(measurement, bearing)
    reasons = [*faults, *(f"at {p.load_n:.5g} N: {why}" for p in points for why in p.reasons)]
    used_in_fit = _took_part(run, bearing.fit.runs) if bearing.fit else False
    unguarded = bool(valid) and all(point.uncertainty_pct is None for point in valid)
    return Comparison(
        verdict="invalid" if faults else worst(verdicts),
        limit_pct=acceptance.limit_pct,
        max_deviation_pct=_largest([point.deviation_pct for point in valid]),
        points=points,
        reasons=tuple(reasons),
        notes=tuple(notes_on(run, measurement, points, bearing, used_in_fit)),
        counts_against_bearing="fail" in verdicts or tripped_on_moment(run),
        used_in_fit=used_in_fit,
        serial=run.header.serial,
        lot=run.header.lot,
        bearing_name=bearing.name,
        started_utc=run.header.started_utc,
        simulated=is_simulated(run, measurement) or bool(bearing.fit and bearing.fit.simulated),
        status=run.status,
        digest=run.digest,
        model=friction.model,
        rule="simple" if unguarded else acceptance.rule,
        relative_to=acceptance.relative_to,
        bearing=bearing,
        hints=likely_causes(run, measurement, valid, bearing) if diagnose else (),
        implied_preload=implied_preload(valid, bearing) if diagnose else None,
    )


def against_model(comparison: Comparison, model: str) -> OtherModel:
    points = comparison.points
    theory = moments_at(
        comparison.bearing.changed("friction", model=model),
        np.array([point.load_n for point in points]),
        [point.speed_rpm for point in points],
    ).tolist()
    deviations = [
        deviation_pct(point.measured_nmm, moment, comparison.relative_to)
        for point, moment in zip(points, theory, strict=True)
        if point.verdict not in (None, "invalid")
    ]
    return OtherModel(model, tuple(theory), _largest(deviations))


def _largest(deviations: Sequence[float | None]) -> float | None:
    return max((abs(value) for value in deviations if value is not None), default=None)


def _took_part(run: Run, sources: Sequence[FitSource]) -> bool:
    digests, readings = digests_of(run), readings_digest(run)
    return any(s.digest in digests or (readings and s.readings == readings) for s in sources)


def readings_digest(run: Run) -> str | None:
    """Of a table's loads and moments alone, which a new name or another column leaves alike."""
    if not run.events_of(TableRead):
        return None
    total = hashlib.sha256()
    for name in ("load", "moment"):
        total.update(np.ascontiguousarray(run.channels[name].raw, "<f8").data)
    return total.hexdigest()


def digests_of(run: Run) -> list[str]:
    """The run's own digest, and those of the table or the earlier runs whose data it holds."""
    origins: list[Imported | Resumed] = [*run.events_of(Imported), *run.events_of(Resumed)]
    return [run.digest, *(event.digest for event in origins)]


def is_simulated(run: Run, measurement: Measurement) -> bool:
    sources = [measurement.tare, *(channel.info.certificate for channel in run.channels.values())]
    return run.header.simulated or any(source.simulated for source in sources if source)

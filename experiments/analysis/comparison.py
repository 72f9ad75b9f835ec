"""From a run to its verdict. The rig, lots, the console and reanalysis all come through here."""

from collections.abc import Iterator, Sequence

import numpy as np

from calibration.errors import InputError
from daq.storage.run import Run
from experiments.analysis.decision import worst
from experiments.analysis.judging import deviation_pct, judge_point
from experiments.analysis.outcome import Comparison, OtherModel, Point
from experiments.analysis.theory import moments_at, theory_at
from experiments.bearing_file import BearingFile, parse_bearing
from experiments.diagnosis.assembly import implied_preload
from experiments.diagnosis.hints import likely_causes
from experiments.reduction.faults import tripped_on_moment
from experiments.reduction.measurement import Measurement, measure


def own_bearing(run: Run) -> BearingFile:
    if "bearing" not in run.header.files:
        raise InputError(f"{run.source} holds no bearing file. Give one with --bearing.")
    return parse_bearing(run.header.files["bearing"], f"the bearing file in {run.source}")


def compare_run(
    run: Run, bearing: BearingFile | None = None, speed_rpm: float | None = None
) -> Comparison:
    """Judge a run against a bearing file, by default the one that it was run with."""
    bearing = bearing or own_bearing(run)
    if bearing.friction is None:
        raise InputError(f"{bearing.name}: no [friction] table, so no theory to judge by. Add one.")
    acceptance = bearing.acceptance
    measurement = measure(run, speed_rpm, turns_unloaded=bearing.arrangement == "preloaded")
    points = tuple(
        judge_point(measured, theory, acceptance)
        for measured, theory in zip(
            measurement.points, theory_at(measurement.points, bearing), strict=True
        )
    )
    verdicts = [point.verdict for point in points if point.verdict]
    valid = [point for point in points if point.verdict not in (None, "invalid")]
    faults = measurement.faults or (() if verdicts else ("there is no point to judge",))
    reasons = [*faults, *(f"at {p.load_n:.5g} N: {why}" for p in points for why in p.reasons)]
    fitted_on = {source.digest for source in bearing.fit.runs} if bearing.fit else set()
    used_in_fit = not fitted_on.isdisjoint(_digests(run))
    unguarded = bool(valid) and all(point.uncertainty_pct is None for point in valid)
    return Comparison(
        verdict="invalid" if faults else worst(verdicts),
        limit_pct=acceptance.limit_pct,
        max_deviation_pct=_largest([point.deviation_pct for point in valid]),
        points=points,
        reasons=tuple(reasons),
        notes=tuple(_notes(run, measurement, points, bearing, used_in_fit)),
        counts_against_bearing="fail" in verdicts or tripped_on_moment(run),
        used_in_fit=used_in_fit,
        serial=run.header.serial,
        lot=run.header.lot,
        started_utc=run.header.started_utc,
        simulated=_is_simulated(run, measurement),
        status=run.status,
        digest=run.digest,
        model=bearing.friction.model,
        rule="simple" if unguarded else acceptance.rule,
        relative_to=acceptance.relative_to,
        bearing=bearing,
        hints=likely_causes(run, measurement, valid, bearing),
        implied_preload=implied_preload(valid, bearing),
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


def _digests(run: Run) -> list[str]:
    """The run's own digest, and those of the table or the earlier runs whose data it holds."""
    origins = run.events_of("imported") + run.events_of("resumed")
    return [run.digest, *(event.data["digest"] for event in origins)]


def _is_simulated(run: Run, measurement: Measurement) -> bool:
    sources = [measurement.tare, *(channel.info.certificate for channel in run.channels.values())]
    return run.header.simulated or any(source.simulated for source in sources if source)


def _notes(
    run: Run,
    measurement: Measurement,
    points: Sequence[Point],
    bearing: BearingFile,
    used_in_fit: bool,
) -> Iterator[str]:
    if used_in_fit:
        yield (
            "This run took part in fitting the coefficients, so agreeing with them proves "
            "little. It cannot count toward a lot."
        )
    yield from measurement.layout.notes
    bare = [p for p in points if p.verdict in ("pass", "fail") and p.uncertainty_pct is None]
    if bare and bearing.acceptance.rule == "guarded":
        where = ", ".join(f"{point.load_n:.5g}" for point in bare)
        yield f"Nothing is known of the uncertainty at {where} N, so the simple rule applies there."
    for name in ("moment", "load"):
        info = run.channels[name].info
        if info.certificate:
            continue
        if info.accuracy_pct and info.capacity:
            yield (
                f"The {name} sensor has no certificate; its stated accuracy, "
                f"{info.accuracy_pct:g} % of capacity, stands in."
            )
        else:
            yield (
                f"The {name} sensor has neither a certificate nor a stated accuracy, "
                "so its calibration adds nothing to the uncertainty."
            )
    if any(
        len({reading.direction for reading in point.readings}) == 1
        and point.readings[0].window
        and not point.readings[0].moment.zero.taken
        for point in measurement.points
    ):
        yield "With one direction and no zero reading, any offset of the sensor is in the result."
    for point in points:
        if point.verdict is None:
            yield f"The theory gives no moment at {point.load_n:g} N: that point is not judged."

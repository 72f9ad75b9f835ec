"""From a run to its verdict. The rig, lots, the console and reanalysis all come through here."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calibration.errors import InputError, Remedy
from daq.storage.events import Imported, Resumed, TableRead
from daq.storage.run import Run
from experiments.findings import specification as found
from experiments.findings import stretches
from experiments.findings.finding import Finding, notes_in, reasons_in, verdict_of
from experiments.findings.stretches import ZERO_CHOICES
from experiments.findings.wording import conditions_text
from experiments.points.faults import tripped_on_moment
from experiments.points.grouping import varying
from experiments.points.measurement import Measurement, measurements
from experiments.specification.bearing_file import BearingFile, parse_bearing
from experiments.specification.fit_record import FitSource
from experiments.specification.specification import Specification
from experiments.verdicts.comparison import Comparison, OtherModel, Point
from experiments.verdicts.directions import direction_findings
from experiments.verdicts.notes import notes_on
from experiments.verdicts.parts import part_findings
from experiments.verdicts.point_verdict import deviation_pct, judge_points
from experiments.verdicts.straying import strayed_conditions
from models.conditions import Conditions

_MILDEST_FIRST = ("pass", "inconclusive", "fail", "invalid")


def own_bearing(run: Run) -> BearingFile:
    if "bearing" not in run.header.files:
        raise InputError(f"{run.source} holds no bearing file.", Remedy("Give one", "bearing"))
    return parse_bearing(run.header.files["bearing"], f"the bearing file in {run.source}")


def compare_run(run: Run, bearing: BearingFile | None = None) -> Comparison:
    """Judge a run against a bearing file, by default the one that it was run with."""
    bearing = bearing or own_bearing(run)
    bearing.require_reference(bearing.name)
    judged = {
        choice: _compared(run, measurement, bearing)
        for choice, measurement in run.derived(measurements, bearing.turns_unloaded).items()
    }
    mildest = min(judged.values(), key=lambda each: _MILDEST_FIRST.index(each.verdict))
    harshest = max(judged.values(), key=lambda each: _MILDEST_FIRST.index(each.verdict))
    if mildest.verdict in (harshest.verdict, "fail"):
        return harshest
    outcomes = [f"{each.verdict} if {ZERO_CHOICES[choice]}" for choice, each in judged.items()]
    open_still = (each for each in mildest.findings if each.severity in ("inconclusive", "note"))
    findings = (stretches.ZERO_AMBIGUOUS(outcomes=outcomes), *open_still)
    return replace(
        mildest,
        verdict="inconclusive",
        findings=findings,
        reasons=reasons_in(findings),
        counts_against_bearing=tripped_on_moment(run),
    )


def _compared(run: Run, measurement: Measurement, bearing: BearingFile) -> Comparison:
    specification, acceptance = Specification.of(bearing), bearing.acceptance
    points = tuple(judge_points(measurement.points, specification))
    used_in_fit = _took_part(run, bearing.fit.runs) if bearing.fit else False
    findings = [*measurement.faults, *findings_at(points)]
    findings += _uncovered(measurement, points, specification)
    if not findings and not any(point.verdict for point in points):
        findings.append(found.NOTHING_JUDGED())
    if not findings:
        findings += direction_findings(run, measurement, points)
    if not findings and run.header.layout == "trace":
        findings += strayed_conditions(run, measurement, specification)
        findings += part_findings(run, measurement, specification)
    findings += notes_on(run, measurement, points, specification, used_in_fit)
    valid = [point for point in points if point.verdict not in (None, "invalid")]
    unguarded = bool(valid) and all(point.uncertainty_pct is None for point in valid)
    return Comparison(
        verdict=verdict_of(findings),
        limit_pct=acceptance.limit_pct,
        max_deviation_pct=_largest([point.deviation_pct for point in valid]),
        points=points,
        findings=tuple(findings),
        reasons=reasons_in(findings),
        notes=notes_in(findings),
        counts_against_bearing=any(f.severity == "fail" for f in findings)
        or tripped_on_moment(run),
        used_in_fit=used_in_fit,
        serial=run.header.serial,
        lot=run.header.lot,
        bearing_name=bearing.name,
        started_utc=run.header.started_utc,
        simulated=is_simulated(run, measurement) or bool(bearing.fit and bearing.fit.simulated),
        status=run.status,
        digest=run.digest,
        model=bearing.model,
        rule="simple" if unguarded else acceptance.rule,
        relative_to=acceptance.relative_to,
        bearing=bearing,
        measurement=measurement,
    )


def list_points(measurement: Measurement) -> tuple[Point, ...]:
    """The points with no reference to judge them by. Only an unsound one has a verdict."""
    return tuple(judge_points(measurement.points, Specification.of(BearingFile())))


def places_of(points: Sequence[Point]) -> list[dict[str, float]]:
    """For each point, the conditions that tell it from the others."""
    names = ["load_n", *varying(points)]
    if "temperature_c" in names:
        names = [name for name in names if name != "viscosity_mm2_s"]
    return [
        {name: value for name in names if (value := getattr(point, name)) is not None}
        for point in points
    ]


def findings_at(points: Sequence[Point]) -> Iterator[Finding]:
    for point, where in zip(points, places_of(points), strict=True):
        yield from (finding.at(conditions_text(where), **where) for finding in point.findings)


def _uncovered(
    measurement: Measurement, points: Sequence[Point], specification: Specification
) -> Iterator[Finding]:
    turned = [
        (measured.readings[0].as_set.load_n if measured.readings[0].window else point.load_n, way)
        for measured, point in zip(measurement.points, points, strict=True)
        if point.theory_nmm != 0 or point.verdict
        for way in {reading.direction for reading in measured.readings}
    ]
    return specification.uncovered(*np.reshape(turned, (-1, 2)).T)


def against_model(comparison: Comparison, model: str) -> OtherModel:
    points = comparison.points
    other = Specification.of(comparison.bearing.changed("friction", model=model))
    at = Conditions.at(comparison.measured.points)
    other.require_stated(at)
    theory = other.expected_nmm(at).tolist()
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

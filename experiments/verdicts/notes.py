"""What the reader of a verdict should know of how it was reached."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf

from calibration.errors import Message
from daq.storage.events import TableRead
from daq.storage.run import Run
from experiments.findings import fitting, measuring, stretches
from experiments.findings import specification as found
from experiments.findings.finding import Finding
from experiments.findings.wording import CONDITION_WORDS
from experiments.points.links import link_notes
from experiments.points.measurement import Measurement
from experiments.points.readings import CONDITION_CHANNELS, stated_conditions
from experiments.specification.specification import Specification
from experiments.verdicts.comparison import Point
from models.conditions import Conditions

HIGH_WHILE_SETTLING = 1.3  # of the mean
UNLOADED_MOMENT = 0.02  # of the least judged moment
SLOW_LOGGER_S = 0.5  # two samples a turn at 60 rpm
UNLIKE_DIRECTIONS = 0.25  # of the moment


def notes_on(
    run: Run,
    measurement: Measurement,
    points: Sequence[Point],
    specification: Specification,
    used_in_fit: bool,
) -> Iterator[Finding]:
    if used_in_fit:
        yield fitting.USED_IN_FIT()
    judged = Conditions.at([point for point in points if point.verdict])
    for reference in specification.references:
        yield from reference.notes(judged)
    bare = [p for p in points if p.verdict in ("pass", "fail") and p.uncertainty_pct is None]
    if bare and specification.bearing.acceptance.rule == "guarded":
        yield found.SIMPLE_RULE(loads_n=_loads(bare))
    yield from measurement_notes(run, measurement)
    yield from _on_points(points, specification)


def _how_read(note: str) -> Finding:
    """A note keeps its remedy, so that a page can ask for it."""
    told = note if isinstance(note, Message) else Message(note)
    return replace(measuring.HOW_READ, remedy=told.remedy)(text=told.cause)


def measurement_notes(run: Run, measurement: Measurement) -> Iterator[Finding]:
    for table in run.events_of(TableRead):
        yield from map(_how_read, table.notes)
    yield from measurement.layout.notes
    if measurement.layout.motion and not any(p.speed_rpm for p in measurement.points):
        time_s = run.channels["moment"].time_s
        if (interval_s := float(time_s[-1] - time_s[0]) / (len(time_s) - 1)) >= SLOW_LOGGER_S:
            yield stretches.STEP_UNCHECKED(interval_s=interval_s)
    yield from link_notes(run)
    for kind, what in (
        ("sweep", "parts of a sweep"),
        ("oscillation", "the strokes of an oscillation"),
    ):
        pooled = [
            p
            for p in measurement.points
            if any(r.window and r.window.kind == kind for r in p.readings)
        ]
        if pooled:
            yield stretches.POOLED(loads_n=[float(f"{p.load_n:.4g}") for p in pooled], what=what)
    stated = stated_conditions(run)
    for channel, name in CONDITION_CHANNELS.items():
        if channel not in run.channels and (value := getattr(stated, name, None)) is not None:
            condition, unit = CONDITION_WORDS[name]
            yield measuring.CONDITION_STATED(condition=condition, value=value, unit=unit)
    yield from _on_sensors(run)
    yield from _on_offsets(measurement)
    tare = measurement.tare
    if tare and tare.speed_range_rpm and any(p.speed_rpm is None for p in measurement.points):
        yield measuring.TARE_SPEED_UNKNOWN()


def _loads(points: Iterable[Point]) -> list[float]:
    return list(dict.fromkeys(point.load_n for point in points))


def _on_points(points: Sequence[Point], specification: Specification) -> Iterator[Finding]:
    judged = [point for point in points if point.verdict]
    if straying := _loads(
        point
        for point in judged
        if point.verdict == "pass" and point.repeats > 1
        if point.low_nmm < (point.min_nmm or -inf) or point.high_nmm > (point.max_nmm or inf)
    ):
        yield found.REPEAT_BEYOND_LIMIT(loads_n=straying)
    if unsettled := _loads(
        point
        for point in judged
        if point.peak_nmm is not None and point.hash_nmm is not None
        if point.peak_nmm - point.hash_nmm > HIGH_WHILE_SETTLING * point.measured_nmm
    ):
        yield found.HIGH_WHILE_SETTLING(loads_n=unsettled)
    unjudged = [point for point in points if point.verdict is None]
    if not specification.bearing.friction:
        if unjudged:
            yield found.NO_LIMIT_HERE(loads_n=_loads(unjudged))
        return
    least_nmm = next((point.theory_nmm for point in judged if point.theory_nmm), inf)
    for point in unjudged:
        yield found.NO_THEORY_HERE(load_n=point.load_n)
        if abs(point.measured_nmm) > UNLOADED_MOMENT * least_nmm:
            yield found.UNLOADED_MOMENT(moment_nmm=point.measured_nmm)


def _on_sensors(run: Run) -> Iterator[Finding]:
    unknown = []
    for name in ("moment", "load"):
        info = run.channels[name].info
        if info.certificate:
            if run.header.started_utc is None:
                yield measuring.EXPIRY_UNCHECKED(channel=name)
            elif info.certificate.date > run.header.started_utc.date():
                yield measuring.CERTIFICATE_LATER(channel=name, date=info.certificate.date)
        elif info.accuracy_pct and info.capacity:
            yield measuring.STATED_ACCURACY(channel=name, accuracy_pct=info.accuracy_pct)
        else:
            unknown.append(name)
    if unknown:
        yield measuring.ACCURACY_UNKNOWN(channels=" and ".join(unknown))


def _on_offsets(measurement: Measurement) -> Iterator[Finding]:
    one_way = unlike = False
    for point in measurement.points:
        first = point.readings[0]
        if len({reading.direction for reading in point.readings}) == 1:
            one_way |= bool(first.window) and not (
                first.moment.zero.taken or first.moment.zero.value
            )
        elif not point.faults and point.load_n:
            sizes = [abs(reading.moment.net) for reading in point.readings]
            unlike |= max(sizes) - min(sizes) > 2 * UNLIKE_DIRECTIONS * max(sizes)
    if one_way:
        yield measuring.OFFSET_UNKNOWN()
    if unlike:
        yield measuring.DIRECTIONS_UNLIKE()

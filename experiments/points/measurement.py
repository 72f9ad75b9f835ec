"""What was measured, before any theory: readings gathered into points, with their errors."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import fmean

from calibration.budget import combine
from calibration.errors import InputError, Remedy
from calibration.tare import Tare, parse_tare
from calibration.uncertain import Uncertain, uncertain
from daq.storage.events import Planned
from daq.storage.run import Run
from experiments.findings import measuring as found
from experiments.findings import stretches
from experiments.findings.finding import Finding
from experiments.findings.stretches import ZERO_CHOICES
from experiments.points.averaging import window_readings
from experiments.points.between import faults_between
from experiments.points.faults import run_faults
from experiments.points.grouping import repeats_among
from experiments.points.readings import (
    Reading,
    stated_conditions,
    unclear_conditions,
    with_conditions,
)
from experiments.points.rows import row_readings
from experiments.points.uncertainty import SensorErrors, pooled_scatter, repeat_scatter
from experiments.stretches.planned import planned_layout
from experiments.stretches.windows import Stretches

ONE_SIDED = 0.8  # of the moment: more offset than this, after the zero, means no reversal
MAX_ROWS = 20_000
COARSE = 0.02  # of a reading: a last digit this large counts though nothing else is known
NORMAL_95 = 1.96


@dataclass(frozen=True)
class Repeat:
    """One repeat: a forward and a reverse reading, or one alone."""

    step: int | None
    load_n: float
    speed_rpm: float | None
    moment_nmm: float
    peak_nmm: float | None
    starting_nmm: float | None
    hash_nmm: float | None


@dataclass(frozen=True)
class MeasuredPoint:
    load_n: float
    speed_rpm: float | None
    moment_nmm: float
    radial_n: float | None
    temperature_c: float | None
    viscosity_mm2_s: float | None
    tare_nmm: float | None
    offset_nmm: float  # what its two directions show of an offset, after the zero
    steps: tuple[Repeat, ...]
    moment_errors: dict[str, Uncertain]
    load_errors: dict[str, Uncertain]
    faults: tuple[Finding, ...]
    readings: tuple[Reading, ...]

    @property
    def moment_u_nmm(self) -> float | None:
        budget = combine(self.moment_errors)
        return budget.u if budget else None


@dataclass(frozen=True)
class Measurement:
    points: tuple[MeasuredPoint, ...]  # by rising load
    layout: Stretches
    tare: Tare | None
    faults: tuple[Finding, ...]  # of the run as a whole

    @property
    def steps(self) -> list[Repeat]:
        return [step for point in self.points for step in point.steps]


def measure(run: Run, turns_unloaded: bool = False) -> Measurement:
    """The likeliest reading of a run. A preloaded bearing `turns_unloaded`."""
    (choice, likeliest), *others = measurements(run, turns_unloaded).items()
    if not others:
        return likeliest
    notes = (*likeliest.layout.notes, stretches.ZERO_ASSUMED(choice=ZERO_CHOICES[choice]))
    return replace(likeliest, layout=replace(likeliest.layout, notes=notes))


def measurements(run: Run, turns_unloaded: bool = False) -> dict[str, Measurement]:
    """One for each way in which the run's zero can be read, the likeliest first."""
    _require_channels(run)
    stated = stated_conditions(run)
    if run.header.layout == "points":
        return {"none": _measured(run, Stretches((), ()), row_readings(run, stated.speed_rpm))}
    if run.events_of(Planned):
        layouts = {"both": planned_layout(run)}
    else:
        from experiments.stretches.found import found_layouts

        layouts = found_layouts(run, stated.speed_rpm, turns_unloaded, stated.zero)
    return {
        choice: _measured(run, layout, window_readings(run, layout))
        for choice, layout in layouts.items()
    }


def _measured(run: Run, layout: Stretches, readings: list[Reading]) -> Measurement:
    text = run.header.files.get("tare")
    tare = parse_tare(text, "the run's tare") if text else None
    sensors = {name: SensorErrors(run.channels[name].info) for name in ("moment", "load")}
    groups = repeats_among(with_conditions(run, readings), unclear_conditions(run))
    points = [_point(group, sensors, tare) for group in groups]
    points.sort(key=lambda point: (math.isnan(point.load_n), point.load_n, point.speed_rpm or 0))
    points = list(_with_repeat_scatter(run, points))
    faults = (*run_faults(run), *layout.faults, *faults_between(run, layout))
    return Measurement(tuple(points), layout, tare, faults)


def _with_repeat_scatter(run: Run, points: list[MeasuredPoint]) -> Iterator[MeasuredPoint]:
    """The rig's steps each earn their own scatter. Other data pools that of its repeats."""
    repeats = [[step.moment_nmm for step in point.steps] for point in points]
    if run.header.layout == "trace" and not run.events_of(Planned):
        # Nothing held such a load to its value, and what follows the load is no scatter.
        repeats = [
            [s.moment_nmm * (p.load_n / s.load_n if s.load_n else 1) for s in p.steps]
            for p in points
        ]
    digit = run.channels["moment"].info.resolution or 0.0
    apart = [not (point.load_n or point.radial_n) or run.events_of(Planned) for point in points]
    pools = pooled_scatter([[] if a else r for a, r in zip(apart, repeats, strict=True)], digit)
    for point, moments, pooled in zip(points, repeats, pools, strict=True):
        errors = dict(point.moment_errors)
        if (scatter := repeat_scatter(moments, errors.get("scatter"), pooled)) is not None:
            errors["scatter"] = scatter
        # A fine last digit says next to nothing of how well a lone reading is known.
        if errors.keys() == {"resolution"} and digit < COARSE * abs(point.moment_nmm):
            errors = {}
        yield replace(point, moment_errors=errors)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _require_channels(run: Run) -> None:
    for name in ("moment", "load"):
        if name not in run.channels:
            raise InputError(f"{run.source}: there is no {name} channel, so nothing to judge.")
    for name in ("moment", "load", "speed"):
        if name in run.channels and run.channels[name].info.unit is None:
            raise InputError(
                f"{run.source}: the unit of {name} is unknown.",
                Remedy("Import its table again", "unit"),
            )
    if run.header.layout == "points" and len(run.channels["moment"].raw) > MAX_ROWS:
        raise InputError(
            f"{run.source}: more than {MAX_ROWS:,} points for one bearing.",
            Remedy("If it is a trace, name its time column", "column", "time=NAME"),
        )


def _point(
    readings: list[Reading], sensors: dict[str, SensorErrors], tare: Tare | None
) -> MeasuredPoint:
    forward = [reading for reading in readings if reading.direction > 0]
    reverse = [reading for reading in readings if reading.direction < 0]
    sides = [side for side in (forward, reverse) if side]
    means = [fmean(reading.moment.net for reading in side) for side in sides]
    offset = fmean(means) if len(sides) == 2 else 0.0
    gross = abs(means[0] - offset)
    signs = [
        math.copysign(1, means[0] - offset) * r.direction * sides[0][0].direction for r in readings
    ]
    shares = [1 / (len(sides) * len(forward if r.direction > 0 else reverse)) for r in readings]
    load_n = math.fsum(share * r.load_n for share, r in zip(shares, readings, strict=True))
    speed_rpm = _mean(reading.speed_rpm for reading in readings)

    faults = [fault for reading in readings for fault in reading.faults]
    if not faults and readings[0].moment.zero.taken and abs(offset) > ONE_SIDED * gross:
        faults.append(found.NOT_REVERSED())
    if not faults and not math.isfinite(gross + load_n):
        faults.append(found.VALUE_MISSING(channel="moment" if math.isfinite(load_n) else "load"))
    moment_errors = sensors["moment"].of_mean(
        [r.moment for r in readings],
        [sign * share for sign, share in zip(signs, shares, strict=True)],
    )
    load_errors = sensors["load"].of_mean([reading.load for reading in readings], shares)
    tare_nmm = None
    if tare and not faults:
        try:
            taken_off = tare.at(load_n, speed_rpm)
        except InputError as error:
            if speed_rpm is None and tare.against == "speed":
                raise
            faults.append(found.BEYOND_TARE(cause=str(error)))
        else:
            tare_nmm, moment_errors["tare"] = taken_off.x, taken_off.x - taken_off
            if taken_off.x - 3 * taken_off.u > gross:
                faults.append(found.TARE_TOO_LARGE())

    sign_of = {id(reading): sign for reading, sign in zip(readings, signs, strict=True)}
    repeats: Iterable[tuple[Reading, ...]] = (
        zip(forward, reverse, strict=True) if len(forward) == len(reverse) else zip(readings)
    )
    steps = tuple(_step(repeat, sign_of, offset, tare_nmm or 0.0) for repeat in repeats)
    if stated := _mean(reading.stated_nmm for reading in readings):
        # It may all be the gauge's, which repeats do not lessen.
        moment_errors["stated uncertainty"] = uncertain(0, abs(stated) / NORMAL_95)
    if len(sides) == 2 and load_n:
        loads = [fmean(reading.load_n for reading in side) for side in sides]
        offset -= (means[0] - offset) * (loads[0] - loads[1]) / (2 * load_n)
    return MeasuredPoint(
        load_n=load_n,
        speed_rpm=speed_rpm,
        radial_n=_mean(reading.radial_n for reading in readings),
        temperature_c=_mean(reading.temperature_c for reading in readings),
        viscosity_mm2_s=_mean(reading.viscosity_mm2_s for reading in readings),
        moment_nmm=gross - (tare_nmm or 0.0),
        tare_nmm=tare_nmm,
        offset_nmm=offset,
        steps=steps,
        moment_errors=moment_errors,
        load_errors=load_errors,
        faults=tuple(dict.fromkeys(faults)),
        readings=tuple(readings),
    )


def _step(
    readings: tuple[Reading, ...], sign_of: dict[int, float], offset: float, tare_nmm: float
) -> Repeat:
    def net(reading: Reading, moment: float) -> float:
        return sign_of[id(reading)] * (moment - offset) - tare_nmm

    shaped = [(reading, reading.shape) for reading in readings if reading.shape]
    starts = [net(r, shape.starting_nmm) for r, shape in shaped if shape.starting_nmm is not None]
    first = readings[0]
    return Repeat(
        step=first.window.step if first.window else None,
        load_n=fmean(reading.load_n for reading in readings),
        speed_rpm=first.speed_rpm,
        moment_nmm=fmean(net(reading, reading.moment.net) for reading in readings),
        peak_nmm=max((net(reading, shape.peak_nmm) for reading, shape in shaped), default=None),
        starting_nmm=max(starts, default=None),
        hash_nmm=max((shape.hash_nmm for _, shape in shaped), default=None),
    )

"""Readings: one moment at one load in one direction, from a window of a trace or a table's row."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calibration.uncertain import Uncertain, uncertain
from daq.storage.events import ConditionsStated, TableRead
from daq.storage.run import Channel, Run
from experiments.findings import measuring as found
from experiments.findings.finding import Finding
from experiments.points.faults import value_faults, window_faults
from experiments.points.steady import Steady, plain_mean, steady_mean, target_u, turns_at
from experiments.points.zeroing import Baseline, ZeroAt
from experiments.stretches.plateaus import UNLOADED
from experiments.stretches.windows import Stretches, Window
from models.arrays import Floats

LOAD_SWING_LIMIT = 0.05
SPEED_ERROR_LIMIT = 0.2
STARTING_SHARE = 0.1  # of a window
HELD = 0.02  # of a set value
CONDITION_CHANNELS = {
    "radial": "radial_n",
    "temperature": "temperature_c",
    "viscosity": "viscosity_mm2_s",
}


@dataclass(frozen=True)
class Value:
    """A channel's mean, as the sensor gave it and less its zero."""

    read: float
    zero: ZeroAt = field(default_factory=ZeroAt)
    scatter: Uncertain | None = None

    @property
    def net(self) -> float:
        return self.read - self.zero.value


@dataclass(frozen=True)
class Shape:
    """What the trace shows beside its mean, less the zero and signed as the moment is."""

    averaged_from_s: float
    averaged_to_s: float
    peak_nmm: float
    starting_nmm: float | None
    hash_nmm: float


@dataclass(frozen=True)
class Reading:
    moment: Value
    load: Value
    direction: int
    speed_rpm: float | None = None
    point: float | None = None
    window: Window | None = None
    shape: Shape | None = None
    faults: tuple[Finding, ...] = ()
    radial_n: float | None = None
    temperature_c: float | None = None
    viscosity_mm2_s: float | None = None
    unclear: Mapping[str, float] = field(default_factory=dict)  # channels that may be conditions

    @property
    def as_set(self) -> "Reading":
        """With the load and speed that the rig was set to, where it held them.

        A step on the very edge of a required range would else lie outside it half the time.
        """
        if not (self.window and self.window.planned_n is not None and self.window.speed_rpm):
            return self
        load_n = _held(self.load_n, self.window.planned_n)
        speed_rpm = _held(self.speed_rpm or 0.0, self.window.speed_rpm)
        return replace(self, load=Value(load_n), speed_rpm=speed_rpm)

    @property
    def load_n(self) -> float:
        return 0.0 if self.window and self.window.unloaded else abs(self.load.net)

    @property
    def nominal_load_n(self) -> float:
        """Both directions of a plateau belong together, though its load may have crept."""
        return self.window.plateau_n if self.window and self.window.plateau_n else self.load_n


def _held(measured: float, wanted: float) -> float:
    return wanted if abs(measured - wanted) <= HELD * wanted else measured


def stated_conditions(run: Run) -> ConditionsStated:
    """The first statement of each condition: the procedure's comes before a later option's."""
    stated = run.events_of(ConditionsStated)
    return ConditionsStated(
        *(
            next((value for each in stated if (value := getattr(each, name)) is not None), None)
            for name in ("speed_rpm", "radial_n", "temperature_c", "zero")
        )
    )


def unclear_conditions(run: Run) -> dict[str, str]:
    """A table's channels that may be a condition, each with that condition's name."""
    return {
        channel: CONDITION_CHANNELS[role]
        for table in run.events_of(TableRead)
        for channel, role in table.unclear.items()
        if role in CONDITION_CHANNELS and channel in run.channels
    }


def with_conditions(run: Run, readings: list[Reading]) -> list[Reading]:
    """Each reading with the radial load, temperature and viscosity of its row or window."""

    def means(channel: Channel) -> list[float]:
        if run.header.layout == "points":
            return list(channel.values.tolist())
        spans = [(r.window.start_s, r.window.end_s) for r in readings if r.window]
        return [_known_mean(channel.between(*span).values) for span in spans]

    stated, count = stated_conditions(run), len(readings)
    columns: dict[str, list[Any]] = {}
    for channel, name in CONDITION_CHANNELS.items():
        if channel in run.channels:
            values = means(run.channels[channel])
            values = [abs(value) for value in values] if channel == "radial" else values
            columns[name] = [value if math.isfinite(value) else None for value in values]
        elif (value := getattr(stated, name, None)) is not None:
            columns[name] = [value] * count
    if unclear := {name: means(run.channels[name]) for name in unclear_conditions(run)}:
        columns["unclear"] = [{name: unclear[name][i] for name in unclear} for i in range(count)]
    if not columns:
        return readings
    return [
        replace(reading, **{name: values[place] for name, values in columns.items()})
        for place, reading in enumerate(readings)
    ]


def row_readings(run: Run, speed_rpm: float | None) -> list[Reading]:
    """A reading for each row of a table of points."""
    columns = {name: channel.values.tolist() for name, channel in run.channels.items()}
    moments, count = columns["moment"], len(columns["moment"])
    directions = columns.get("direction") or [-1 if moment < 0 else 1 for moment in moments]
    loads = np.abs(columns["load"])
    loaded = np.array(moments)[loads > UNLOADED * np.fmax.reduce(loads)]
    if not ((loaded < 0).any() and (loaded > 0).any()):  # magnitudes, whatever their direction
        moments = [math.copysign(m, d) for m, d in zip(moments, directions, strict=True)]
    speeds = columns.get("speed", [speed_rpm] * count)
    points = columns.get("step")
    # Steps that only number the rows would keep the two directions apart.
    if points is None or (len(set(points)) == count and len(set(directions)) > 1):
        points = [None] * count
    return [
        Reading(
            Value(moments[row]),
            Value(columns["load"][row]),
            -1 if directions[row] < 0 else 1,
            abs(speeds[row]) if speeds[row] else None,
            points[row],
            faults=tuple(
                fault
                for name in ("moment", "load")
                for fault in value_faults(run.channels[name].between(time_s, time_s))
            ),
        )
        for row, time_s in enumerate(run.channels["moment"].time_s)
    ]


def window_readings(run: Run, layout: Stretches, speed_rpm: float | None) -> list[Reading]:
    baselines = {name: Baseline(run.channels[name], layout.zeros) for name in ("moment", "load")}
    return [
        _read_window(run, window, baselines, layout.offset_nmm, speed_rpm)
        for window in layout.windows
    ]


def _read_window(
    run: Run, window: Window, baselines: dict[str, Baseline], offset: float, speed: float | None
) -> Reading:
    moment, load = (
        run.channels[name].between(window.start_s, window.end_s) for name in ("moment", "load")
    )
    faults = [*window_faults(run, moment, window), *window_faults(run, load, window)]
    speed_rpm, speed_faults = _speed(run, window, window.speed_rpm or speed)
    if faults:
        return Reading(
            Value(_known_mean(moment.values), baselines["moment"].at(window)),
            Value(_known_mean(load.values), baselines["load"].at(window)),
            window.direction,
            speed_rpm,
            window.point,
            window,
            faults=(*faults, *speed_faults),
        )

    # The limit on drift is a share of the moment, so the offset must not swell or shrink it.
    level = baselines["moment"].level(window) or offset
    steady = steady_mean(moment.values - level, _turns(run, moment.time_s, speed_rpm))
    first_s, last_s = moment.time_s[[steady.first, steady.stop - 1]]
    averaged = replace(window, start_s=first_s, end_s=last_s)
    moment_zero, load_zero = baselines["moment"].at(averaged), baselines["load"].at(averaged)
    first, stop = load.time_s.searchsorted([first_s, last_s])
    loads = load.values[first : stop + 1] if first < len(load.raw) else load.values
    held = plain_mean(loads)
    if steady.fault:
        faults.append(steady.fault)
    swing = held.u * math.sqrt(12 * (held.dof + 1))
    if not window.unloaded and swing > LOAD_SWING_LIMIT * abs(held.mean) + 8 * _white_u(loads):
        faults.append(found.LOAD_UNSTEADY())
    # An early stop favours a moment at which the batches happen to agree, so their scatter
    # then reads low: no more is claimed than the target.
    scatter = max(steady.u, target_u(steady, window.target_pct))
    return Reading(
        Value(steady.mean + level, moment_zero, uncertain(0, scatter, steady.dof)),
        Value(held.mean, load_zero, uncertain(0, held.u, held.dof) if len(loads) > 1 else None),
        window.direction,
        speed_rpm,
        window.point,
        window,
        _shape(run, moment, window, steady, moment_zero.value),
        (*faults, *speed_faults),
    )


def _known_mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan


def _white_u(values: Floats) -> float:
    """The scatter that sample noise alone gives the mean of a tenth of the values."""
    return float(np.diff(values).std()) * math.sqrt(5 / len(values)) if len(values) > 2 else 0.0


def _speed(run: Run, window: Window, wanted: float | None) -> tuple[float | None, list[Finding]]:
    """The measured speed where there is a sensor for it, else the one asked for."""
    if (sensor := run.channels.get("speed")) is None:
        return wanted, []
    measured = abs(_known_mean(sensor.between(window.start_s, window.end_s).values))
    if math.isnan(measured):
        return wanted, [found.NO_SAMPLES(channel="speed")]
    if window.speed_rpm and abs(measured / window.speed_rpm - 1) > SPEED_ERROR_LIMIT:
        return measured, [found.SPEED_WRONG(speed_rpm=measured, wanted_rpm=window.speed_rpm)]
    return measured, []


def _turns(run: Run, time_s: Floats, speed_rpm: float | None) -> Floats | None:
    if sensor := run.channels.get("angle"):
        inside = sensor.between(time_s[0], time_s[-1])
        angle = inside.values
        if len(angle) > 1 and np.isfinite(angle).all():
            if np.ptp(angle) <= 2.01 * math.pi:
                angle = np.unwrap(angle)
            turned = np.interp(time_s, inside.time_s, np.abs(angle - angle[0]))
            return np.maximum.accumulate(turned) / (2 * math.pi)
    return None if speed_rpm is None else turns_at(time_s, speed_rpm)


def _shape(run: Run, moment: Channel, window: Window, steady: Steady, zero: float) -> Shape:
    time_s, values = moment.time_s, moment.values
    extreme = np.fmax.reduce if steady.mean >= 0 else np.fmin.reduce
    started = int(STARTING_SHARE * len(values))
    starting = None
    if window.turn_s is not None:
        breakaway = run.channels["moment"].between(window.turn_s, time_s[started])
        starting = float(extreme(breakaway.values)) - zero
    return Shape(
        averaged_from_s=float(time_s[steady.first]),
        averaged_to_s=float(time_s[steady.stop - 1]),
        peak_nmm=float(extreme(values[started:])) - zero,
        starting_nmm=starting,
        hash_nmm=float(np.ptp(values[steady.first : steady.stop])),
    )

"""Readings: one moment at one load in one direction, from a window of a trace or a table's row."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calibration.uncertain import Uncertain
from daq.storage.events import ConditionsStated, TableRead
from daq.storage.run import Channel, Run
from experiments.findings.finding import Finding
from experiments.points.zeroing import ZeroAt
from experiments.stretches.windows import Window
from models.arrays import Floats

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
    stated_nmm: float | None = None  # the uncertainty that the file states, at 95 %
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
    """Each reading with the conditions and the stated uncertainty of its row or window."""

    def means(channel: Channel) -> list[float]:
        if run.header.layout == "points":
            return list(channel.values.tolist())
        return [known_mean(r.window.of(channel).values) for r in readings if r.window]

    stated, count = stated_conditions(run), len(readings)
    columns: dict[str, list[Any]] = {}
    for channel, name in (*CONDITION_CHANNELS.items(), ("uncertainty", "stated_nmm")):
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


def known_mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan

"""Each load's result while the run goes on, from the same analysis as the verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.live.logbook import Logbook
from daq.live.tap import Samples, Tap
from daq.storage.events import Event, Planned, PlannedStep, WindowMeasured
from daq.storage.run import Channel, Run
from experiments.findings.measuring import NO_SAMPLES, SILENCE, TOO_FEW_SAMPLES
from experiments.findings.stretches import IN_STEP
from experiments.points.measurement import Measurement, measure
from experiments.procedure.job import Job
from experiments.verdicts.comparison import Point
from experiments.verdicts.judge import list_points
from experiments.verdicts.point_verdict import judge_points

MAX_KEPT = 50_000  # samples of a channel in one window; the verdict itself uses them all
_CURABLE = {kind.code for kind in (NO_SAMPLES, SILENCE, TOO_FEW_SAMPLES, IN_STEP)}  # by a repeat

Stretch = tuple[Event, Mapping[str, Samples]]


class Provisional:
    """It keeps the samples of the opening zero, and of points that still await a repeat."""

    def __init__(self, job: Job, book: Logbook) -> None:
        self._job = job
        self._book = book
        self._has_points = bool(job.bearing or job.measure_only)  # an empty rig has none
        self._zero: list[Stretch] = []
        self._windows: dict[int, list[Stretch]] = {}  # by step

    def add(self, event: Event, tap: Tap, step: PlannedStep | None = None) -> None:
        """Keep a zero or a step's window, with the tap that listened to it."""
        stretches = self._windows.setdefault(step.step, []) if step else self._zero
        stretches.append(self._stretch(event, tap))

    def points_after(self, step: PlannedStep) -> tuple[Point, ...]:
        repeats = [other for other in self._job.steps if other.point == step.point]
        done = [other for other in repeats if other.step in self._windows]
        stretches = self._zero + [each for other in done for each in self._windows[other.step]]
        if done == repeats or not self._has_points:
            for other in done:
                del self._windows[other.step]
        if not self._has_points:
            return ()
        measurement = self._measure(done, stretches)
        if specification := self._job.specification:
            return tuple(judge_points(measurement.points, specification))
        return list_points(measurement)

    def holes(self, window: WindowMeasured, tap: Tap, step: PlannedStep) -> list[str]:
        """What the analysis would refuse and no driver reported: a busy PC polls late or slowly."""
        one_way = replace(step, directions=(window.direction,))
        stretch = self._stretch(window.at(window.end_s), tap)
        points = self._measure([one_way], [*self._zero, stretch]).points
        return [fault.message for it in points for fault in it.faults if fault.code in _CURABLE]

    def _stretch(self, event: Event, tap: Tap) -> Stretch:
        return event, {name: _thinned(tap.read(name)) for name in self._book.infos}

    def _measure(self, steps: Sequence[PlannedStep], stretches: list[Stretch]) -> Measurement:
        channels = {name: self._channel(name, stretches) for name in self._book.infos}
        events = (Planned(steps).at(0.0), self._job.stated.at(0.0), *(it for it, _ in stretches))
        return measure(Run(self._job.header, channels, "", Path("the run so far"), events))

    def _channel(self, name: str, stretches: list[Stretch]) -> Channel:
        times, raws = zip(*(samples[name] for _, samples in stretches), strict=True)
        time_s = np.concatenate(times) - self._book.origin_s
        return Channel(self._book.infos[name], time_s, np.concatenate(raws))


def _thinned(samples: Samples) -> Samples:
    time_s, raw = samples
    stride = len(raw) // MAX_KEPT + 1
    return time_s[::stride].copy(), raw[::stride].copy()

"""Each load's result while the run goes on, from the same analysis as the verdict."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from daq.live.logbook import Logbook
from daq.live.tap import Samples, Tap
from daq.storage.events import Event, Planned, PlannedStep
from daq.storage.run import Channel, Run
from experiments.findings.measuring import TOO_FEW_SAMPLES
from experiments.points.faults import value_faults, window_faults
from experiments.points.measurement import measure
from experiments.points.sampling import in_step_faults
from experiments.points.steady import MIN_SAMPLES
from experiments.procedure.job import Job
from experiments.stretches.windows import Window
from experiments.verdicts.comparison import Point
from experiments.verdicts.judge import list_points
from experiments.verdicts.point_verdict import judge_points

MAX_KEPT = 50_000  # samples of a channel in one window; the verdict itself uses them all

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
        stretches.append((event, {name: _thinned(tap.read(name)) for name in self._book.infos}))

    def points_after(self, step: PlannedStep) -> tuple[Point, ...]:
        repeats = [other for other in self._job.steps if other.point == step.point]
        done = [other for other in repeats if other.step in self._windows]
        stretches = self._zero + [each for other in done for each in self._windows[other.step]]
        if done == repeats or not self._has_points:
            for other in done:
                del self._windows[other.step]
        if not self._has_points:
            return ()
        plan = Planned(done).at(0.0)
        channels = {name: self._channel(name, stretches) for name in self._book.infos}
        run = self._run(
            channels, plan, self._job.stated.at(0.0), *(event for event, _ in stretches)
        )
        if specification := self._job.specification:
            return tuple(judge_points(measure(run).points, specification))
        return list_points(measure(run))

    def holes(self, tap: Tap, window: Window) -> list[str]:
        """What the analysis would refuse and no driver reported: a busy PC polls late or slowly."""
        holes: list[str] = []
        for name in ("moment", "load"):
            channel = Channel(self._book.infos[name], *tap.read(name))
            inside = channel.between(window.start_s, window.end_s)
            of_values = value_faults(inside)  # no repeat would cure these
            faults = window_faults(self._run({}), inside, window)
            if name == "moment":
                count = len(inside.raw)
                faults += [TOO_FEW_SAMPLES(count=count, needed=MIN_SAMPLES)] * (count < MIN_SAMPLES)
                faults += in_step_faults(inside.time_s, window.speed_rpm)
            holes += [fault.message for fault in faults if fault not in of_values]
        return holes

    def _run(self, channels: Mapping[str, Channel], *events: Event) -> Run:
        return Run(self._job.header, channels, "", Path("the run so far"), events)

    def _channel(self, name: str, stretches: list[Stretch]) -> Channel:
        times, raws = zip(*(samples[name] for _, samples in stretches), strict=True)
        time_s = np.concatenate(times) - self._book.origin_s
        return Channel(self._book.infos[name], time_s, np.concatenate(raws))


def _thinned(samples: Samples) -> Samples:
    time_s, raw = samples
    stride = len(raw) // MAX_KEPT + 1
    return time_s[::stride].copy(), raw[::stride].copy()

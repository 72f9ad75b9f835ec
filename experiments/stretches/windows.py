"""Where in a trace the measuring was done, as the rig's own events tell it."""

import bisect
from dataclasses import dataclass

import numpy as np

from daq.storage.events import Planned, Resumed, WindowMeasured, ZeroRead
from daq.storage.run import Channel, Run
from experiments.findings import measuring as found
from experiments.findings.finding import Finding
from models.arrays import Floats


@dataclass(frozen=True)
class Window:
    """A stretch of turning one way under one load."""

    start_s: float
    end_s: float
    direction: int
    turn_s: float | None = None  # when the shaft began to turn, if the trace shows it
    speed_rpm: float | None = None
    step: int | None = None
    point: float | None = None  # windows declared as repeats share it
    plateau_n: float | None = None  # the load that a trace with no plan shows for both directions
    planned_n: float | None = None
    unloaded: bool = False
    target_pct: float = 0.0  # of an early stop
    session: int = 0  # a resumed run has several, each with its own zeros

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Zero:
    start_s: float
    end_s: float
    session: int = 0


@dataclass(frozen=True)
class Glimpse:
    """Turning under a load that no window measured."""

    start_s: float
    end_s: float
    load_n: float
    speed_rpm: float | None
    least_nmm: float
    most_nmm: float


@dataclass(frozen=True)
class Stretches:
    windows: tuple[Window, ...]
    zeros: tuple[Zero, ...]
    faults: tuple[Finding, ...] = ()
    notes: tuple[Finding, ...] = ()
    offset_nmm: float = 0.0  # a guess at the sensor's offset, for a trace with no zero
    glimpses: tuple[Glimpse, ...] = ()


def planned_layout(run: Run) -> Stretches:
    """The windows of each finished step of the plan. An unfinished one is a fault."""
    resumed_s = [event.time_s for event in run.events_of(Resumed)]
    latest = {(e.step, e.direction): e for e in run.events_of(WindowMeasured)}
    windows: list[Window] = []
    missing: list[str] = []
    plan = run.events_of(Planned)[-1]
    for step in plan.steps:
        done = [latest.get((step.step, direction)) for direction in step.directions]
        if None in done:
            missing.append(f"{step.load_n:g} N")
            continue
        windows += [
            Window(
                start_s=measured.start_s,
                end_s=measured.end_s,
                direction=measured.direction,
                turn_s=measured.turn_s,
                speed_rpm=abs(measured.speed_rpm),
                step=step.step,
                point=step.point,
                planned_n=step.load_n,
                unloaded=step.load_n == 0,
                target_pct=plan.target_pct or 0.0,
                session=bisect.bisect(resumed_s, measured.start_s),
            )
            for measured in done
            if measured
        ]
    zeros = [
        Zero(e.start_s, e.end_s, bisect.bisect(resumed_s, e.time_s))
        for e in run.events_of(ZeroRead)
    ]
    faults = []
    if missing:
        faults.append(found.STEPS_MISSING(steps=missing))
    elif not zeros or zeros[-1].start_s < max((window.end_s for window in windows), default=0):
        faults.append(found.ZERO_MISSING(which="closing"))
    if any(
        not any(z.session == w.session and z.end_s <= w.start_s for z in zeros) for w in windows
    ):
        faults.append(found.ZERO_MISSING(which="opening"))
    for channel in (run.channels["moment"], run.channels["load"]):
        if any(zero_values(channel, zero) is None for zero in zeros):
            faults.append(found.ZERO_UNREADABLE(channel=channel.info.name))
    return Stretches(tuple(windows), tuple(zeros), tuple(faults))


def zero_values(channel: Channel, zero: Zero) -> Floats | None:
    values = channel.between(zero.start_s, zero.end_s).values
    return values if len(values) and np.isfinite(values).all() else None

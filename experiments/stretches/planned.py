"""Where in a trace the measuring was done, as the rig's own events tell it."""

import bisect

import numpy as np

from daq.storage.events import Planned, Resumed, WindowMeasured, ZeroRead
from daq.storage.run import Run
from experiments.findings import measuring as found
from experiments.stretches.bins import Bins, has_bins
from experiments.stretches.windows import START_S, Motion, Stretches, Window, Zero, zero_values

BIN_S = 0.25  # its parts last a second or more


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
    return Stretches(tuple(windows), tuple(zeros), tuple(faults), load_zeros=tuple(zeros))


def planned_motion(run: Run, layout: Stretches) -> Motion | None:
    """The rig's own run turns, as far as it is judged, in its windows."""
    if not has_bins(run):
        return None
    bins = run.derived(Bins, BIN_S)
    sense, rpm, starting, nothing = np.zeros((4, len(bins.start_s)))
    for window in layout.windows:
        part = bins.between(window.start_s, window.end_s)
        sense[part], rpm[part] = window.direction, window.speed_rpm or np.nan
        starting[part] = np.exp(((window.turn_s or window.start_s) - bins.start_s[part]) / START_S)
    zeros = [bins.between(zero.start_s, zero.end_s) for zero in layout.zeros]
    moment, load = (bins.line_through(name, zeros) for name in ("moment", "load"))
    load = np.abs(bins.channels["load"] - load)
    return Motion(bins, sense, moment, load, rpm, starting, nothing)

"""The stretches of a trace that has no events to say where it measured.

Windows only choose where points are reported. Every turning bin is judged besides, so a step
that is missed here cannot hide a fault.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.storage.events import SamplesLost
from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.stretches import motion
from experiments.stretches.bins import Bins, binned
from experiments.stretches.choosing import SETTLED, windows_in
from experiments.stretches.series import size, spans
from experiments.stretches.steps import Step, steps_of
from experiments.stretches.windows import Motion, Stretches, Window, Zero
from experiments.stretches.zeros import zeroings

HANGER = 0.1  # of the greatest load: the most that may rest on the bearing before and after
STALLED = 1.25  # of the running moment: a shaft at rest holds more only briefly, as it breaks away


def found_layouts(
    run: Run, speed_rpm: float | None, turns_unloaded: bool, zero: str | None = None
) -> dict[str, Stretches]:
    """A layout for each way to read the zero, the likeliest first, unless `zero` names one."""
    if (bins := binned(run)) is None:
        return {"none": Stretches((), (), (found.TRACE_EMPTY(),))}
    steps, speed = steps_of(bins), motion.speed_rpm(bins)
    rpm = np.full(len(bins.start_s), speed_rpm or np.nan) if speed is None else np.abs(speed)
    arrivals = [step.part for step in steps if step.held]
    layouts = {}
    for choice, zeroing in zeroings(bins, steps, speed, turns_unloaded, zero).items():
        load = np.abs(bins.channels["load"] - bins.line_through("load", zeroing.load_zeros))
        unsettled = motion.unsettled(bins, zeroing.sense, arrivals)
        moving = Motion(bins, zeroing.sense, zeroing.line_nmm, load, rpm, *unsettled)
        windows = windows_in(moving, steps, turns_unloaded)
        hidden = [*_hidden(run, moving, windows)] if windows else [found.NO_RUNNING()]
        notes = [found.REST_BY_MOMENT()] if zeroing.moment_zeros and speed is None else []
        if (standing := _standing(moving, steps, windows)) and speed is None:
            hidden.append(found.TURNING_UNKNOWN(loads_n=standing))
        elif standing:
            notes.append(found.NOT_TURNED(loads_n=standing))
        zeros, of_load = (tuple(Zero(*bins.span_s(p)) for p in parts) for parts in zeroing[2:])
        layouts[choice] = Stretches(windows, zeros, tuple(hidden), tuple(notes), of_load, moving)
    return layouts


def _hidden(run: Run, moving: Motion, windows: Sequence[Window]) -> Iterator[Finding]:
    """What could hide a fault between the windows."""
    bins, turning = moving.bins, moving.sense != 0
    outside, second = ~moving.inside(windows), 1 / bins.width_s
    loaded = (bins.load_n > bins.no_load_n) | bins.missing["load"]
    for name in ("moment", "load"):
        holes = spans(bins.missing[name] & outside & loaded)
        if holes := [hole for hole in holes if turning[hole].any() or size(hole) >= max(second, 2)]:
            yield found.READINGS_MISSING(channel=name, **_times(bins, holes[0]))
    shortest_s = min(window.length_s for window in windows)
    for gap in run.events_of(SamplesLost):
        if gap.channel in ("moment", "load") and gap.end_s - gap.start_s > shortest_s / 2:
            yield found.READINGS_MISSING(channel=gap.channel, start_s=gap.start_s, end_s=gap.end_s)
    net = np.abs(bins.channels["moment"] - moving.zero_nmm)
    running = motion.running_nmm(bins, net, turning & (moving.starting < SETTLED))
    heavier = np.maximum(bins.load_n / (bins.load_n[turning].max() + bins.no_load_n), 1)
    last = np.maximum.accumulate(np.where(turning, np.arange(len(net)), turning.argmax()))
    held = np.maximum(running * heavier**motion.STEEPEST_POWER, running[last])
    excess = ~turning * (net / (STALLED * held + 6 * bins.noise_nmm + 1e-12) - 1)
    for part in [part for part in spans(excess > 0) if excess[part].sum() > second / 4][:1]:
        yield found.STALLED(moment_nmm=float(net[part].max()), **_times(bins, part))


def _standing(moving: Motion, steps: Sequence[Step], windows: Sequence[Window]) -> list[float]:
    """The loads of the steps in which the shaft never turned."""
    bins, usual_s = moving.bins, np.median([window.length_s for window in windows] or [np.inf])
    return [
        round(load, 1)
        for step in steps
        if step.held and size(step.part) * bins.width_s > usual_s / 4
        if not moving.sense[step.part].any() and not bins.idle[step.part].mean() > 0.5
        if (load := float(bins.load_n[step.part].mean())) > HANGER * bins.load_n.max()
        or step not in (steps[0], steps[-1])
    ]


def _times(bins: Bins, part: slice) -> dict[str, float]:
    return dict(zip(("start_s", "end_s"), bins.span_s(part), strict=True))

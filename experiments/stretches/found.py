"""The stretches of a trace that has no events to say where it measured.

Windows only choose where points are reported. Every turning bin is judged besides, so a step
that is missed here cannot hide a fault.
"""

from collections.abc import Sequence

import numpy as np

from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.stretches import motion
from experiments.stretches.bins import Bins, has_bins
from experiments.stretches.choosing import windows_in
from experiments.stretches.series import quantile, size, smoothed
from experiments.stretches.steps import steps_of
from experiments.stretches.windows import Motion, Stretches, Window, Zero
from experiments.stretches.zeros import zeroings

HANGER = 0.1  # of the greatest load: the most that may rest on the bearing before and after
SPIKES = 0.003  # of the samples: no more than these can be the logger's, and not the bearing's


def found_layouts(
    run: Run, speed_rpm: float | None, turns_unloaded: bool, zero: str | None = None
) -> dict[str, Stretches]:
    """A layout for each way to read the zero, the likeliest first, unless `zero` names one."""
    if not has_bins(run):
        return {"none": Stretches((), (), (found.TRACE_EMPTY(),))}
    bins = Bins(run)
    lone = bins.moment - smoothed(bins.moment, int(bins.width_s < 0.6))  # slower, it may be a part
    bins.moment -= lone * (np.abs(lone) > quantile(np.abs(lone), 1 - SPIKES))
    steps, speed = steps_of(bins), motion.speed_rpm(bins)
    rpm = np.full(len(bins.start_s), speed_rpm or np.nan) if speed is None else np.abs(speed)
    stay = np.concatenate([np.full(size(p), size(p) if held else np.inf) for p, held in steps])
    holds, layouts = [step.part for step in steps if step.held], {}
    for choice, (sense, line, *zeros) in zeroings(bins, speed, turns_unloaded, zero).items():
        load = np.abs(bins.channels["load"] - bins.line_through("load", zeros[1]))
        moving = Motion(bins, sense, line, load, rpm, *motion.unsettled(bins, sense, rpm, stay))
        windows = windows_in(moving, steps, turns_unloaded)
        faults = [] if windows else [found.NO_RUNNING()]
        notes = [found.REST_BY_MOMENT()] if zeros[0] and speed is None else []
        if (standing := _standing(moving, holds, windows)) and speed is None:
            faults.append(found.TURNING_UNKNOWN(loads_n=standing))
        elif standing:
            notes.append(found.NOT_TURNED(loads_n=standing))
        of_moment, of_load = (tuple(Zero(*bins.span_s(p)) for p in parts) for parts in zeros)
        layouts[choice] = Stretches(windows, of_moment, (*faults,), (*notes,), of_load, moving)
    return layouts


def _standing(moving: Motion, holds: Sequence[slice], windows: Sequence[Window]) -> list[float]:
    """The loads of the steps in which the shaft never turned."""
    bins, usual_s = moving.bins, quantile(np.array([window.length_s for window in windows]))
    return [
        round(load, 1)
        for hold in holds
        if size(hold) * bins.width_s > usual_s / 4 > 0
        if not moving.sense[hold].any() and bins.idle[hold].mean() <= 0.5
        if (load := float(bins.load_n[hold].mean())) > HANGER * bins.load_n.max()
        or 0 < hold.start < hold.stop < len(bins.idle)
    ]

"""A trace's stretches as a person reads them: what became of each, and why."""

from dataclasses import dataclass

import numpy as np

from daq.storage.events import Planned
from daq.storage.run import Run
from experiments.stretches.found import found_layouts
from experiments.stretches.planned import planned_layout, planned_motion
from experiments.stretches.series import spans
from experiments.stretches.windows import Motion, Stretches
from models.arrays import Floats

_USES = {
    "hold": ("point", "Steady load, averaged to a point"),
    "oscillation": ("point", "Oscillation, its strokes averaged to a point"),
    "sweep": ("point", "Sweep, averaged to points along it"),
    "passing": ("judged", "Turning between points, held against the limits"),
    "zero": ("zero", "At rest, taken as the zero"),
    "rest": ("left-out", "The shaft was at rest"),
    "no moment": ("left-out", "No moment shows, so the shaft is taken to be at rest"),
    "unloaded": ("left-out", "Turning with no load"),
    "waiting": ("left-out", "The rig was loading, starting or settling"),
}
_CODES = {name: float(code) for code, name in enumerate(_USES, 1)}


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    use: str  # "point", "judged", "zero" or "left-out"
    why: str
    least_load_n: float
    greatest_load_n: float


def stretches_of(run: Run) -> tuple[Stretch, ...]:
    """The likeliest reading, with no bearing file. Empty for what is no trace of a test."""
    needed = (run.channels.get(name) for name in ("moment", "load"))
    if run.header.layout != "trace" or not all(each and each.info.unit for each in needed):
        return ()
    if run.events_of(Planned):
        return listed_stretches(run, planned_layout(run))
    return listed_stretches(run, next(iter(found_layouts(run, None, False).values())))


def listed_stretches(run: Run, layout: Stretches) -> tuple[Stretch, ...]:
    if (moving := layout.motion or planned_motion(run, layout)) is None:
        return ()
    bins, names = moving.bins, list(_USES)
    codes = (
        _between_windows(moving) if layout.motion else np.full(len(moving.sense), _CODES["waiting"])
    )
    for zero in layout.zeros:
        codes[bins.between(zero.start_s, zero.end_s)] = _CODES["zero"]
    # A sweep's windows interleave, and the rests of an oscillation are its reversals.
    for window in layout.windows:
        whole = ((window.start_s, window.end_s),) if window.kind == "oscillation" else window.spans
        for span in whole:
            codes[bins.between(*span)] = _CODES[window.kind]
    return tuple(
        Stretch(
            *bins.span_s(part),
            *_USES[names[int(codes[part.start]) - 1]],
            *np.percentile(bins.load_n[part], [2, 98]).tolist(),
        )
        for part in spans(codes)
    )


def _between_windows(moving: Motion) -> Floats:
    bins = moving.bins
    at_rest = "rest" if {"speed", "angle"} & bins.channels.keys() else "no moment"
    turning = np.where(bins.load_n > bins.no_load_n, _CODES["passing"], _CODES["unloaded"])
    return np.where(moving.sense == 0, _CODES[at_rest], turning)

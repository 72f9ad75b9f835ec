"""What could hide a fault between the windows of a trace with no plan."""

from collections.abc import Iterator

import numpy as np

from daq.storage.events import SamplesLost
from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.points.sampling import LOOKED_AT, is_lively, is_piled
from experiments.stretches.motion import STEEPEST_POWER, running_nmm
from experiments.stretches.series import Mask, quantile, size, spans
from experiments.stretches.windows import Motion, Stretches

STALLED = 1.25  # of the running moment: a shaft at rest holds more only briefly, as it breaks away


def faults_between(run: Run, layout: Stretches) -> Iterator[Finding]:
    if (moving := layout.motion) and layout.windows:
        inside = moving.inside(layout.windows)
        yield from _missing(run, moving, inside, min(each.length_s for each in layout.windows))
        yield from _stalled(moving)
        yield from _clipped(moving, inside)


def _missing(run: Run, moving: Motion, inside: Mask, shortest_s: float) -> Iterator[Finding]:
    bins = moving.bins
    loaded = (bins.load_n > bins.no_load_n) | bins.missing["load"]
    for name in ("moment", "load"):
        gaps = [
            bins.span_s(hole)
            for hole in spans(bins.missing[name] & loaded & ~inside)
            if moving.sense[hole].any() or size(hole) >= bins.count(1, least=2)
        ] + [
            (gap.start_s, gap.end_s)
            for gap in run.events_of(SamplesLost)
            if gap.channel == name and gap.end_s - gap.start_s > shortest_s / 2
        ]
        for start_s, end_s in gaps[:1]:
            yield found.READINGS_MISSING(channel=name, start_s=start_s, end_s=end_s)


def _stalled(moving: Motion) -> Iterator[Finding]:
    """A shaft at rest may stay wound up, by no more than the friction under its present load."""
    bins, turning = moving.bins, moving.sense != 0
    net = np.abs(bins.moment - moving.zero_nmm)
    running = running_nmm(bins, net, moving.settled)
    running = running.clip(quantile(running[turning], 0.05))
    heavier = np.maximum(bins.load_n / (bins.load_n[turning].max() + bins.no_load_n), 1)
    kept = running * heavier**STEEPEST_POWER
    excess = ~turning * (net / (STALLED * kept + 6 * bins.noise_nmm + 1e-12) - 1)
    for part in [p for p in spans(excess > 0) if excess[p].sum() * bins.width_s > 0.25][:1]:
        start_s, end_s = bins.span_s(part)
        yield found.STALLED(moment_nmm=float(net[part].max()), start_s=start_s, end_s=end_s)


def _clipped(moving: Motion, inside: Mask) -> Iterator[Finding]:
    moment = moving.bins.moment
    if not (inside.any() and is_lively(moment[inside][:LOOKED_AT])):
        return
    for way in (1, -1):
        values = way * moment[(moving.sense == way) & ~inside & moving.settled]
        if len(values) and (top := float(values.max())) > (way * moment[inside]).max():
            near = values[values > top - 0.1 * abs(top)]
            if len(near) * moving.bins.width_s >= 1 and is_piled(near):
                yield found.CLIPPED(channel="moment", value=way * top, unit="N·mm")

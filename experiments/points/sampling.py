"""The shaft's ripple in the samples, and samples that cannot give the mean."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from daq.storage.run import Channel, Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.points.readings import Reading
from experiments.stretches.series import noise, quantile
from experiments.stretches.windows import Zero
from models.arrays import Floats

ORDERS = (1, 2)  # run-out and ovality, the ripples that can be a large share of the moment
LOOKED_AT = 2_000  # samples of a window
# The share of a ripple that the samples' mean keeps. Ripples reach some 30 % of the moment.
IN_STEP = 0.4
PILED = 0.1  # of the samples, on the very greatest value
FEWEST_VALUES = 4  # a gauge that shows fewer is too coarse to show a ripple
SILENCED = 0.4  # of the ripple at lighter loads, which grows with the moment and never shrinks


def in_step_faults(time_s: Floats, speed_rpm: float | None) -> list[Finding]:
    if len(time_s) < 2 or not speed_rpm:
        return []
    intervals_s = np.diff(time_s[: 50 * LOOKED_AT])
    turns = (
        float(intervals_s[intervals_s <= 1.5 * quantile(intervals_s, 0.1)].mean()) * speed_rpm / 60
    )
    if turns < 0.5 / (max(ORDERS) + 1):
        return []
    # A few samples that would go round the shaft, if there were more, show it in their scatter.
    places = turns * np.arange(min(max(len(time_s), 12), 50 * LOOKED_AT))
    kept = max(abs(_phasors(order * places).mean()) for order in ORDERS)
    return [found.IN_STEP(turns=turns)] if kept > IN_STEP else []


def _phasors(turns: Floats) -> NDArray[np.complex128]:
    """Not by `np.exp`, whose complex form is missing under Wine."""
    angles = 2 * np.pi * turns
    return np.asarray(np.cos(angles) + 1j * np.sin(angles))


def shaft_ripple(values: Floats, turns: Floats) -> Floats:
    """What repeats once and twice in each revolution, if the values go round enough to show it."""
    waves = _phasors(np.outer(turns, ORDERS))
    if len(values) < 20 or not np.ptp(turns) >= 1 or np.abs(waves.mean(axis=0)).max() > 0.3:
        return np.zeros(len(values))
    terms = np.column_stack([waves.real, waves.imag, np.ones(len(values))])
    sizes = np.linalg.lstsq(terms.T @ terms, terms.T @ values, rcond=0.02)[0]
    return np.asarray(terms[:, :-1] @ sizes[:-1])


def clipping_faults(
    run: Run, readings: Sequence[Reading], zeros: Sequence[Zero]
) -> list[list[Finding]]:
    """For each reading. A sensor clips at its greatest value, in either direction."""
    faults: list[list[Finding]] = [[] for _ in readings]
    sound = {place: r.window for place, r in enumerate(readings) if r.shape and r.window}
    moments, loads = (
        {place: _thinned(window.of(run.channels[name])) for place, window in sound.items()}
        for name in ("moment", "load")
    )
    at_rest = [_thinned(run.channels["moment"].between(z.start_s, z.end_s)) for z in zeros[:1]]
    for name, unit, samples, idle in (
        ("moment", "N·mm", moments, at_rest),
        ("load", "N", loads, []),
    ):
        # Made-up data and set values do not ripple at all, and may rightly be flat.
        if not (sound and any(map(is_lively, [*samples.values(), *idle]))):
            continue
        for way in (1, -1):
            tops = {place: float((way * values).max()) for place, values in samples.items()}
            place = max(tops, key=tops.__getitem__)
            rpm, size = readings[place].speed_rpm or 0, way * getattr(readings[place], name).net
            lighter = [
                _own_ripple(moments[other], loads[other])
                for other in sound
                if name == "moment" and abs(readings[other].moment.net) < 0.95 * size
                if abs((readings[other].speed_rpm or 0) - rpm) <= 0.1 * rpm
            ]
            least = SILENCED * quantile(np.array(lighter), 0.85)
            for each in (each for each in tops if tops[each] == tops[place] and size > 0):
                if _width(samples[each]) < least or is_piled(way * samples[each]):
                    value = way * tops[each]
                    faults[each].append(found.CLIPPED(channel=name, value=value, unit=unit))
    return faults


def _own_ripple(moments: Floats, loads: Floats) -> float:
    """Without what follows a swinging load."""
    steadied = len(loads) == len(moments) and loads.all()
    return min(_width(moments), _width(moments / loads * loads.mean()) if steadied else np.inf)


def _width(values: Floats) -> float:
    """In the middling one of its thirds, since a step in the moment is no ripple."""
    return sorted(quantile(v, 0.9) - quantile(v, 0.1) for v in np.array_split(values, 3))[1]


def _thinned(channel: Channel) -> Floats:
    return channel.info.convert(channel.raw[:: len(channel.raw) // LOOKED_AT | 1].copy())


def is_lively(values: Floats) -> bool:
    """Whether it goes up and down, as the rounding of a made-up ramp does not."""
    changes = np.diff(values)
    turns = np.count_nonzero(np.diff(changes[changes != 0] > 0))
    enough = min(int(turns), len(set(values.tolist()))) >= FEWEST_VALUES
    return bool(enough and noise(values) > 1e-5 * np.abs(values).max())


def is_piled(values: Floats) -> bool:
    """Noise and ripple thin out towards their greatest value. Only a stop piles them up there."""
    counts = np.unique(np.round(values / (np.abs(values).max() or 1), 7), return_counts=True)[1]
    return bool(counts[-1] >= max(PILED * len(values), 4 * counts[-4:-1].max(initial=1)))

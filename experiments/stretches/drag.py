"""Whether the level at an end of a trace is the sensor's offset, or a turning shaft's drag.

A bearing drags the way that it turns, and ripples in proportion to its moment, drag included.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from experiments.stretches.bins import Bins
from experiments.stretches.motion import running_nmm
from experiments.stretches.series import quantile, size
from models.arrays import Floats

QUIETER = 1.75  # a level with this much less ripple than the running moment has is no drag


def hidden_drag_nmm(bins: Bins, sense: Floats, part: slice, turned: bool) -> float:
    """The drag to reckon with besides none. `turned` if a measured speed says that it turned."""
    level = float(bins.moment[part].mean())
    net, distance = bins.moment - level, np.abs(np.arange(len(sense)) - part.start)
    next_turning = np.where(sense != 0, distance, np.inf).argsort()[
        : np.count_nonzero(sense) // 20 + 1
    ]
    onward = quantile(sense[next_turning])
    own = _ripples(bins.moment[None, part])[:, 0].clip(0)
    most = np.sqrt((own + 2 * own[0] / size(part) ** 0.5) / _running_ripple(bins, net, size(part)))
    if turned or is_periodic(bins.moment[part]):  # the sensor may have been tared to the drag
        return float(onward * max(level * onward, min(most.min(), np.abs(net).max())))
    rests = np.flatnonzero((sense == 0) & ~bins.idle & (running_nmm(bins, net) > 2 * abs(level)))
    nearest = net[rests[distance[rests].argsort()[: bins.count(2, least=3)]]]
    read_under_load = len(nearest) >= bins.count(0.5, 2) and abs(quantile(nearest)) < abs(level) / 3
    too_quiet = size(part) > 3 and QUIETER * most.min() < abs(level)
    return 0.0 if too_quiet or read_under_load or level * onward <= bins.noise_nmm / 2 else level


def _running_ripple(bins: Bins, net: Floats, length: int) -> Floats:
    """As a share of the moment, in the quieter stretches of this length under the greater loads."""
    length = max(min(length, len(net) // 16), 2)
    both = np.array([net, net / (bins.load_n + bins.no_load_n)])  # a swinging load is no ripple
    rows = sliding_window_view(both, length, axis=1)[:, :: length // 2]
    sizes = np.abs(rows).mean(axis=2, keepdims=True) + 1e-12
    shares = (rows / sizes)[:, sizes[0, :, 0] >= sizes[0].max() / 3]
    return np.array([quantile(each, 0.2) for each in _ripples(shares).min(axis=1)]).clip(1e-24)


def _ripples(rows: Floats) -> Floats:
    """Each row's variance, and the part of it that neighbours share, which noise has not."""
    about = rows - rows.mean(axis=-1, keepdims=True)
    return np.asarray(np.mean([about * about, about * np.roll(about, 1, axis=-1)], axis=-1))


def is_periodic(values: Floats) -> bool:
    """Noise and steps never undo themselves so well."""
    about = values - values.mean()
    shared = np.fft.irfft(np.abs(np.fft.rfft(about, 2 * len(about))) ** 2)[: len(about) // 3 + 1]
    return len(about) > 20 and bool(shared.min() < -0.5 * shared[0])

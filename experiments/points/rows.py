"""The readings of a table of points."""

import math

import numpy as np

from daq.storage.run import Run
from experiments.points.faults import value_faults
from experiments.points.readings import Reading, Value
from experiments.stretches.bins import IDLE
from experiments.stretches.series import Mask
from models.arrays import Floats

# No series of test loads leaps fiftyfold, so a row this far under the next is the zero row.
ZERO_ROW_GAP = 50
ZERO_ROW_N = 1.0  # with half the idle share of the greatest load, the most that it may read


def row_readings(run: Run, speed_rpm: float | None) -> list[Reading]:
    """A reading for each row of a table of points."""
    columns = {name: channel.values.tolist() for name, channel in run.channels.items()}
    moments, count = columns["moment"], len(columns["moment"])
    directions = columns.get("direction") or [-1 if moment < 0 else 1 for moment in moments]
    loads = np.hypot(columns["load"], np.nan_to_num(columns.get("radial", 0.0)))
    unloaded = _zero_rows(loads)
    loaded = np.array(moments)[loads > IDLE * np.fmax.reduce(loads)]
    if not ((loaded < 0).any() and (loaded > 0).any()):  # magnitudes, whatever their direction
        moments = [math.copysign(m, d) for m, d in zip(moments, directions, strict=True)]
    speeds = columns.get("speed", [speed_rpm] * count)
    points = columns.get("step")
    # Steps that only number the rows would keep the two directions apart.
    if points is None or (len(set(points)) == count and len(set(directions)) > 1):
        points = [None] * count
    return [
        Reading(
            Value(moments[row]),
            Value(0.0 if unloaded[row] else columns["load"][row]),
            -1 if directions[row] < 0 else 1,
            abs(speeds[row]) if speeds[row] else None,
            points[row],
            faults=tuple(
                fault
                for name in ("moment", "load")
                for fault in value_faults(run.channels[name].between(time_s, time_s))
            ),
        )
        for row, time_s in enumerate(run.channels["moment"].time_s)
    ]


def _zero_rows(loads: Floats) -> Mask:
    levels = np.unique(np.append(loads[np.isfinite(loads)], 0.0))
    small = levels[:-1] < max(IDLE / 2 * levels[-1], ZERO_ROW_N)
    return np.asarray(
        loads <= levels[:-1][small & (ZERO_ROW_GAP * levels[:-1] < levels[1:])].max(initial=0)
    )

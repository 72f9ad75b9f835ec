"""Naming the likely cause of what a run shows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from statistics import median

import numpy as np

from daq.storage.run import Run
from experiments.diagnosis.spectrum import order_spectrum
from experiments.points.grouping import series
from experiments.points.measurement import Measurement
from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.comparison import Hint, Point
from models.orders import bearing_orders

# The least ratio of the greatest theoretical moment to the least that shows how an excess grows.
SPAN_NEEDED = 2.0
ABOVE_NOISE = 6.0
MAX_WINDOWS = 8

# cause: its order, the multiples of it to look at, the least amplitude as a share of the moment
_LINES = {
    "once-per-turn": ("shaft", (1,), 0.10, "a bent shaft, a tilted ring or a coupling out of line"),
    "outer-raceway": ("outer_pass", (1,), 0.03, "a dent, a pit or dirt on the outer raceway"),
    "inner-raceway": ("inner_pass", (1,), 0.03, "a dent, a pit or dirt on the inner raceway"),
    # A flaw on a ball meets a raceway twice in each spin.
    "ball": ("ball_spin", (2, 1), 0.03, "a flawed ball"),
}


def likely_causes(
    run: Run, measurement: Measurement, valid: Sequence[Point], bearing: BearingFile
) -> tuple[Hint, ...]:
    # Only points that differ in nothing but load show how an excess depends on it.
    along_load = max(series(valid, along="load_n"), key=len, default=[])
    return (*_from_level(along_load, bearing), *_from_spectra(run, measurement, bearing))


def _from_level(points: Sequence[Point], bearing: BearingFile) -> Iterator[Hint]:
    outside = [
        point.deviation_pct
        for point in points
        if point.deviation_pct is not None
        and abs(point.deviation_pct) > bearing.acceptance.limit_pct
    ]
    if not outside:
        return
    theory = np.array([point.theory_nmm for point in points])
    excess = np.array([point.measured_nmm for point in points]) / theory - 1
    if max(outside) < 0 and excess.max() < 0:
        yield Hint(
            "too-little",
            "The moment is low at every load: a loose fit, a missing ball, too little preload, "
            "or load that bypasses the bearing.",
        )
    if min(outside) < 0 or theory.max() < SPAN_NEEDED * theory.min():
        return
    constant = float((excess / theory).sum() / (theory**-2.0).sum())
    misfit_constant = float(np.linalg.norm(excess - constant / theory))
    misfit_growing = float(np.linalg.norm(excess - excess.mean()))
    grows = misfit_growing < misfit_constant
    if not grows and misfit_constant < 0.4 * np.linalg.norm(excess):
        yield Hint(
            "constant-excess",
            f"The excess is about {constant:.2g} N·mm at every load: seal or grease drag, "
            "or the rig's own tare.",
        )
    elif grows and (misfit_growing < 0.4 * np.linalg.norm(excess) or (np.diff(excess) > 0).all()):
        yield Hint(
            "excess-grows-with-load",
            "The excess grows with load: a tight fit, rough or dry raceways, "
            "or a contact angle that differs from the drawing.",
        )


def _from_spectra(run: Run, measurement: Measurement, bearing: BearingFile) -> Iterator[Hint]:
    """A cause is named when its line stands out in at least half the windows that can show it."""
    usable = [point for point in measurement.points if not point.faults and point.moment_nmm > 0]
    windows = [(point, reading) for point in usable for reading in point.readings if reading.shape]
    orders_at = cache(partial(bearing_orders, bearing))
    shares: dict[str, list[float]] = defaultdict(list)
    for point, reading in windows[:: -(-len(windows) // MAX_WINDOWS) or 1]:
        if (spectrum := order_spectrum(run, reading)) is None:
            continue
        orders = orders_at(point.load_n)
        for cause, (order, multiples, _, _) in _LINES.items():
            if order not in orders:
                continue
            if lines := [line for k in multiples if (line := spectrum.line(k * orders[order]))]:
                clear = [height for height, noise in lines if height > ABOVE_NOISE * noise]
                shares[cause].append(max(clear, default=0.0) / point.moment_nmm)
    for cause, seen in shares.items():
        order, _, least, meaning = _LINES[cause]
        strong = [share for share in seen if share > least]
        if 2 * len(strong) >= len(seen):
            yield Hint(
                cause,
                f"A ripple of {100 * median(strong):.0f} % of the moment at the "
                f"{order.replace('_', '-')} order: {meaning}.",
            )

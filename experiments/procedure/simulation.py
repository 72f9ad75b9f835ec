"""A simulated bearing of a given type, sound or with one thing wrong."""

from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from calibration.errors import InputError
from calibration.userfiles import suggestion
from daq.sim.bearing import MomentLaw, SimulatedBearing
from daq.sim.rig import SimulatedRig
from experiments.specification.bearing_file import BearingFile
from experiments.specification.drawing import LimitRow
from experiments.specification.specification import Specification
from models.conditions import Conditions
from models.moment import moment_under
from models.orders import bearing_orders

_FACTORS = {"tight": 1.3, "loose": 0.7}
# condition: the order of its ripple, the strikes in each of its cycles, and its share
_RIPPLES = {
    "misaligned": ("shaft", 1, 0.2),
    "outer-defect": ("outer_pass", 1, 0.1),
    "inner-defect": ("inner_pass", 1, 0.1),
    "ball-defect": ("ball_spin", 2, 0.1),
}
CONDITIONS = ("good", *_FACTORS, "drag", *_RIPPLES)

_SPREAD = 0.02  # the most by which one sound bearing differs from theory
_DRAG_SHARE = 0.5  # of the moment at the typical load and speed
# Where the bearing file sets no range.
_TYPICAL = {"load_n": 1000.0, "radial_n": 0.0, "speed_rpm": 60.0, "temperature_c": 25.0}
PATIENCE_S = 10.0


def practice_rig(bearing: SimulatedBearing, **options: Any) -> SimulatedRig:
    """A rig for the demo and the console. It shares their process, which a busy PC may pause."""
    return SimulatedRig(bearing, limits={"stale_s": PATIENCE_S}, watchdog_s=PATIENCE_S, **options)


def simulated_bearing(
    bearing: BearingFile,
    condition: str = "good",
    seed: int = 0,
    *,
    temperature_c: float | None = None,
    radial_n: float | None = None,
) -> SimulatedBearing:
    """By default it runs in the middle of the bearing file's ranges."""
    if condition not in CONDITIONS:
        raise InputError(
            f"no condition is named {condition!r} ({suggestion(condition, CONDITIONS)})"
        )
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give 0 or more.")
    typical = _typical(bearing, temperature_c=temperature_c, radial_n=radial_n)
    sound = _sound_law(bearing, condition, typical)
    typical_nmm = sound(typical["load_n"], typical["speed_rpm"])
    drag_nmm = _DRAG_SHARE * typical_nmm if condition == "drag" else 0.0
    random = np.random.default_rng(seed)
    factor = _FACTORS.get(condition, 1.0) * (1 + random.uniform(-_SPREAD, _SPREAD))
    simulated = SimulatedBearing(
        lambda load_n, speed_rpm: factor * sound(load_n, speed_rpm) + drag_nmm,
        seed,
        noise_nmm=0.0005 * typical_nmm,
        offset_nmm=typical_nmm * random.uniform(0.01, 0.03) * random.choice((-1, 1)),
        temperature_c=typical["temperature_c"],
    )
    if condition not in _RIPPLES:
        return simulated
    order, strikes, share = _RIPPLES[condition]
    orders = bearing_orders(bearing, typical["load_n"])
    if order not in orders:
        raise InputError(f"a simulated {condition} needs the ball set in the file's [geometry].")
    return replace(simulated, ripple=(*simulated.ripple, (strikes * orders[order], share)))


def _typical(bearing: BearingFile, **given: float | None) -> dict[str, float]:
    typical = dict(_TYPICAL)
    if required := Specification.of(bearing).required_loads_n:
        typical["load_n"] = fmean(required)
    typical |= {name: fmean(span) for name, span in bearing.conditions.ranges.items()}
    return typical | {name: value for name, value in given.items() if value is not None}


def _sound_law(bearing: BearingFile, condition: str, typical: dict[str, float]) -> MomentLaw:
    if bearing.friction:
        return lambda load_n, speed_rpm: float(
            moment_under(
                bearing, Conditions.of(**typical | {"load_n": load_n, "speed_rpm": speed_rpm})
            )
        )
    if bearing.limits:
        rows = sorted(bearing.limits, key=lambda row: row.load_n)
        loads, moments = [row.load_n for row in rows], [_within(row, condition) for row in rows]
        return lambda load_n, _: float(np.interp(load_n, loads, moments))
    # With no reference yet, as for a master's bearings: a made-up drag, and a power of the load.
    return lambda load_n, _: 2.0 + 30.0 * float(load_n / 1000) ** 1.1


def _within(row: LimitRow, condition: str) -> float:
    """The middle of a row, or the bound that a tight or a loose bearing then goes past."""
    low = row.min_nmm or 0.4 * row.bounds_nmm[1]
    high = row.max_nmm or 2 * low
    return {"tight": high, "loose": low}.get(condition, (low + high) / 2)

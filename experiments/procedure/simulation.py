"""A simulated bearing of a given type, sound or with one thing wrong."""

from dataclasses import replace
from typing import Any

import numpy as np

from calibration.errors import InputError
from calibration.userfiles import suggestion
from daq.sim.bearing import SimulatedBearing
from daq.sim.rig import SimulatedRig
from models.bearing import Bearing
from models.moment import friction_moment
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
_TYPICAL_LOAD_N, _TYPICAL_RPM = 1000.0, 60.0
PATIENCE_S = 10.0


def practice_rig(bearing: SimulatedBearing, **options: Any) -> SimulatedRig:
    """A rig for the demo and the console. It shares their process, which a busy PC may pause."""
    return SimulatedRig(bearing, limits={"stale_s": PATIENCE_S}, watchdog_s=PATIENCE_S, **options)


def simulated_bearing(bearing: Bearing, condition: str = "good", seed: int = 0) -> SimulatedBearing:
    if condition not in CONDITIONS:
        raise InputError(
            f"no condition is named {condition!r} ({suggestion(condition, CONDITIONS)})"
        )
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give 0 or more.")
    typical_nmm = float(friction_moment(bearing, _TYPICAL_LOAD_N, _TYPICAL_RPM))
    drag_nmm = _DRAG_SHARE * typical_nmm if condition == "drag" else 0.0
    random = np.random.default_rng(seed)
    factor = _FACTORS.get(condition, 1.0) * (1 + random.uniform(-_SPREAD, _SPREAD))

    def law(load_n: float, speed_rpm: float) -> float:
        return factor * float(friction_moment(bearing, load_n, speed_rpm)) + drag_nmm

    simulated = SimulatedBearing(
        law,
        seed,
        noise_nmm=0.0005 * typical_nmm,
        offset_nmm=typical_nmm * random.uniform(0.01, 0.03) * random.choice((-1, 1)),
    )
    if condition not in _RIPPLES:
        return simulated
    order, strikes, share = _RIPPLES[condition]
    cycles = strikes * bearing_orders(bearing, _TYPICAL_LOAD_N)[order]
    return replace(simulated, ripple=(*simulated.ripple, (cycles, share)))

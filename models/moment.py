"""The friction moment of a whole arrangement under an outside axial load."""

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, magnitudes
from models.bearing import Bearing, ModelName
from models.contact.assembly import rows_under
from models.errors import ModelError
from models.friction.catalogue import DOUBLE_ROW_SERIES, palmgren, skf
from models.friction.published import cageless, cageless_bound, outer_race
from models.friction.traction import traction

MODEL_NAMES: tuple[str, ...] = get_args(ModelName)
MAX_SPEED_RPM = 1e6
# The contact stress at a ball bearing's static rating: past it the raceways dent.
DENTING_STRESS_MPA = 4200.0

_CONTACT_MODELS = {"cageless": cageless, "outer-race": outer_race, "traction": traction}
_CATALOGUE_MODELS = {"skf": skf, "palmgren": palmgren}
_COEFFICIENTS = {
    "cageless": ("rolling_mm", "sliding"),
    "outer-race": ("rolling_mm", "sliding"),
    "traction": ("sliding",),
}


def coefficient_names(model: str) -> tuple[str, ...]:
    """The `[friction]` keys that the moment is linear in. A catalogue model has none."""
    if model not in MODEL_NAMES:
        raise ModelError(f"no friction model is named {model}. Known: {', '.join(MODEL_NAMES)}.")
    return _COEFFICIENTS.get(model, ())


def needs_speed(model: str) -> bool:
    return model in _CATALOGUE_MODELS


def friction_moment(
    bearing: Bearing, load_n: ArrayLike, speed_rpm: ArrayLike | None = None
) -> Floats:
    """In N·mm, at each load. The speed is one value or one for each load; its sign is ignored."""
    rolling, spin = moment_parts(bearing, load_n, speed_rpm)
    return np.asarray(rolling + spin)


def moment_parts(
    bearing: Bearing,
    load_n: ArrayLike,
    speed_rpm: ArrayLike | None = None,
    gap_mm: float | None = None,
) -> tuple[Floats, Floats]:
    """The rolling part and the spin (sliding) part. `gap_mm` replaces the file's own."""
    if bearing.friction is None:
        raise ModelError(
            "a moment needs a [friction] table with a model and its coefficients. "
            "Add one to the bearing file."
        )
    load = magnitudes(load_n, "the axial load")
    catalogue = needs_speed(bearing.friction.model)
    if catalogue and speed_rpm is None:
        raise ModelError(f"the {bearing.friction.model} model needs the speed. Give --rpm.")
    if speed_rpm is None or not (catalogue or bearing.mounting):
        return _parts(bearing, load, 0.0, gap_mm)
    load, speed = np.broadcast_arrays(load, speeds(speed_rpm))
    if bearing.mounting is None:
        return _parts(bearing, load, speed, gap_mm)
    rolling, spin = np.empty(load.shape), np.empty(load.shape)
    for rpm in np.unique(speed):  # the turning ring grows, so each speed has its own geometry
        these = speed == rpm
        rolling[these], spin[these] = _parts(bearing, load[these], float(rpm), gap_mm)
    return rolling, spin


def peak_stress_mpa(bearing: Bearing, load_n: ArrayLike) -> Floats:
    """The highest contact stress in any row, at each load."""
    states = rows_under(bearing, magnitudes(load_n, "the axial load"))
    return np.asarray(np.max([state.peak_stress_mpa for state in states], axis=0))


def outer_ring_bound_nmm(bearing: Bearing, load_n: ArrayLike) -> Floats | None:
    """The `cageless` paper's bound f Q (dm + Dw cos α), over all rows. Other models have none."""
    if bearing.friction is None or bearing.friction.model != "cageless":
        return None
    states = rows_under(bearing, magnitudes(load_n, "the axial load"))
    return np.asarray(sum(cageless_bound(state, bearing.friction) for state in states))


def speeds(speed_rpm: ArrayLike) -> Floats:
    speed = magnitudes(np.abs(np.asarray(speed_rpm, dtype=np.float64)), "the speed")
    if (speed > MAX_SPEED_RPM).any():
        raise ModelError(f"a speed of {speed.max():g} rpm is past the limit of a million.")
    return speed


def _parts(
    bearing: Bearing, load_n: Floats, rpm: Floats | float, gap_mm: float | None
) -> tuple[Floats, Floats]:
    friction = bearing.friction
    assert friction is not None
    states = rows_under(bearing, load_n, rpm if isinstance(rpm, float) else 0.0, gap_mm)
    if friction.model in _CONTACT_MODELS:
        parts = [_CONTACT_MODELS[friction.model](state, friction) for state in states]
    else:
        whole = bearing.arrangement == "preloaded" and friction.series in DOUBLE_ROW_SERIES
        loads = [load_n] if whole else [state.load_n for state in states]
        parts = [_CATALOGUE_MODELS[friction.model](bearing, friction, load, rpm) for load in loads]
    rolling, spin = np.sum(parts, axis=0)
    return rolling, spin

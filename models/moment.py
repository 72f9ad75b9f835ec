"""The friction moment of a whole arrangement, by whichever model its file names."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.arrays import Floats, magnitudes, speeds
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import rows_under
from models.errors import ModelError
from models.friction.published import cageless_bound
from models.friction.registry import Breach, Caution, FrictionModel, Parts, friction_model
from models.oil.viscosity import walther_mm2_s

# The contact stress at a ball bearing's static rating: past it the raceways dent.
DENTING_STRESS_MPA = 4200.0
VISCOUS_AT_RPM = 1000.0
_MAX_LOAD_N = 1e12
# A load without a term is taken for a sensor's noise up to these shares of the other load:
# of that at the same point, and of the greatest.
STRAY_SHARE, _NOISE_SHARE = 0.01, 0.002

_WORDS = {
    "load_n": "an axial load",
    "radial_n": "a radial load",
    "speed_rpm": "the speed",
    "temperature_c": "the temperature",
    "viscosity_mm2_s": "the viscosity: friction.viscosity_mm2_s, or the oil's viscosity_40_mm2_s "
    "and viscosity_100_mm2_s",
}


def moment_under(bearing: Bearing, at: Conditions, gap_mm: float | None = None) -> Floats:
    """In N·mm, at each point. It is computed outside the model's range too: see `breaches`."""
    return np.asarray(sum(parts_under(bearing, at, gap_mm).values()))


def friction_moment(
    bearing: Bearing, load_n: ArrayLike, speed_rpm: ArrayLike | None = None
) -> Floats:
    """`moment_under` an axial load alone."""
    return moment_under(bearing, Conditions.of(load_n, speed_rpm=speed_rpm))


def parts_under(bearing: Bearing, at: Conditions, gap_mm: float | None = None) -> Parts:
    """The model's own parts, then the file's drag and its viscous term m (ν n / ν0 n0)^(2/3).

    The model is handed magnitudes, no load that it lacks a term for, and the viscosity that
    follows from the temperature. `gap_mm` replaces a preloaded pair's own.
    """
    friction, model = bearing.need_friction(), _model(bearing)
    if name := next(iter(missing_conditions(bearing, at)), None):
        raise ModelError(f"the {model.name} model needs {_WORDS[name]}.", name)
    at = _checked(bearing, at)
    parts = model.parts(bearing, at, gap_mm)
    if friction.drag_nmm is not None:
        parts["drag"] = np.full(at.load_n.shape, friction.drag_nmm)
    if friction.viscous_nmm is not None:
        thickness = at.viscosity_mm2_s / nu if (nu := friction.viscous_at_mm2_s) else 1.0
        wetting = thickness * at.speed_rpm / VISCOUS_AT_RPM
        parts["viscous"] = friction.viscous_nmm * wetting ** (2 / 3)
    return parts


def starting_moment_under(bearing: Bearing, at: Conditions) -> Floats | None:
    """In N·mm, where the model gives one."""
    return _model(bearing).starting_nmm(bearing, _checked(bearing, at))


def missing_conditions(bearing: Bearing, at: Conditions) -> dict[str, NDArray[np.bool_]]:
    """The conditions that the model needs and `at` does not state, and at which points."""
    friction, needed = bearing.need_friction(), _model(bearing).needs(bearing)
    if friction.viscous_nmm is not None:
        needed |= {"speed_rpm", "viscosity_mm2_s"} if friction.viscous_at_mm2_s else {"speed_rpm"}
    missing = {name: np.isnan(getattr(at, name)) for name in _WORDS if name in needed}
    if missing.pop("viscosity_mm2_s", None) is not None:
        name = "temperature_c" if friction.viscosity_40_mm2_s else "viscosity_mm2_s"
        missing[name] = missing.get(name, False) | np.isnan(viscosity_under(bearing, at))
    return {name: where for name, where in missing.items() if where.any()}


def viscosity_under(bearing: Bearing, at: Conditions) -> Floats:
    """In mm²/s: as stated, or the oil's at the temperature, or the file's one value; else NaN."""
    friction, stated = bearing.friction, at.viscosity_mm2_s
    of_file: Floats | float = (friction and friction.viscosity_mm2_s) or np.nan
    if friction and friction.viscosity_40_mm2_s and friction.viscosity_100_mm2_s:
        sheet = friction.viscosity_40_mm2_s, friction.viscosity_100_mm2_s
        of_file = walther_mm2_s(*sheet, at.temperature_c)
    return np.where(np.isnan(stated), of_file, stated)


def breaches(bearing: Bearing, at: Conditions) -> list[Breach]:
    """The model's own ranges of validity that some point lies outside."""
    ranges = _model(bearing).ranges(bearing, _checked(bearing, at)) if bearing.friction else ()
    return [each for each in ranges if each.where.any()]


def cautions(bearing: Bearing) -> list[Caution]:
    """What to know before trusting the file's model, under any conditions."""
    return list(_model(bearing).cautions(bearing)) if bearing.friction else []


def coefficient_names(model: str) -> tuple[str, ...]:
    """The `[friction]` keys that the model's own moment is linear in."""
    return friction_model(model).coefficients


def peak_stress_mpa(bearing: Bearing, load_n: ArrayLike) -> Floats | None:
    """The highest of Hertz's stresses in any row, at each axial load. It needs a ball set."""
    if not bearing.has_ball_set:
        return None
    states = rows_under(bearing, magnitudes(load_n, "the axial load"))
    return np.asarray(np.max([state.peak_stress_mpa for state in states], axis=0))


def outer_ring_bound_nmm(bearing: Bearing, load_n: ArrayLike) -> Floats | None:
    """The `cageless` paper's bound f Q (dm + Dw cos α), over all rows. Other models have none."""
    if bearing.friction is None or bearing.friction.model != "cageless":
        return None
    states = rows_under(bearing, magnitudes(load_n, "the axial load"))
    return np.asarray(sum(cageless_bound(state, bearing.friction) for state in states))


def _model(bearing: Bearing) -> FrictionModel:
    return friction_model(bearing.need_friction().model)


def _checked(bearing: Bearing, at: Conditions) -> Conditions:
    model = _model(bearing)
    loads = {
        "load_n": magnitudes(at.load_n, "the axial load"),
        "radial_n": magnitudes(np.abs(np.where(np.isnan(at.radial_n), 0, at.radial_n)), "a load"),
    }
    if (most := max(load.max(initial=0) for load in loads.values())) > _MAX_LOAD_N:
        raise ModelError(f"a load of {most:g} N is past the limit of {_MAX_LOAD_N:g} N.")
    carried = model.loads(bearing)
    for name in loads.keys() - carried:
        other, stray = loads[next(iter(carried))], loads[name]
        over = stray > np.maximum(STRAY_SHARE * other, _NOISE_SHARE * other.max(initial=0))
        if over.any():
            of_type = (
                "" if model.needs_ball_set else f" on a {bearing.catalogue_entry.type} bearing"
            )
            raise ModelError(
                f"the {model.name} model has no term for {_WORDS[name]}{of_type}, and there is "
                f"one of {stray[over].max():.5g} N. Use a model that has, or a master curve."
            )
        loads[name] = np.zeros_like(stray)
    speeds(at.speed_rpm[~np.isnan(at.speed_rpm)])
    viscosity = viscosity_under(bearing, at)
    if (wrong := (viscosity <= 0) | np.isinf(viscosity)).any():
        raise ModelError(f"a viscosity must be above zero, not {viscosity[wrong][0]:g} mm²/s.")
    if (wrong := (at.temperature_c < -273.15) | (at.temperature_c > 1000)).any():
        raise ModelError(f"no bearing turns at {at.temperature_c[wrong][0]:g} °C. Check the unit.")
    return replace(at, **loads, speed_rpm=np.abs(at.speed_rpm), viscosity_mm2_s=viscosity)

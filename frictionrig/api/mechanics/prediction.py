"""What a bearing's file expects of it under given conditions: moment, limits and contacts."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import InputError, Remedy
from experiments.findings.finding import Finding
from experiments.findings.wording import listed
from experiments.results import Result
from experiments.specification.bearing_file import BearingFile
from experiments.specification.specification import Specification
from frictionrig.api.mechanics.common import bearing_from, denting_warnings
from models.arrays import Floats, finite, magnitudes, speeds
from models.conditions import Conditions
from models.contact.assembly import rows_under
from models.contact.hertz import Contact
from models.contact.row import Thrust
from models.moment import outer_ring_bound_nmm, parts_under, starting_moment_under


@dataclass(frozen=True)
class Ellipse:
    a_mm: float
    b_mm: float
    stress_mpa: float


@dataclass(frozen=True)
class RowState:
    """Each is None without a ball set, or under a radial load."""

    row_load_n: float | None = None
    contact_angle_deg: float | None = None
    ball_load_n: float | None = None
    axial_shift_um: float | None = None
    inner: Ellipse | None = None
    outer: Ellipse | None = None


@dataclass(frozen=True)
class _Moments:
    load_n: float
    moment_nmm: float | None = None
    rolling_nmm: float | None = None
    spin_nmm: float | None = None
    seal_nmm: float | None = None
    drag_nmm: float | None = None
    viscous_nmm: float | None = None
    starting_nmm: float | None = None
    min_nmm: float | None = None  # what every reference allows
    max_nmm: float | None = None
    outer_ring_bound_nmm: float | None = None


@dataclass(frozen=True)
class PredictedPoint(RowState, _Moments):
    """The moments are of all rows. The contacts are of the row that the load presses."""

    second_row: RowState | None = None


@dataclass(frozen=True)
class Prediction(Result):
    bearing_name: str
    arrangement: str
    model: str | None
    speed_rpm: float | None
    points: tuple[PredictedPoint, ...]
    warnings: tuple[str, ...]
    radial_n: float | None = None
    temperature_c: float | None = None
    viscosity_mm2_s: float | None = None
    findings: tuple[Finding, ...] = ()

    rows_field = "points"


def predict(
    bearing: str | Path,
    *,
    loads_n: ArrayLike = (),
    model: str | None = None,
    rpm: float | None = None,
    radial_n: float | None = None,
    temperature_c: float | None = None,
    plot: str | Path | None = None,
) -> Prediction:
    """The friction moment, its limits, the contact angle and the stresses at each axial load.

    Without loads it takes those that the file requires, or none beside a radial load.
    """
    with bearing_from(bearing, model) as described:
        specification = Specification.of(described)
        at = _conditions(specification, loads_n, radial_n, rpm, temperature_c)
        if plot or not described.has_ball_set:
            described.require_reference(str(bearing))
        moments = _moments(specification, at)
        has_contacts = described.has_ball_set and not radial_n
        states = rows_under(described, at.load_n, abs(rpm or 0.0)) if has_contacts else ()
        findings = tuple(_findings(specification, at))
        if plot:
            from frictionrig.reports.figures import save_figure
            from frictionrig.reports.mechanics.thrust import moment_figure

            save_figure(moment_figure(specification, at), Path(plot))
    blank = [RowState()] * len(at.load_n)
    first = _row_states(states[0]) if states else blank
    second = _row_states(states[1]) if states and described.arrangement == "preloaded" else None
    points = tuple(
        PredictedPoint(**vars(each), **vars(first[i]), second_row=second[i] if second else None)
        for i, each in enumerate(moments)
    )
    warnings = denting_warnings(max((float(s.peak_stress_mpa.max()) for s in states), default=0))
    if not described.has_reference:
        warnings.append(f"{bearing} has no [friction] table, so there are no moments.")
    elif unlimited := [f"{p.load_n:g}" for p in points if p.moment_nmm is p.min_nmm is p.max_nmm]:
        warnings.append(f"No limit applies at {listed(unlimited)} N.")
    warnings += (
        each.message if each.severity == "note" else f"No test could pass here: {each.message}."
        for each in findings
    )
    return Prediction(
        described.name,
        described.arrangement,
        described.model,
        rpm,
        points,
        tuple(warnings),
        radial_n,
        temperature_c,
        _number(specification.completed(at).viscosity_mm2_s[0]),
        findings,
    )


def _conditions(
    specification: Specification,
    loads_n: ArrayLike,
    radial_n: float | None,
    rpm: float | None,
    temperature_c: float | None,
) -> Conditions:
    loads = magnitudes(loads_n, "the axial load").ravel().tolist()
    loads = loads or specification.required_loads_n or [0.0] * bool(radial_n)
    if not loads:
        raise InputError("there is no load to predict for.", Remedy("Give one", "load", "N"))
    speeds(rpm or 0.0)
    magnitudes(radial_n or 0.0, "the radial load")
    finite(temperature_c or 0.0, "the temperature")
    return Conditions.of(loads, radial_n, rpm, temperature_c)


def _moments(specification: Specification, at: Conditions) -> list[_Moments]:
    bearing: BearingFile = specification.bearing
    found: dict[str, Floats | None] = {}
    if bearing.friction:
        parts = parts_under(bearing, at)
        found = {f"{name}_nmm": part for name, part in parts.items()} | {
            "moment_nmm": np.asarray(sum(parts.values())),
            "starting_nmm": starting_moment_under(bearing, at),
            "outer_ring_bound_nmm": outer_ring_bound_nmm(bearing, at.load_n),
        }
    found["min_nmm"], found["max_nmm"] = specification.limits_nmm(at)
    keys = [each.name for each in fields(_Moments)]
    known = {key: values for key, values in found.items() if key in keys and values is not None}
    return [
        _Moments(load_n, **{key: _number(values[i]) for key, values in known.items()})
        for i, load_n in enumerate(at.load_n.tolist())
    ]


def _findings(specification: Specification, at: Conditions) -> Iterator[Finding]:
    """What would keep a measurement here from passing, each said once, then the notes."""
    outside = [*specification.outside(at)]
    for reference in specification.references:
        outside += reference.outside(at)
    yield from {each.message: each for _, each in outside}.values()
    for reference in specification.references:
        yield from reference.notes(at)


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _row_states(state: Thrust) -> list[RowState]:
    columns = (state.load_n, np.degrees(state.angle_rad), state.ball_load_n, 1000 * state.shift_mm)
    ellipses = (_ellipses(state.inner), _ellipses(state.outer))
    return list(map(RowState, *(column.tolist() for column in columns), *ellipses))


def _ellipses(contact: Contact) -> list[Ellipse]:
    columns: tuple[Floats, ...] = (contact.a_mm, contact.b_mm, contact.stress_mpa)
    return list(map(Ellipse, *(column.tolist() for column in columns)))

"""The moment and the contacts of a bearing under axial loads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import InputError
from experiments.results import Result
from frictionrig.api.mechanics.common import bearing_from, denting_warnings
from models.arrays import Floats, magnitudes, speeds
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import rows_under
from models.contact.hertz import Contact
from models.contact.row import Thrust
from models.moment import outer_ring_bound_nmm, parts_under


@dataclass(frozen=True)
class Ellipse:
    a_mm: float
    b_mm: float
    stress_mpa: float


@dataclass(frozen=True)
class RowState:
    row_load_n: float
    contact_angle_deg: float
    ball_load_n: float
    axial_shift_um: float
    inner: Ellipse
    outer: Ellipse


@dataclass(frozen=True)
class _Moments:
    load_n: float
    moment_nmm: float | None
    rolling_nmm: float | None
    spin_nmm: float | None
    outer_ring_bound_nmm: float | None


@dataclass(frozen=True)
class PredictedPoint(RowState, _Moments):
    """The moments are of all rows. The contacts are of the row that the load presses."""

    second_row: RowState | None


@dataclass(frozen=True)
class Prediction(Result):
    bearing_name: str
    arrangement: str
    model: str | None
    speed_rpm: float | None
    points: tuple[PredictedPoint, ...]
    warnings: tuple[str, ...]

    rows_field = "points"


def predict(
    bearing: str | Path,
    *,
    loads_n: ArrayLike,
    model: str | None = None,
    rpm: float | None = None,
    plot: str | Path | None = None,
) -> Prediction:
    """The friction moment, contact angle and stresses at each axial load."""
    loads = magnitudes(loads_n, "the axial load").ravel()
    if not loads.size:
        raise InputError("there is no load to predict for. Give at least one.")
    speed = float(speeds(rpm or 0.0))
    with bearing_from(bearing, model) as described:
        friction = described.friction
        # A plot is of the moment, so asking for one without coefficients is an error.
        parts = (
            list(parts_under(described, Conditions.of(loads, speed_rpm=rpm)).values())
            if friction or plot
            else None
        )
        states = rows_under(described, loads, speed)
        bound = outer_ring_bound_nmm(described, loads)
    first, second = _row_states(states[0]), _second_row_states(described, states)
    points = tuple(
        PredictedPoint(
            load_n=float(loads[i]),
            moment_nmm=float(parts[0][i] + parts[1][i]) if parts else None,
            rolling_nmm=float(parts[0][i]) if parts else None,
            spin_nmm=float(parts[1][i]) if parts else None,
            outer_ring_bound_nmm=None if bound is None else float(bound[i]),
            second_row=second[i] if second else None,
            **vars(first[i]),
        )
        for i in range(loads.size)
    )
    warnings = denting_warnings(max(float(state.peak_stress_mpa.max()) for state in states))
    if friction is None:
        warnings.append(f"{bearing} has no [friction] table, so there are no moments.")
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.mechanics.thrust import moment_figure

        save_figure(moment_figure(described, loads, rpm), Path(plot))
    return Prediction(
        described.name,
        described.arrangement,
        friction.model if friction else None,
        rpm,
        points,
        tuple(warnings),
    )


def _second_row_states(bearing: Bearing, states: tuple[Thrust, ...]) -> list[RowState] | None:
    return _row_states(states[1]) if bearing.arrangement == "preloaded" else None


def _row_states(state: Thrust) -> list[RowState]:
    columns = (state.load_n, np.degrees(state.angle_rad), state.ball_load_n, 1000 * state.shift_mm)
    ellipses = (_ellipses(state.inner), _ellipses(state.outer))
    return list(map(RowState, *(column.tolist() for column in columns), *ellipses))


def _ellipses(contact: Contact) -> list[Ellipse]:
    columns: tuple[Floats, ...] = (contact.a_mm, contact.b_mm, contact.stress_mpa)
    return list(map(Ellipse, *(column.tolist() for column in columns)))

"""What a sensor's calibration finds."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.certificate import Characteristics
from calibration.characteristics import characterise, falling_points
from calibration.curve import Curve, Floats, fit_curve
from calibration.distributions import student_t
from calibration.errors import InputError, Remedy
from calibration.issuing import require_invertible, turning_back
from calibration.units import Unit
from experiments.findings.finding import Verdict, worst
from experiments.results import Result
from experiments.verdicts.decision import decide

_WIGGLE = 3.0  # residual standard deviations; a shallower turn may be noise alone
_STRAY = 5.0  # standard deviations of the other points


@dataclass(frozen=True)
class Points:
    """A calibration's points in the order taken, in the units that they came in."""

    reference: Floats
    reading: Floats
    reference_unit: Unit | None
    reading_unit: str | None
    source: str
    simulated: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class CalibrationPoint:
    reference: float
    reading: float
    residual: float
    falling: bool


@dataclass(frozen=True)
class Calibration(Result):
    coefficients: tuple[float, ...]  # the reading as a polynomial of the reference, constant first
    coefficient_u: tuple[float, ...]  # standard
    covariance: tuple[tuple[float, ...], ...]
    residual_sd: float
    dof: int
    value: float | None
    value_u: float | None  # standard, from the curve's covariance alone
    reference_unit: str | None
    reading_unit: str | None
    repeatability_pct: float | None
    reversibility_pct: float | None
    zero_return_pct: float | None
    interpolation_pct: float | None
    verdict: Verdict | None  # against the class limits, if any were given
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    points: tuple[CalibrationPoint, ...]
    certificate: Path | None = None
    serial: str | None = None
    due: datetime.date | None = None
    points_file: Path | None = None

    rows_field = "points"


def evaluate(
    points: Points, degree: int, at: float | None, limits: Characteristics | None
) -> Calibration:
    x, y = points.reference, points.reading
    curve = fit_curve(x, y, degree, points.source)
    if at is not None or _turns_beyond_noise(curve):
        require_invertible(curve, points.source)
    coefficients, covariance = curve.in_powers_of_x()
    found = Characteristics() if curve.turning_points else characterise(curve, x, y)
    findings = list(_class_findings(found, limits)) if limits else []
    value = None if at is None else _value_at(curve, at)
    residual = y - curve.at(x)
    rows = zip(x.tolist(), y.tolist(), residual.tolist(), falling_points(x).tolist(), strict=True)
    return Calibration(
        coefficients=tuple(coefficients.tolist()),
        coefficient_u=tuple(np.sqrt(np.diag(covariance)).tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        residual_sd=curve.residual_sd,
        dof=curve.dof,
        value=value,
        value_u=None if value is None else float(curve.u_at(value) / abs(curve.slope(value))),
        reference_unit=points.reference_unit.symbol if points.reference_unit else None,
        reading_unit=points.reading_unit,
        **found.model_dump(),
        verdict=worst(verdict for verdict, _ in findings) if findings else None,
        reasons=tuple(reason for verdict, reason in findings if verdict != "pass"),
        notes=(*points.notes, *_notes(curve, x, residual, value)),
        simulated=points.simulated,
        points=tuple(CalibrationPoint(*row) for row in rows),
    )


def _turns_beyond_noise(curve: Curve) -> bool:
    legs = np.diff(curve.at([curve.low, *curve.turning_points, curve.high]))
    back = np.abs(legs[legs * legs.sum() <= 0])
    scatter = _WIGGLE * curve.residual_sd + 1e-12 * abs(curve.coefficients[0])
    return bool(len(back)) and bool(back.max() > scatter or abs(legs.sum()) <= scatter)


def _value_at(curve: Curve, reading: float) -> float:
    value = float(curve.invert(reading)) if math.isfinite(reading) else math.nan
    if not (math.isfinite(value) and curve.reach[0] <= value <= curve.reach[1]):
        least, most = sorted(curve.at([curve.low, curve.high]))
        raise InputError(
            f"{reading:g} is too far outside the calibrated readings, {least:.5g} to {most:.5g}.",
            Remedy("Give a reading in the unit of the reading column", "at"),
        )
    return value


def _class_findings(
    found: Characteristics, limits: Characteristics
) -> Iterator[tuple[Verdict, str]]:
    for key, limit in limits.model_dump(exclude_none=True).items():
        name, figure = key.removesuffix("_pct").replace("_", " "), getattr(found, key)
        if figure is None:
            yield "inconclusive", f"{name} is limited, and these points do not show it"
        else:
            yield decide(figure, limit, 0), f"{name} is {figure:.3g} %, over the limit of {limit:g}"


def _notes(curve: Curve, x: Floats, residual: Floats, value: float | None) -> Iterator[str]:
    if curve.turning_points:
        yield f"No certificate can be made: {turning_back(curve)}."
    if value is not None and not curve.low <= value <= curve.high:
        yield f"The value lies outside the calibrated range, {curve.low:.5g} to {curve.high:.5g}."
    if (stray := _stray_point(curve, x, residual)) is not None:
        yield (
            f"Point {stray + 1}, at {x[stray]:.5g}, lies far from the curve of the others. "
            "Check that weight and reading."
        )


def _stray_point(curve: Curve, x: Floats, residual: Floats) -> int | None:
    """By the studentised residual: a wrong point swells the scatter that would hide it."""
    if curve.dof < 3 or curve.residual_sd < 1e-9 * np.ptp(curve.at(x)):
        return None
    leverage = np.minimum((curve.u_at(x) / curve.residual_sd) ** 2, 1 - 1e-9)
    explained = residual**2 / (1 - leverage)
    place = int(explained.argmax())
    others = (residual @ residual - explained[place]) / (curve.dof - 1)
    by_chance = max(_STRAY, -student_t(0.0005 / len(x), curve.dof - 1))
    return place if explained[place] > by_chance**2 * others else None

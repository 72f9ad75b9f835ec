"""Making the text of a certificate from a calibration's points."""

import datetime
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from calibration.certificate import FORMAT, Certificate, Characteristics, check_of
from calibration.characteristics import characterise, misfit_sd
from calibration.curve import Curve, fit_curve
from calibration.errors import InputError
from calibration.tare import Tare
from calibration.units import INTERNAL_UNITS
from calibration.userfiles import validate

_WORST_SCATTER = 0.1
_PREFACE = """\
# A sensor's calibration certificate, written by frictionrig.
# Changing any value spoils the check. Comments may be added.
"""
_TARE_PREFACE = """\
# The rig's own moment, written by frictionrig. Name it in the rig file: tare = "FILE".
"""
_CURVE_NOTE = """\
{y} = c0 + c1 t + c2 t^2 + ..., where t runs from -1 at low to +1 at high.
# low and high are the calibrated range, in {range}."""
_TABLE_NOTES = {
    "curve": _CURVE_NOTE.format(y="reading", range="`unit`"),
    "uncertainty": "Standard uncertainties, beside the curve's covariance.",
    "characteristics": "The worst of each, in % of the reference; zero return, of the greatest.",
    "class_limits": "The limits that the characteristics were held to.",
}


def certificate_text(
    reference: ArrayLike,
    reading: ArrayLike,
    *,
    degree: int,
    quantity: str,
    reading_unit: str,
    sensor_serial: str,
    reference_name: str,
    reference_u_pct: float,
    date: datetime.date,
    due: datetime.date,
    operator: str | None = None,
    simulated: bool = False,
    class_limits: Characteristics | None = None,
    source: str = "the calibration",
) -> str:
    """Fit points, given in the order taken and with the reference in internal units."""
    x, y = np.asarray(reference, dtype=np.float64), np.asarray(reading, dtype=np.float64)
    curve = fit_curve(x, y, degree, source)
    require_invertible(curve, source)
    sensitivity = float(np.abs(curve.slope(x)).mean())
    if curve.residual_sd > _WORST_SCATTER * sensitivity * (curve.high - curve.low):
        raise InputError(
            f"{source}: the readings hardly follow the reference: they scatter by more than "
            f"{_WORST_SCATTER:.0%} of their span. Check the columns, and the signs in reverse."
        )
    fields = {
        "sensor_serial": sensor_serial,
        "quantity": quantity,
        "unit": INTERNAL_UNITS[quantity],
        "reading_unit": reading_unit,
        "reference": reference_name,
        "operator": operator,
        "simulated": simulated,
        "date": date,
        "due": due,
        "points": np.column_stack([x, y]).tolist(),
        "curve": curve,
        "uncertainty": {
            "reference_u_pct": reference_u_pct,
            "misfit_u": misfit_sd(curve, x, y) / sensitivity,
            "misfit_from": float(np.abs(x[x != 0]).min()),
        },
        "characteristics": characterise(curve, x, y),
        "class_limits": class_limits,
    }
    content = validate(fields, Certificate, source).model_dump(exclude_none=True)
    head = {"certificate_format": FORMAT, "check": check_of(content)}
    return _PREFACE + _toml(head | content, _TABLE_NOTES)


def tare_text(tare: Tare) -> str:
    notes = {"curve": _CURVE_NOTE.format(y="N*mm", range="rpm or N, as `against` says")}
    return _TARE_PREFACE + _toml(tare.model_dump(exclude_none=True), notes)


def require_invertible(curve: Curve, source: str) -> None:
    if curve.turning_points:
        raise InputError(
            f"{source}: {turning_back(curve)}. "
            "Look for a wrong point or an overloaded sensor, or lower the degree."
        )


def turning_back(curve: Curve) -> str:
    return (
        f"the curve turns back or is level within its range, at a reference of "
        f"{curve.turning_points[0]:.5g}, so a reading does not give one value"
    )


def _toml(content: dict[str, Any], notes: dict[str, str]) -> str:
    """TOML with one row of a matrix on each line, where tomli_w would put one number."""
    lines = []
    for key, value in content.items():
        if isinstance(value, dict):
            lines.append(f"\n# {notes[key]}\n[{key}]\n{_toml(value, notes)}")
        elif isinstance(value, tuple) and isinstance(value[0], tuple):
            note = "  # reference, reading; in the order taken" if key == "points" else ""
            lines += [f"{key} = [{note}\n", *(f"    {list(row)},\n" for row in value), "]\n"]
        else:
            lines.append(tomli_w.dumps({key: value}))
    return "".join(lines)

"""A sensor's certificate: the file, and what it says of a raw reading."""

import datetime
import hashlib
import json
import tomllib
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from calibration.curve import Curve, Floats
from calibration.errors import InputError
from calibration.uncertain import Uncertain, uncertain, unit_errors
from calibration.userfiles import Section, validate

FORMAT = 1
# Noise carries readings a little past the first and last calibrated points, zero among them.
RANGE_MARGIN = 0.01
_RESTORE = "Restore it from a copy, or make it again with `frictionrig calibrate`."


class Characteristics(Section):
    """Each in per cent, and None where the points do not show it."""

    repeatability_pct: NonNegativeFloat | None = None
    reversibility_pct: NonNegativeFloat | None = None
    zero_return_pct: NonNegativeFloat | None = None
    interpolation_pct: NonNegativeFloat | None = None


class Uncertainty(Section):
    """The standard uncertainties that the curve's covariance does not hold."""

    reference_u_pct: NonNegativeFloat  # of the value, and shared by every point
    misfit_u: NonNegativeFloat  # in `unit`: hysteresis and shape that the curve does not follow
    misfit_from: PositiveFloat  # in `unit`: below this the misfit falls in proportion


class Certificate(Section):
    sensor_serial: str = Field(min_length=1)
    quantity: str
    unit: str  # of the values, always the internal one
    reading_unit: str
    reference: str = Field(min_length=1)
    operator: str | None = None
    simulated: bool = False
    date: datetime.date
    due: datetime.date
    points: tuple[tuple[float, float], ...]  # reference and reading, in the order taken
    curve: Curve
    uncertainty: Uncertainty
    characteristics: Characteristics
    class_limits: Characteristics | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.due < self.date:
            raise ValueError(f"the due date {self.due} is before the date {self.date}")
        if self.curve.turning_points:
            raise ValueError("the curve turns back within its range")
        return self

    @property
    def low(self) -> float:
        return self.curve.low

    @property
    def high(self) -> float:
        return self.curve.high

    def convert(self, raw: Floats) -> Floats:
        return self.curve.invert(raw)

    def covers(self, raw: Floats) -> NDArray[np.bool_]:
        """Whether each reading is in the range. One direction says nothing of the other."""
        least, most = self._covered_readings
        raw = np.asarray(raw)
        return (raw >= least) & (raw <= most)

    def expired_on(self, day: datetime.date) -> bool:
        """A certificate still holds on its due date."""
        return day.toordinal() > self.due.toordinal()

    def error_model(self) -> Callable[[float], Uncertain]:
        """The error of a converted value. All values given to one model share its sources.

        A reading's own noise is left out, since each measurement shows that in its scatter.
        """

        size, stated = self.curve.degree + 1, self.uncertainty
        # One ensemble, because one residual sum of squares stands behind all the coefficients.
        of_curve = unit_errors(size, self.curve.dof)
        of_reference, of_misfit = uncertain(0.0, 1.0), uncertain(0.0, 1.0)

        def error(value: float) -> Uncertain:
            value = float(value)
            slope = self.curve.slope(np.clip(value, *self.curve.reach))
            shares = (self.curve.error_shares(value) / slope).tolist()
            # Hysteresis changes sign with the load, so it stays in forward minus reverse.
            misfit = stated.misfit_u * max(-1.0, min(1.0, value / stated.misfit_from))
            total = of_reference * (value * stated.reference_u_pct / 100) + of_misfit * misfit
            for source, share in zip(of_curve, shares, strict=True):
                total = total + source * share
            return total

        return error

    @cached_property
    def _covered_readings(self) -> tuple[float, float]:
        margin = RANGE_MARGIN * (self.high - self.low)
        ends = self.curve.at(np.clip([self.low - margin, self.high + margin], *self.curve.reach))
        return float(ends.min()), float(ends.max())


def check_of(content: Mapping[str, Any]) -> str:
    """A digest of the values alone, so that encoding, line ends and comments may change."""
    canonical = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(canonical.encode("ascii")).hexdigest()[:32]


@lru_cache(maxsize=32)  # the runs of an archive share a few certificates
def parse_certificate(text: str, source: str) -> Certificate:
    """Check a certificate's text. `source` names the file in messages."""
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: damaged, or not a certificate: {error}. {_RESTORE}") from error
    version, check = content.pop("certificate_format", None), content.pop("check", None)
    if not isinstance(version, int):
        raise InputError(
            f"{source}: damaged, or not a certificate: it has no certificate_format. {_RESTORE}"
        )
    if version != FORMAT:
        raise InputError(
            f"{source}: certificate_format is {version}, and this version reads only {FORMAT}. "
            "Upgrade frictionrig."
        )
    if check != check_of(content):
        raise InputError(f"{source}: damaged or edited: it does not match its check. {_RESTORE}")
    return validate(content, Certificate, source)

"""The rig's own moment, which is taken off every measured one."""

from typing import Literal, Self

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt, model_validator

from calibration.curve import Curve
from calibration.errors import InputError, Remedy
from calibration.uncertain import Uncertain, uncertain
from calibration.userfiles import Section, parse_toml

# Of the greatest load or speed: a rig does not hit its set point exactly.
RANGE_MARGIN = 0.05
UNITS = {"speed": "rpm", "load": "N"}


class Tare(Section):
    """Either a constant `moment_nmm`, or a `curve` against speed or load."""

    tare_format: Literal[1] = 1
    source: str | None = None
    simulated: bool = False
    moment_nmm: NonNegativeFloat | None = None
    moment_u_nmm: NonNegativeFloat  # standard; beside a curve, what its scatter does not show
    dof: PositiveInt | None = None  # of moment_u_nmm
    speed_range_rpm: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    against: Literal["speed", "load"] | None = None
    curve: Curve | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.moment_nmm is None) == (self.curve is None):
            raise ValueError("give either moment_nmm or a [curve]")
        if (self.against is None) != (self.curve is None):
            raise ValueError("against and [curve] go together: give both or neither")
        return self

    def at(self, load_n: float, speed_rpm: float | None) -> Uncertain:
        """The tare's magnitude in N*mm."""
        if self.speed_range_rpm and speed_rpm is not None:
            _require_within(abs(speed_rpm), *self.speed_range_rpm, "rpm")
        stated = uncertain(self.moment_nmm or 0.0, self.moment_u_nmm, self.dof or np.inf)
        if self.curve is None or self.against is None:
            return stated
        given = load_n if self.against == "load" else speed_rpm
        if given is None:
            raise InputError(
                "the tare depends on speed, which the data does not give.", Remedy("Give it", "rpm")
            )
        x = abs(given)
        _require_within(x, self.curve.low, self.curve.high, UNITS[self.against])
        # On the day of a test the tare strays from the curve as its own points did.
        u = float(np.hypot(self.curve.u_at(x), self.curve.residual_sd))
        return stated + uncertain(max(0.0, float(self.curve.at(x))), u, self.curve.dof)


def _require_within(value: float, low: float, high: float, unit: str) -> None:
    if not low - RANGE_MARGIN * high <= value <= high + RANGE_MARGIN * high:
        span = f"at {low:.4g}" if low == high else f"from {low:.4g} to {high:.4g}"
        raise InputError(
            f"the tare is known {span} {unit}, not at {value:.4g} {unit}. "
            "Measure it there with `frictionrig tare`."
        )


def parse_tare(text: str, source: str) -> Tare:
    """Check a tare file's text. `source` names the file in messages."""
    return parse_toml(text, Tare, source)

"""What the models share that work from the balls' contacts under thrust."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import at_each_speed
from models.contact.row import Thrust
from models.friction.registry import Caution, FrictionModel, Parts, unphysical
from models.friction.table import Friction

# Oiled steel on steel slides at about 0.1, and rolls on a lever of about a thousandth of the ball.
_PLAUSIBLE_SLIDING, _MOST_ROLLING = (0.005, 0.5), 0.02


class ContactModel(FrictionModel):
    needs_ball_set = True

    def row_parts(self, state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
        """The rolling part and the spin part of one row's moment, in N·mm."""
        raise NotImplementedError

    def parts(self, bearing: Bearing, at: Conditions, gap_mm: float | None) -> Parts:
        def of_rows(states: tuple[Thrust, ...]) -> Floats:
            rows = [self.row_parts(state, bearing.need_friction()) for state in states]
            return np.asarray(np.sum(rows, axis=0))

        rolling, spin = at_each_speed(bearing, at, gap_mm, of_rows)
        return {"rolling": rolling, "spin": spin}

    def cautions(self, bearing: Bearing) -> Iterator[Caution]:
        friction, ball_mm = bearing.need_friction(), bearing.ball_set.ball_diameter_mm
        if friction.sliding:
            yield from unphysical("sliding", friction.sliding, *_PLAUSIBLE_SLIDING)
        if "rolling_mm" not in self.coefficients or not friction.rolling_mm:
            return
        yield from unphysical("rolling_mm", friction.rolling_mm, 0, _MOST_ROLLING * ball_mm)
        if bearing.ball_set.is_thrust:
            yield Caution(
                "no-rolling-term",
                f"At a contact angle of 90° the {self.name} model has no rolling term, so "
                "rolling_mm has no effect.",
            )

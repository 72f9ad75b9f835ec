"""What the models share that work from the balls' contacts under thrust."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import at_each_speed
from models.contact.row import Thrust
from models.friction.registry import Caution, FrictionModel, Parts
from models.friction.table import Friction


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
        if bearing.ball_set.is_thrust and bearing.need_friction().rolling_mm:
            yield Caution(
                "no-rolling-term",
                f"At a contact angle of 90° the {self.name} model has no rolling term, so "
                "rolling_mm has no effect.",
            )

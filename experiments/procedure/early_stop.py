"""When a measuring window may end before its full dwell."""

import numpy as np
from numpy.typing import NDArray

from experiments.points.steady import has_converged
from experiments.procedure.file import EarlyStop

# Each look is a chance to stop on a lucky stretch, so the looks thin out by this factor.
LOOK_SPACING = 1.1


class StopRule:
    """For one window. Ask `is_met` whenever `next_look_s` of it have passed."""

    def __init__(self, settings: EarlyStop, speed_rpm: float) -> None:
        self._target_pct = settings.target_pct
        self._speed_rpm = speed_rpm
        self.next_look_s = max(settings.min_dwell_s, 120 / speed_rpm)

    def is_met(self, time_s: NDArray[np.float64], moment_nmm: NDArray[np.float64]) -> bool:
        """Given the window so far, less the sensor's zero."""
        self.next_look_s *= LOOK_SPACING
        return has_converged(time_s, moment_nmm, self._speed_rpm, self._target_pct)

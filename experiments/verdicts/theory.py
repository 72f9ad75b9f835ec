"""What the console still imports. It goes when the console asks the specification."""

from collections.abc import Sequence

from experiments.specification.bearing_file import Acceptance, BearingFile
from experiments.specification.specification import Specification
from models.arrays import Floats
from models.conditions import Conditions


def moments_at(bearing: BearingFile, loads: Floats, speeds: Sequence[float]) -> Floats:
    return Specification.of(bearing).expected_nmm(Conditions.of(loads, speed_rpm=speeds))


def band(moments: Floats, acceptance: Acceptance) -> tuple[Floats, Floats]:
    return acceptance.band(moments)

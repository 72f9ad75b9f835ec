"""The conditions under which a bearing turns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats


@dataclass(frozen=True)
class Conditions:
    """Arrays of one shape, with a value for each point or sample. NaN means "not stated".

    A radial load that is not stated counts as none. A stated viscosity wins over the one that
    follows from the temperature.
    """

    load_n: Floats  # axial
    radial_n: Floats
    speed_rpm: Floats
    temperature_c: Floats
    viscosity_mm2_s: Floats

    @classmethod
    def of(
        cls,
        load_n: ArrayLike,
        radial_n: ArrayLike | None = None,
        speed_rpm: ArrayLike | None = None,
        temperature_c: ArrayLike | None = None,
        viscosity_mm2_s: ArrayLike | None = None,
    ) -> Self:
        """Each is one value or one for each point. None, alone or in a list, is not stated."""
        given = (load_n, radial_n, speed_rpm, temperature_c, viscosity_mm2_s)
        return cls(*np.broadcast_arrays(*(np.asarray(each, dtype=np.float64) for each in given)))

    @classmethod
    def at(cls, points: Sequence[Any]) -> Self:
        """Those of things that have an attribute for each condition."""
        return cls.of(*([getattr(point, name) for point in points] for name in CONDITION_NAMES))

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*(getattr(self, name)[chosen] for name in CONDITION_NAMES))

    @property
    def radial_or_none_n(self) -> Floats:
        return np.nan_to_num(self.radial_n)


CONDITION_NAMES = tuple(each.name for each in fields(Conditions))

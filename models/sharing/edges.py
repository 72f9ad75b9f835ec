"""The two edges of a groove, and how near each contact ellipse comes to them."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.geometry import BallSet

_HAIR_RAD = 1e-5


@dataclass(frozen=True)
class Edges:
    """Angles from the groove's bottom, positive towards the shoulder. NaN where not given."""

    ring: str
    groove_mm: float
    shoulder_rad: float
    lock_rad: float
    one_flank: bool  # an angular contact row, with nothing said of its other side

    def margins_rad(self, angle_rad: Floats, a_mm: Floats) -> tuple[Floats, Floats]:
        """From each ellipse to the shoulder and to the lock; NaN where there is no contact."""
        half = np.where(a_mm > 0, np.arcsin(np.minimum(a_mm / self.groove_mm, 1)), np.nan)
        return self.shoulder_rad - angle_rad - half, angle_rad - half - self.lock_rad

    def escape(self, angle_rad: Floats, *, bottom: bool) -> str | None:
        """How the centre of a loaded contact leaves the groove, and the remedy, if one does."""
        if not angle_rad.size:
            return None
        low, high = angle_rad.min(), angle_rad.max()
        if high > self.shoulder_rad or max(high, -low) > math.pi / 2 - _HAIR_RAD:
            return (
                f"over the {self.ring} ring's shoulder, to {math.degrees(max(high, -low)):.0f}°. "
                "Lessen the load."
            )
        if low < self.lock_rad or (bottom and self.one_flank and low < _HAIR_RAD):
            remedy = "Add axial load or preload."
            if self.one_flank:
                remedy += (
                    " If the grooves have a second flank, give geometry.inner_lock_mm and "
                    "geometry.outer_lock_mm."
                )
            return f"off the open side of the {self.ring} groove. {remedy}"
        return None


def groove_edges(geometry: BallSet, ring: str) -> Edges:
    """Where the shoulder and the lock end a groove: at acos(1 − height / groove radius)."""
    groove = getattr(geometry, f"{ring}_groove_radius_mm")
    shoulder, lock = (getattr(geometry, f"{ring}_{edge}_mm") for edge in ("shoulder", "lock"))

    def edge_rad(height_mm: float | None) -> float:
        return math.nan if height_mm is None else math.acos(1 - height_mm / groove)

    one_flank = lock is None and bool(geometry.contact_angle_deg)
    return Edges(ring, groove, edge_rad(shoulder), -edge_rad(lock), one_flank)

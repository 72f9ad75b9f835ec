"""The preload that a pair's measured moment implies, and the change of gap that would mend it."""

from collections.abc import Sequence

from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.comparison import ImpliedPreload, Point
from models.errors import ModelError
from models.preload import PreloadState, assembled, preload_for_moment


def implied_preload(points: Sequence[Point], bearing: BearingFile) -> ImpliedPreload | None:
    """From the least load, where the moment says most about the preload."""
    if bearing.arrangement != "preloaded" or not (points and bearing.has_ball_set):
        return None
    point = points[0]

    def state_at(moment_nmm: float) -> PreloadState | None:
        try:
            return preload_for_moment(bearing, moment_nmm, point.load_n, point.speed_rpm)
        except ModelError:
            return None  # no preload gives this moment, as after lift-off

    found, wanted = state_at(point.measured_nmm), assembled(bearing)
    if found is None:
        return None
    above = state_at(point.measured_nmm + point.uncertainty_nmm) if point.uncertainty_nmm else None
    return ImpliedPreload(
        preload_n=found.preload_n,
        uncertainty_n=above.preload_n - found.preload_n if above else None,
        wanted_preload_n=wanted.preload_n,
        gap_change_um=1000 * (wanted.gap_mm - found.gap_mm),
        gap_uncertainty_um=1000 * (above.gap_mm - found.gap_mm) if above else None,
    )

"""A preloaded pair: its gap, preload and moment, each from any other.

After the method for double-row helicopter bearings. The rows' axial shifts add up to the gap,
δ1(F1) + δ2(F2) = gap, and their loads differ by the outside load, F1 − F2 = F, until the second row
lifts off. Each δ is that of `models.contact.row`, and holds as far as that does.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from models.arrays import Floats, magnitudes, positive, speeds
from models.bearing import Bearing
from models.conditions import Conditions
from models.contact.assembly import Assembly, mounted, stated_gap_mm, unmounted
from models.errors import ModelError
from models.moment import moment_under
from models.roots import rising_root


@dataclass(frozen=True)
class PreloadState:
    """`gap_mm` is what was ground; `preload_n` is what it gives once mounted, warm and turning."""

    gap_mm: float
    preload_n: float
    unmounted_preload_n: float
    lift_off_n: float


def assembled(bearing: Bearing, speed_rpm: float | None = None) -> PreloadState:
    """The pair as its file states it."""
    _assembly(bearing, speed_rpm)
    return preload_for_gap(bearing, stated_gap_mm(bearing), speed_rpm)


def preload_for_gap(
    bearing: Bearing, gap_mm: float, speed_rpm: float | None = None
) -> PreloadState:
    """The preload in N at which the two rows' shifts add up to the gap. The rings are rigid."""
    clamp = _assembly(bearing, speed_rpm).clamp(gap_mm)
    as_made = unmounted(bearing).clamp(gap_mm) if bearing.mounting else clamp
    return PreloadState(gap_mm, clamp.preload_n, as_made.preload_n, clamp.lift_off_n)


def gap_for_preload(
    bearing: Bearing, preload_n: float, speed_rpm: float | None = None
) -> PreloadState:
    """The gap in mm: the sum of the two rows' shifts under the preload."""
    gap_mm = _assembly(bearing, speed_rpm).gap_for(float(magnitudes(preload_n, "the preload")))
    return preload_for_gap(bearing, gap_mm, speed_rpm)


def moment_at_gap(
    bearing: Bearing, gap_mm: float, load_n: float = 0.0, speed_rpm: float | None = None
) -> float:
    """The pair's moment in N·mm, by the file's model, with this gap in place of its own."""
    return float(moment_under(bearing, Conditions.of(load_n, speed_rpm=speed_rpm), gap_mm))


def preload_for_moment(
    bearing: Bearing, moment_nmm: float, load_n: float = 0.0, speed_rpm: float | None = None
) -> PreloadState:
    """The pair whose moment under an outside axial load is the one given.

    It is the root of `moment_at_gap`, between the second row's lift-off and the end of the theory.
    """
    assembly = _assembly(bearing, speed_rpm)
    positive(moment_nmm, "the moment")
    # Under a smaller gap the second row has lifted off, and the gap leaves no trace in the moment.
    low = float(assembly.rows[0].shift_under(magnitudes(load_n, "the load"))) - assembly.gain_mm
    high = assembly.max_gap_mm
    moment_at = partial(moment_at_gap, bearing, load_n=load_n, speed_rpm=speed_rpm)
    least, most = moment_at(low), moment_at(high)
    if most <= least:
        raise ModelError(
            "with this friction model and its coefficients the moment does not depend on the "
            "preload. Choose another model."
        )
    if moment_nmm <= least:
        raise ModelError(
            f"a moment of {moment_nmm:.5g} N·mm implies no preload: under {load_n:.5g} N the pair "
            f"has {least:.5g} N·mm with its second row slack."
        )
    if moment_nmm > most:
        raise ModelError(
            f"no preload gives {moment_nmm:.5g} N·mm: the contact theory ends at {most:.3g} N·mm. "
            "Check the moment and its unit."
        )

    def excess(gap: Floats) -> tuple[Floats, Floats]:
        step = np.copysign(1e-8 * (high - low), (low + high) / 2 - gap)  # away from the ends
        here, near = moment_at(float(gap)), moment_at(float(gap + step))
        return np.asarray(here - moment_nmm), (near - here) / step

    start = min(low + (high - low) * (moment_nmm - least) / (most - least), high)
    bracket = np.asarray(low), np.asarray(high)
    gap_mm = rising_root(excess, *bracket, np.asarray(start), 1e-11 * (high - low))
    return preload_for_gap(bearing, float(gap_mm), speed_rpm)


def _assembly(bearing: Bearing, speed_rpm: float | None) -> Assembly:
    if bearing.arrangement != "preloaded":
        raise ModelError(
            f'arrangement "{bearing.arrangement}" has no preload. '
            'Set arrangement = "preloaded" in the bearing file.'
        )
    return mounted(bearing, float(speeds(speed_rpm or 0.0)))

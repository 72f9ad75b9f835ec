"""The gap, preload and moment of a preloaded pair, each from any other."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.errors import InputError
from experiments.results import Result
from frictionrig.api.mechanics.common import bearing_from, denting_warnings
from models import preload as pair
from models.arrays import magnitudes
from models.contact.assembly import rows_under


@dataclass(frozen=True)
class Preload(Result):
    bearing_name: str
    gap_mm: float
    preload_n: float
    moment_nmm: float | None
    load_n: float
    unmounted_preload_n: float
    lift_off_n: float
    contact_angle_deg: float
    peak_stress_mpa: float
    warnings: tuple[str, ...]


def preload(
    bearing: str | Path,
    *,
    gap_mm: float | None = None,
    preload_n: float | None = None,
    moment_nmm: float | None = None,
    load_n: float = 0.0,
    model: str | None = None,
    rpm: float | None = None,
    plot: str | Path | None = None,
) -> Preload:
    """From one of gap, preload and moment, the other two. With none, the file's own pair.

    The moment is that under the outside axial load `load_n`.
    """
    if sum(given is not None for given in (gap_mm, preload_n, moment_nmm)) > 1:
        raise InputError("give only one of the gap, the preload and the moment.")
    load = magnitudes(load_n, "the axial load")
    with bearing_from(bearing, model) as described:
        if gap_mm is not None:
            state = pair.preload_for_gap(described, gap_mm, rpm)
        elif preload_n is not None:
            state = pair.gap_for_preload(described, preload_n, rpm)
        elif moment_nmm is not None:
            state = pair.preload_for_moment(described, moment_nmm, load_n, rpm)
        else:
            state = pair.assembled(described, rpm)
        moment = None
        if described.friction:
            moment = pair.moment_at_gap(described, state.gap_mm, load_n, rpm)
        rows = rows_under(described, load, abs(rpm or 0.0), state.gap_mm)
        if plot:
            from frictionrig.reports.figures import save_figure
            from frictionrig.reports.mechanics.thrust import preload_figure

            save_figure(preload_figure(described, state, load_n, rpm), Path(plot))
    stress = max(float(row.peak_stress_mpa) for row in rows)
    warnings = denting_warnings(stress)
    if not state.preload_n:
        warnings.append("This gap gives no preload: the pair is slack.")
    elif load_n >= state.lift_off_n:
        warnings.append("Under this load the second row has lifted off.")
    if described.acceptance.max_moment_nmm and (moment or 0) > described.acceptance.max_moment_nmm:
        warnings.append(
            f"The moment is over the cap of {described.acceptance.max_moment_nmm:g} N·mm."
        )
    return Preload(
        bearing_name=described.name,
        gap_mm=state.gap_mm,
        preload_n=state.preload_n,
        moment_nmm=moment,
        load_n=load_n,
        unmounted_preload_n=state.unmounted_preload_n,
        lift_off_n=state.lift_off_n,
        contact_angle_deg=float(np.degrees(rows[0].angle_rad)),
        peak_stress_mpa=stress,
        warnings=tuple(warnings),
    )

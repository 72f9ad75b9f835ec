"""The oil in a roller bearing: the lift of its wedge, and the capacity of its film."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from calibration.errors import InputError, Remedy
from calibration.userfiles import parse_toml, read_text
from experiments.results import Result
from models.oil import wedge as theory
from models.oil.film import NEWTONS_PER_KGF, READINGS, TESTED_RANGES, FilmFactors, capacity_n
from models.oil.wedge_case import WedgeCase

_RING_FLOW_MAX_GAIN_PCT = 8


@dataclass(frozen=True)
class Wedge(Result):
    name: str
    roller_speed_m_s: float
    centrifugal_n: float
    outer_load_n: float | None
    ring_flow: theory.RingFlow
    axial_flow: theory.AxialFlow | None
    deflector: theory.DeflectorSizes | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Film(Result):
    """`capacity_n` is None unless the factor of the unreadable term was chosen."""

    capacity_n: float | None
    min_capacity_n: float
    max_capacity_n: float
    min_capacity_kgf: float
    max_capacity_kgf: float
    unreadable_term: str | None
    size_ratio: float
    similar: FilmFactors
    extrapolated: tuple[str, ...]
    warnings: tuple[str, ...]


def wedge(case: str | Path, *, plot: str | Path | None = None) -> Wedge:
    """The pressures and lift of the oil under a roller, and the life that they add."""
    given = parse_toml(read_text(Path(case)), WedgeCase, str(case))
    ring, axial, sizes = theory.ring_flow(given), None, None
    if given.nozzle and given.deflector:
        axial = theory.axial_flow(given, given.nozzle, given.deflector)
        sizes = theory.deflector_sizes(given.deflector)
    if plot:
        from frictionrig.reports.figures import save_figure
        from frictionrig.reports.mechanics.oil import wedge_figure

        save_figure(wedge_figure(given.name, ring, axial), Path(plot))
    return Wedge(
        given.name,
        theory.roller_speed_m_s(given),
        theory.centrifugal_n(given),
        theory.outer_load_n(given),
        ring,
        axial,
        sizes,
        tuple(_wedge_warnings(given, ring, axial, sizes)),
    )


def film(
    *,
    speed_m_s: float,
    viscosity_pa_s: float,
    clearance_um: float,
    roller_load_n: float,
    flow_m_s: float,
    size_ratio: float = 1.0,
    unreadable_term: str | None = None,
    extrapolate: bool = False,
) -> Film:
    """The amplitude of alternating load at which the film under a roller breaks down.

    `size_ratio` is this bearing's reduced radius of curvature over the tested bearing's.
    """
    if unreadable_term not in (None, *READINGS):
        raise InputError(
            f"the term cannot be {unreadable_term}.",
            Remedy(f"Give {' or '.join(READINGS)}", "unreadable-term"),
        )
    given = FilmFactors(speed_m_s, viscosity_pa_s, clearance_um, roller_load_n, flow_m_s)
    similar = given.on_tested_bearing(size_ratio)
    untested = similar.untested()
    beyond = "; ".join(_tested_range(name, given, similar) for name in untested)
    if untested and not extrapolate:
        raise InputError(
            f"{beyond}.", Remedy("Use the regression there all the same", "extrapolate")
        )
    capacities = [
        capacity_n(similar, each) for each in ([unreadable_term] if unreadable_term else READINGS)
    ]
    least, most = min(capacities), max(capacities)
    if not 0 < least <= most < float("inf"):
        raise InputError(f"{beyond}. So far out, the regression gives no capacity at all.")
    return Film(
        capacity_n=least if unreadable_term else None,
        min_capacity_n=least,
        max_capacity_n=most,
        min_capacity_kgf=least / NEWTONS_PER_KGF,
        max_capacity_kgf=most / NEWTONS_PER_KGF,
        unreadable_term=unreadable_term,
        size_ratio=size_ratio,
        similar=similar,
        extrapolated=tuple(untested),
        warnings=(f"Extrapolated: {beyond}.",) if untested else (),
    )


def _tested_range(name: str, given: FilmFactors, similar: FilmFactors) -> str:
    value = getattr(given, name)
    low, high = (limit * value / getattr(similar, name) for limit in TESTED_RANGES[name])
    return f"--{name.replace('_', '-')} {value:g} is outside the tested {low:.4g} to {high:.4g}"


def _wedge_warnings(
    case: WedgeCase,
    ring: theory.RingFlow,
    axial: theory.AxialFlow | None,
    sizes: theory.DeflectorSizes | None,
) -> Iterator[str]:
    if case.deflector and sizes and sizes.max_slope and case.deflector.slope > sizes.max_slope:
        yield f"The deflector is steeper than {sizes.max_slope:.3g}, so the oil strikes the cage."
    if case.life and any(flow and flow.life_gain_pct is None for flow in (ring, axial)):
        yield "The lift would carry the whole load. The theory ends there, so no life is given."
    if (ring.life_gain_pct or 0) > _RING_FLOW_MAX_GAIN_PCT:
        yield (
            f"For oil flowing round the ring, the method's authors put the gain in life at "
            f"{_RING_FLOW_MAX_GAIN_PCT} % at most."
        )

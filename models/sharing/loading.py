"""A bearing under one load case: every ball's contacts, or why it cannot carry the load."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, finite, speeds
from models.bearing import Bearing, Pair
from models.contact.assembly import mounted, signed_spacing_mm, stated_gap_mm
from models.contact.hertz import Contact, Raceway
from models.contact.row import BallRow
from models.errors import ModelError
from models.geometry import BallSet
from models.orders import ball_set_order
from models.sharing.balls import Side
from models.sharing.edges import Edges, groove_edges
from models.sharing.equilibrium import NEGLIGIBLE_N, equilibrium
from models.sharing.layout import BallLayout

_SLIGHT = 0.02  # of the greatest ball load


class OverloadError(ModelError):
    """The bearing cannot carry the load."""


@dataclass(frozen=True)
class LoadCase:
    """On the inner ring. Each load, where positive, presses the first row's first ball."""

    axial_n: float = 0.0
    radial_n: float = 0.0
    tilt_nmm: float = 0.0
    speed_rpm: float = 0.0
    parallel_rings: bool = False


@dataclass(frozen=True)
class Track:
    """The contacts of one row with one ring."""

    ring: str
    contact: Contact
    angle_rad: Floats
    edges: Edges


@dataclass(frozen=True)
class LoadedRow:
    row: BallRow
    geometry: BallSet
    position_rad: Floats
    centrifugal_n: float
    inner: Track
    outer: Track


@dataclass(frozen=True)
class Sharing:
    rows: tuple[LoadedRow, ...]
    speed_rpm: float
    axial_shift_mm: float  # of the first row, from where its balls first touch both rings
    axial_travel_mm: float  # from where the preload alone holds the ring
    radial_shift_mm: float
    tilt_rad: float
    tilt_nmm: float | None  # what the balls carry; None if the rows' spacing is not known

    @property
    def peak_stress_mpa(self) -> float:
        tracks = (track for row in self.rows for track in (row.inner, row.outer))
        return max(float(track.contact.stress_mpa.max()) for track in tracks)


def share_load(bearing: Bearing, case: LoadCase, gap_mm: float | None = None) -> Sharing:
    """The ring's move at which the balls' Hertzian forces balance the loads and the moment.

    After the method for double-row helicopter bearings. Its balance of moments is incomplete in the
    scan, and is taken from statics: axial forces at the inner grooves' centres, radial ones at half
    the row spacing. The rings are rigid, and the balls orbit as in pure rolling at the free angle.
    Gyroscopic moments, friction and the cage are left out.

    Opposed bearings are alike, so one stands for both. `gap_mm` replaces the file's own.
    """
    layout = _layout(bearing, case, gap_mm)
    load = np.array([case.axial_n, case.radial_n, case.tilt_nmm / layout.lever_mm])
    _refuse_gross(layout, load)
    state = equilibrium(layout, load, parallel_rings=case.parallel_rings)
    geometries = (bearing.ball_set, bearing.second_ball_set)
    rows = tuple(
        LoadedRow(
            row,
            geometry,
            layout.position_rad[span],
            centrifugal,
            _track("inner", row.inner, geometry, state.seating.inner, span),
            _track("outer", row.outer, geometry, state.seating.outer, span),
        )
        for row, geometry, span, centrifugal in zip(
            layout.rows, geometries, layout.spans, layout.centrifugal_n, strict=False
        )
    )
    slight_n = _SLIGHT * float(state.seating.inner.load_n.max())
    for number, row in enumerate(rows, 1):
        _refuse_unfit(row, slight_n, f" of row {number}" if len(rows) > 1 else "")
    travel, radial, tilt = state.move.tolist()
    moment: float | None = case.tilt_nmm
    if case.parallel_rings:
        known = len(rows) == 1 or (bearing.pair or Pair()).row_spacing_mm is not None
        moment = float(state.reaction_n[2]) * layout.lever_mm if known else None
    shift = layout.rest_shifts_mm[0] + travel
    return Sharing(rows, abs(case.speed_rpm), shift, travel, radial, tilt / layout.lever_mm, moment)


def _layout(bearing: Bearing, case: LoadCase, gap_mm: float | None) -> BallLayout:
    if bearing.ball_set.is_thrust:
        raise ModelError("the sharing of load is not worked out for a contact angle of 90°.")
    finite(case.axial_n, "the axial load")
    finite(case.radial_n, "the radial load")
    if finite(case.tilt_nmm, "the tilting moment") and case.parallel_rings:
        raise ModelError(
            "with parallel rings the moment is whatever holds them so. "
            "Give a tilting moment or parallel rings, not both."
        )
    speed = float(speeds(case.speed_rpm))
    assembly = mounted(bearing, speed if bearing.mounting else 0.0)
    centrifugal = tuple(_centrifugal_n(bearing, row, speed) for row in assembly.rows)
    if bearing.arrangement != "preloaded":
        return BallLayout(assembly.rows, (0.0,), 0.0, centrifugal)
    clamp = assembly.clamp(stated_gap_mm(bearing) if gap_mm is None else gap_mm)
    tilts = (case.radial_n or case.tilt_nmm) and not case.parallel_rings
    spacing = 0.0
    if tilts or (bearing.pair or Pair()).row_spacing_mm is not None:
        spacing = signed_spacing_mm(bearing, "a radial load or a tilting moment")
    shifts = (clamp.rest_shift_mm, clamp.closure_mm - clamp.rest_shift_mm)
    return BallLayout(assembly.rows, shifts, spacing, centrifugal)


def _centrifugal_n(bearing: Bearing, row: BallRow, speed_rpm: float) -> float:
    order = ball_set_order(row.gamma(row.free_angle_rad), bearing.turning_ring)
    tonnes = bearing.material.density_kg_m3 * 1e-12 * math.pi * row.ball_mm**3 / 6
    force = tonnes * (order * speed_rpm * math.pi / 30) ** 2 * row.pitch_mm / 2
    return force if speed_rpm > 1e-3 else 0.0


def _track(ring: str, raceway: Raceway, geometry: BallSet, side: Side, span: slice) -> Track:
    load = np.where(side.load_n[span] > NEGLIGIBLE_N, side.load_n[span], 0.0)
    contact = raceway.contact(load, side.cosine[span])
    angle = np.arctan2(side.sine[span], side.cosine[span])
    return Track(ring, contact, angle, groove_edges(geometry, ring))


def _refuse_gross(layout: BallLayout, load_n: Floats) -> None:
    if any(
        force > row.max_ball_load_n
        for force, row in zip(layout.centrifugal_n, layout.rows, strict=True)
    ):
        raise OverloadError("at this speed the balls' own centrifugal force would crush them.")
    leverage = 1 + abs(layout.spacing_mm) / layout.lever_mm
    if np.abs(load_n).max() > leverage * sum(r.balls * r.max_ball_load_n for r in layout.rows):
        raise OverloadError(
            "this bearing cannot carry the load: it would be crushed. Check the loads' units."
        )


def _refuse_unfit(loaded: LoadedRow, slight_n: float, of_row: str) -> None:
    if (most := loaded.outer.contact.load_n.max()) > loaded.row.max_ball_load_n:
        raise OverloadError(
            f"this bearing cannot carry the load: a ball{of_row} would take {most:.3g} N, and the "
            f"contact theory ends at {loaded.row.max_ball_load_n:.3g} N. Check the loads' units."
        )
    # A slack ball that only its centrifugal force leans on an edge does not decide the matter.
    # At 90° it does, since no groove goes on from there.
    load_n, upright = loaded.inner.contact.load_n, np.abs(loaded.inner.angle_rad) >= math.pi / 2
    pinched = load_n > np.where(upright, 0.0, min(loaded.centrifugal_n, slight_n))
    for track in (loaded.inner, loaded.outer):
        # Centrifugal force holds a ball near the outer groove's bottom, but never pushes it past.
        if cause := track.edges.escape(track.angle_rad[pinched], bottom=track.ring == "inner"):
            raise OverloadError(
                f"this bearing cannot carry the load: a ball{of_row} would be forced {cause}",
                "parallel_rings",
            )

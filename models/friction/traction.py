"""Coulomb friction over both contact ellipses, with the ball moving so as to waste least power."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from models.arrays import Floats
from models.contact.row import BallRow, Thrust
from models.friction.contact_model import ContactModel
from models.friction.registry import register
from models.friction.table import Friction

_ACROSS, _ALONG = 96, 4
_DEGREE = 40


@register
class Traction(ContactModel):
    """M = f z Q s in N·mm, with s the least slip in mm. It is for thrust alone and low speeds.

    It takes in both spin and the slip that the groove's curvature causes (Heathcote slip).
    """

    name = "traction"
    coefficients = ("sliding",)

    def row_parts(self, state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
        """All of the moment is slip, so it has no rolling part."""
        place = 2 * np.sqrt(np.maximum(state.shift_mm, 0) / state.row.max_shift_mm) - 1
        lever = np.maximum(chebyshev.chebval(place, _lever_series(state.row)), 0) * state.outer.a_mm
        moment = friction.need("sliding") * state.row.balls * state.ball_load_n * lever
        return np.zeros_like(moment), moment


@lru_cache(maxsize=256)
def _lever_series(row: BallRow) -> Floats:
    """The least slip over the row's whole range of loads, so that it is searched for only once."""
    places = chebyshev.chebpts1(_DEGREE + 1)
    state = row.at_shift(row.max_shift_mm * ((places + 1) / 2) ** 2)
    return np.asarray(chebyshev.chebfit(places, least_slip_mm(state) / state.outer.a_mm, _DEGREE))


def least_slip_mm(state: Thrust) -> Floats:
    """The pressure-weighted mean slip per radian of the ring, summed over a ball's two contacts."""
    weight, along, across = _slip_terms(state)
    motion = np.ones((len(along), 4, 1))
    pull = np.broadcast_to(weight, along.shape[:2])
    floor = 1e-6 * state.outer.a_mm[:, None] ** 2 / state.row.ball_mm
    least = np.full(len(along), np.inf)
    # Reweighted least squares: each pass lowers the sum of magnitudes, which is convex.
    for _ in range(300):
        normal = sum((terms * pull[..., None]).mT @ terms for terms in (along, across))
        assert isinstance(normal, np.ndarray)
        motion[:, :3] = np.linalg.solve(normal[:, :3, :3], -normal[:, :3, 3:])
        slip = np.sqrt((along @ motion) ** 2 + (across @ motion) ** 2)[..., 0]
        previous, least = least, slip @ weight
        if (previous - least < 2e-6 * least).all():
            break
        pull = weight / np.maximum(slip, floor)
    return least


def _slip_terms(state: Thrust) -> tuple[Floats, Floats, Floats]:
    """Each point's share of the load, and its slip along and across the groove.

    Slip is linear in the orbit speed, the ball's roll, its spin and the inner ring's speed: the
    last axis holds those four terms. Speeds are seen from the orbiting ball's centre.
    """
    row = state.row
    x = (2 * np.arange(_ACROSS) + 1) / _ACROSS - 1
    nodes, node_weights = legendre.leggauss(_ALONG)
    turn = (nodes + 1) * np.pi / 4  # an ellipse is symmetric along the groove: half will do
    y = np.outer(np.sqrt(1 - x**2), np.sin(turn)).ravel()
    weight = np.outer(1 - x**2, node_weights * np.cos(turn) ** 2).ravel()
    x = np.repeat(x, _ALONG)
    sine, cosine = state.sin_angle[:, None], state.cos_angle[:, None]
    along, across = [], []
    for side, contact, groove, turns in (
        (-1, state.inner, row.inner_groove_mm, 1),
        (1, state.outer, row.outer_groove_mm, 0),
    ):
        u, v = contact.a_mm[:, None] * x, contact.b_mm[:, None] * y
        bend = 2 * groove * row.ball_mm / (2 * groove + row.ball_mm)
        height = side * (row.ball_mm / 2 - bend + np.sqrt(np.maximum(bend**2 - u**2, 0)))
        radius = row.pitch_mm / 2 + height * cosine - u * sine
        along.append(np.stack([-radius, -height, u, turns * radius], axis=-1))
        across.append(np.stack([-v * sine, 0 * v, -v, turns * v * sine], axis=-1))
    return np.tile(weight / weight.sum(), 2), np.hstack(along), np.hstack(across)

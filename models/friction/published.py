"""The two published low-speed models, as printed. F / tan α is written z Q cos α, for α = 0."""

from models.arrays import Floats
from models.bearing import Friction
from models.contact.hertz import Contact
from models.contact.row import Thrust


def cageless(state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
    # Each spin term holds sin α already; the second factor is in the print and is kept.
    spin = (_spin(state, state.inner) + _spin(state, state.outer)) * state.sin_angle
    return 2 * friction.need("rolling_mm") * _radial_sum(state), friction.need("sliding") * spin


def outer_race(state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
    return (
        friction.need("rolling_mm") * _radial_sum(state),
        friction.need("sliding") * _spin(state, state.outer),
    )


def cageless_bound(state: Thrust, friction: Friction) -> Floats:
    sliding: float = friction.need("sliding")
    return sliding * state.ball_load_n * (state.row.pitch_mm + state.row.ball_mm * state.cos_angle)


def _radial_sum(state: Thrust) -> Floats:
    return state.row.balls * state.ball_load_n * state.cos_angle


def _spin(state: Thrust, contact: Contact) -> Floats:
    return 0.375 * state.load_n * contact.a_mm * contact.elliptic_e

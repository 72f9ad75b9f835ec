"""How often each part of a bearing repeats, per turn of the turning ring."""

from models.arrays import magnitudes
from models.bearing import Bearing
from models.contact.assembly import rows_under


def ball_set_order(gamma: float, turning_ring: str) -> float:
    """(1 − γ)/2 if the inner ring turns, else (1 + γ)/2, with γ = Dw cos α / dm and no slip."""
    return (1 - gamma) / 2 if turning_ring == "inner" else (1 + gamma) / 2


def bearing_orders(bearing: Bearing, load_n: float) -> dict[str, float]:
    """For pure rolling at the first row's loaded angle.

    The balls pass the raceways z (1 ∓ γ)/2 times. `ball_spin` = dm (1 − γ²) / (2 Dw) counts a
    ball's turns about its own axis; a flaw on it strikes twice in each. Without a ball set only the
    shaft's order is known.
    """
    if not bearing.has_ball_set:
        return {"shaft": 1.0}
    state = rows_under(bearing, magnitudes(load_n, "the axial load"))[0]
    row = state.row
    gamma = row.gamma(float(state.angle_rad))
    return {
        "shaft": 1.0,
        "ball_set": ball_set_order(gamma, bearing.turning_ring),
        "outer_pass": row.balls * (1 - gamma) / 2,
        "inner_pass": row.balls * (1 + gamma) / 2,
        "ball_spin": row.pitch_mm / (2 * row.ball_mm) * (1 - gamma**2),
    }

"""The two published low-speed models, as printed. F / tan α is written z Q cos α, for α = 0.

Both are for thrust alone, at speeds too low for an oil film, and give M in N·mm. F is a row's axial
load and Q a ball's, in N; a is a contact's long semi-axis in mm, and E its elliptic integral, to
which the print's series sums. fk is `rolling_mm`, and f is `sliding`.
"""

from models.arrays import Floats
from models.contact.hertz import Contact
from models.contact.row import Thrust
from models.friction.contact_model import ContactModel
from models.friction.registry import register
from models.friction.table import Friction


@register
class Cageless(ContactModel):
    """M = 2 fk F / tan α + (3/8) f F (ai Ei + ao Eo) sin α.

    Balyakin, Zhil'nikov and Lavrin, Method of calculating frictional moment in cageless bearings.
    """

    name = "cageless"
    coefficients = ("rolling_mm", "sliding")

    def row_parts(self, state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
        # Each spin term holds sin α already; the second factor is in the print and is kept.
        spin = (_spin(state, state.inner) + _spin(state, state.outer)) * state.sin_angle
        return 2 * _rolling(state, friction), friction.need("sliding") * spin


@register
class OuterRace(ContactModel):
    """M = fk F / tan α + (3/8) f F ao Eo, from the method for double-row helicopter bearings."""

    name = "outer-race"
    coefficients = ("rolling_mm", "sliding")

    def row_parts(self, state: Thrust, friction: Friction) -> tuple[Floats, Floats]:
        return _rolling(state, friction), friction.need("sliding") * _spin(state, state.outer)


def cageless_bound(state: Thrust, friction: Friction) -> Floats:
    """The `cageless` paper's bound on one row's moment: f Q (dm + Dw cos α), in N·mm."""
    sliding: float = friction.need("sliding")
    return sliding * state.ball_load_n * (state.row.pitch_mm + state.row.ball_mm * state.cos_angle)


def _rolling(state: Thrust, friction: Friction) -> Floats:
    lever_mm: float = 0.0 if state.row.is_thrust else friction.need("rolling_mm")
    return lever_mm * (state.row.balls * state.ball_load_n * state.cos_angle)


def _spin(state: Thrust, contact: Contact) -> Floats:
    return 0.375 * state.load_n * contact.a_mm * contact.elliptic_e

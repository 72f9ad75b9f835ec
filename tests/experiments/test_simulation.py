"""Each condition of a simulated bearing shows its own sign and no other."""

import numpy as np
import pytest

from calibration.errors import InputError
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import parse_bearing

BEARING = parse_bearing(
    """
name = "one row"
arrangement = "single"
friction = { model = "cageless", rolling_mm = 0.005, sliding = 0.1 }
[geometry]
balls = 38
ball_diameter_mm = 3.969
pitch_diameter_mm = 48.5
inner_groove_radius_mm = 2.06
outer_groove_radius_mm = 2.10
contact_angle_deg = 26
""",
    "the test",
)
THEORY_NMM = {500: 14.818, 2000: 69.987}  # from an independent implementation
GAMMA = 3.969 * np.cos(np.radians(28.466)) / 48.5
ORDERS = {
    "misaligned": 1,
    "outer-defect": 19 * (1 - GAMMA),
    "inner-defect": 19 * (1 + GAMMA),
    "ball-defect": 48.5 / 3.969 * (1 - GAMMA**2),
}
TURNS = np.arange(5, 45, 0.005)


def running(condition, load_n, seed=0):
    bearing = simulated_bearing(BEARING, condition, seed)
    return bearing.trace(load_n, 60, TURNS) - bearing.offset_nmm


@pytest.mark.parametrize(("condition", "ratio"), [("good", 1), ("tight", 1.3), ("loose", 0.7)])
def test_the_level_of_each_seed_lies_near_that_of_its_condition(condition, ratio):
    for load_n, theory_nmm in THEORY_NMM.items():
        means = [running(condition, load_n, seed).mean() for seed in range(5)]
        assert means == pytest.approx([ratio * theory_nmm] * 5, rel=0.021)
        assert np.ptp(means) > 0.005 * theory_nmm


def test_drag_is_the_same_at_every_load():
    light, heavy = ((running("drag", n) - running("good", n)).mean() for n in THEORY_NMM)
    assert light == pytest.approx(heavy, rel=1e-3)
    assert heavy > 0.2 * THEORY_NMM[2000]


@pytest.mark.parametrize("condition", ["good", *ORDERS])
def test_a_flaw_ripples_at_its_own_order(condition):
    trace = running(condition, 1000)
    for flaw, order in ORDERS.items():
        ripple, phase = trace / trace.mean() - 1, 2 * np.pi * order * TURNS
        share = 2 * np.hypot(np.mean(ripple * np.cos(phase)), np.mean(ripple * np.sin(phase)))
        hinted_from = 0.1 if order == 1 else 0.03
        assert share > 1.5 * hinted_from if flaw == condition else share < hinted_from / 3


def test_an_unknown_condition_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean tight"):
        simulated_bearing(BEARING, "tigth")

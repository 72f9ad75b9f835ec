import pytest

from calibration.errors import InputError
from calibration.userfiles import validate
from calibration.weights import DeadWeights

KEYS = {
    "name": "W",
    "masses_kg": [1, 2],
    "mass_u_pct": 0.03,
    "gravity_m_s2": 9.8,
    "gravity_u_m_s2": 0.00392,
    "series": 1,
}


def test_a_moment_goes_up_and_down_in_both_directions():
    weights = DeadWeights(**KEYS, arm_mm=100, arm_u_mm=0.12)
    per_kg = 979.853  # 9.8 × 100, less 0.015 % for the air
    expected = [per_kg * kg for kg in (0, 1, 2, 1, 0, -1, -2, -1, 0)]
    assert [each.reference for each in weights.loadings()] == pytest.approx(expected)
    assert weights.u_pct == pytest.approx(0.13)  # of 0.03, 0.04 and 0.12


def test_a_load_goes_one_way_in_each_series():
    loadings = DeadWeights(**KEYS | {"series": 2}).loadings()
    assert [each.mass_kg for each in loadings] == [0, 1, 2, 1, 0, 1, 2, 1, 0]
    assert loadings[2].reference == pytest.approx(19.59706)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"masses_kg": [2, 2]}, "must rise"),
        ({"arm_mm": 100}, "go together"),
        ({"gravity_m_s2": 981}, "gravity_m_s2"),
    ],
)
def test_slips_in_the_file_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        validate(KEYS | change, DeadWeights, "w")

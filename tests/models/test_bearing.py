"""What the bearing file refuses."""

import pytest

from calibration.errors import InputError
from experiments.specification.bearing_file import parse_bearing
from frictionrig.api.starting import EXAMPLES

TEXT = (EXAMPLES / "cageless-pair.toml").read_text(encoding="utf-8")
ANGLE = "contact_angle_deg = 26"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("radius_mm = 2.06", "radius_mm = 1.9", "too tight for the ball"),
        ("radius_mm = 2.06", "radius_mm = 4.12", "give the groove's radius"),
        ("balls = 38", "balls = 76", "which holds 38"),
        ("balls = 38", "balls = true", "not true or false"),
        ("balls = 38", "ball = 38", "did you mean balls"),
        ("diameter_mm = 48.5", "diameter_mm = nan", "pitch_diameter_mm"),
        (ANGLE, "", "either contact_angle_deg or radial_clearance_mm"),
        (ANGLE, f"{ANGLE}\nradial_clearance_mm = 0", "either contact_angle_deg"),
        (ANGLE, "radial_clearance_mm = 30", "micrometres"),
        (ANGLE, "contact_angle_deg = 91", "less than or equal to 90"),
        (ANGLE, f"{ANGLE}\nbore_mm = 45", "bore_mm must be under"),
        (ANGLE, f"{ANGLE}\ninner_shoulder_mm = 47", "height above its bottom"),
        ("sliding = 0.1", "sliding = -0.1", "friction.sliding"),
        ("[acceptance]", "[pair]\npreload_n = 1\n[acceptance]", "has no effect"),
        ("[acceptance]", "[mounting]\n[acceptance]", "needs geometry.bore_mm"),
        ("[acceptance]", "[tolerances]\nball_diameter_mm = [4, 3]\n[acceptance]", "lower limit"),
    ],
)
def test_an_impossible_bearing_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(InputError, match=f"b.toml: .*{cause}"):
        parse_bearing(TEXT.replace(old, new), "b.toml")


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("preload_n = 1\ngap_mm = 0.01", "not both"),
        ("second_row = { ball_diameter_mm = 4.2 }", "pair.second_row: .*too tight"),
    ],
)
def test_an_impossible_pair_is_refused(pair, cause):
    text = TEXT.replace('"opposed"', '"preloaded"') + f"[pair]\n{pair}"
    with pytest.raises(InputError, match=cause):
        parse_bearing(text, "b.toml")

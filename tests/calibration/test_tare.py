from math import sqrt
from pathlib import Path

import pytest

from calibration.errors import InputError
from calibration.tare import parse_tare
from calibration.userfiles import read_text

FIXTURE = read_text(Path(__file__).parent / "fixtures" / "tare-format-1.toml")


def test_format_1_stays_readable():
    # Four points 0.1 off the line 1 + 0.01 rpm, so s² = 0.02, and a stated u of 0.02.
    tare = parse_tare(FIXTURE, "t").at(500, -25)
    assert tare.x == pytest.approx(1.25)
    assert tare.u == pytest.approx(sqrt(0.02 * (1 + 1 / 4) + 0.02**2))


@pytest.mark.parametrize(("rpm", "cause"), [(43, "from 10 to 40 rpm, not at 43"), (None, "--rpm")])
def test_it_is_not_guessed_at_another_speed(rpm, cause):
    with pytest.raises(InputError, match=cause):
        parse_tare(FIXTURE, "t").at(500, rpm)


def test_a_constant_can_be_typed():
    tare = parse_tare("moment_nmm = 2\nmoment_u_nmm = 0.1", "t").at(500, None)
    assert (tare.x, tare.u) == (2, 0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("moment_nmm = 2", "moment_u_nmm is missing"),
        ("moment_u_nmm = 1", "either moment_nmm or"),
        ("moment_nmm = -2\nmoment_u_nmm = 1", "moment_nmm"),
        ("moment_nmm = nan\nmoment_u_nmm = 1", "moment_nmm"),
    ],
)
def test_an_incomplete_tare_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_tare(text, "t")

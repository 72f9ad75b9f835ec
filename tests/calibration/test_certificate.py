from datetime import date
from pathlib import Path

import numpy as np
import pytest

from calibration.certificate import parse_certificate
from calibration.errors import InputError
from calibration.issuing import certificate_text
from calibration.userfiles import read_text
from tests.calibration.samples import straight_certificate

FIXTURE = read_text(Path(__file__).parent / "fixtures" / "certificate-format-1.toml")


def test_format_1_stays_readable():
    certificate = parse_certificate(FIXTURE, "c")
    assert (certificate.sensor_serial, certificate.due) == ('Датчик "7"', date(2027, 1, 5))
    assert (certificate.low, certificate.high) == (-100, 100)
    # Its sensor reads 0.1 + 0.02 x + 1e-5 x², with a loop that is alike on both sides.
    assert certificate.convert(np.array([1.764, -1.436])) == pytest.approx([80, -80])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saving_it_in_notepad_with_a_comment_does_no_harm(tmp_path, encoding):
    path = tmp_path / "c.toml"
    path.write_bytes(f"# seen\n{FIXTURE}".replace("\n", "\r\n").encode(encoding))
    assert parse_certificate(read_text(path), "c") == parse_certificate(FIXTURE, "c")


def test_any_lost_line_or_changed_digit_is_found():
    lines = FIXTURE.splitlines()
    whole = parse_certificate(FIXTURE, "c")
    values = [place for place, line in enumerate(lines) if line and not line.startswith("#")]
    damaged = ["\n".join(lines[:place]) for place in values]
    damaged += ["\n".join(lines[:place] + lines[place + 1 :]) for place in values]
    damaged += [FIXTURE.replace("due = 2027", "due = 2028"), FIXTURE.replace("= 100.0", "= 900.0")]
    damaged.append(FIXTURE.replace(repr(whole.curve.coefficients[1]), "2.1"))
    for text in damaged:
        with pytest.raises(InputError, match=r"c\.toml: damaged.*Restore it"):
            parse_certificate(text, "c.toml")


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="Upgrade"):
        parse_certificate(FIXTURE.replace("_format = 1", "_format = 2"), "c")


def test_it_holds_on_its_due_date_and_not_after():
    certificate = parse_certificate(FIXTURE, "c")
    assert not certificate.expired_on(date(2027, 1, 5))
    assert certificate.expired_on(date(2027, 1, 6))


def test_the_range_has_a_small_margin_and_no_mirror_image():
    certificate = parse_certificate(straight_certificate(gain=-2, low=0, high=100), "c")
    values = np.array([-50, -1.1, -0.9, 100.9, 101.1, np.nan])
    assert certificate.covers(-2 * values).tolist() == [0, 0, 1, 1, 0, 0]


def test_the_standards_error_is_shared_by_all_values():
    error = parse_certificate(straight_certificate(reference_u_pct=0.5), "c").error_model()
    assert ((error(80) - error(-80)) / 2).u == pytest.approx(0.4)
    assert (error(80) + error(-80)).u == pytest.approx(0, abs=1e-9)


def test_its_intervals_cover_the_truth_of_noisy_calibrations():
    from calibration.budget import combine

    random, covered, trials = np.random.default_rng(0), 0, 300
    reference = np.tile([0.0, 25, 50, 75, 100], 3)
    for _ in range(trials):
        applied = reference * (1 + random.normal(0, 0.0005))
        text = certificate_text(
            reference,
            2 * applied + 1e-3 * applied**2 + random.normal(0, 0.2, len(reference)),
            degree=2,
            quantity="load",
            reading_unit="mV",
            sensor_serial="S",
            reference_name="W",
            reference_u_pct=0.05,
            date=date(2026, 1, 1),
            due=date(2026, 1, 1),
        )
        certificate = parse_certificate(text, "c")
        value = float(certificate.convert(np.array(2 * 60 + 3.6)))
        covered += abs(value - 60) <= combine({"all": certificate.error_model()(value)}).expanded
    assert 0.92 <= covered / trials <= 0.98

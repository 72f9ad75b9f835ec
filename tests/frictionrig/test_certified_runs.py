"""Certificates and tares, through sealed run files to the verdict."""

from datetime import UTC, date, datetime

import pytest

from daq.storage.runfile import write_run
from tests.calibration.samples import straight_certificate, write
from tests.command import frictionrig
from tests.traces import BEARING_TEXT, THEORY, scaled, trace_run


def sealed(path, moments, certificate=None, tare=None, **keywords):
    info = {"raw_unit": "N*mm", "sensor_serial": "T-1", "certificate_text": certificate}
    files = {"bearing": BEARING_TEXT} | ({"tare": tare} if tare else {})
    return write_run(trace_run(moments, infos={"moment": info}, files=files, **keywords), path)


def compare(*arguments):
    return frictionrig("compare", *arguments, "--json").json


def measured(comparison):
    return [point["measured_nmm"] for point in comparison["points"]]


def test_a_run_is_judged_again_under_a_corrected_certificate(tmp_path):
    run = sealed(tmp_path / "r.h5", scaled(1.2), straight_certificate(gain=1.0))
    before = run.read_bytes()
    corrected = write(tmp_path / "c.toml", straight_certificate(gain=1.2))
    assert compare(run)["verdict"] == "fail"
    again = compare(run, "--certificate", f"moment={corrected}")
    assert again["verdict"] == "pass"
    assert measured(again) == pytest.approx(list(THEORY.values()), rel=0.005)
    summary = tmp_path / "summary.csv"
    frictionrig("reanalyze", tmp_path, "--certificate", f"moment={corrected}", "--out", summary)
    assert ",pass," in summary.read_text(encoding="utf-8-sig")
    assert run.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (straight_certificate(sensor_serial="T-2"), "T-2"),
        (straight_certificate(quantity="load"), "for load"),
        (straight_certificate(reading_unit="V"), "converts from V"),
        (straight_certificate().replace("2026-12-31", "2027-12-31"), "damaged or edited"),
    ],
    ids=["serial", "quantity", "unit", "edited"],
)
def test_the_wrong_certificate_corrects_nothing(tmp_path, text, cause):
    run = sealed(tmp_path / "r.h5", THEORY, straight_certificate())
    done = frictionrig("compare", run, "--certificate", f"moment={write(tmp_path / 'c', text)}")
    assert done.code == 2 and cause in done.stderr


@pytest.mark.parametrize(
    ("low", "verdicts"), [(-50, ["pass"] * 3 + ["invalid"]), (0, ["invalid"] * 4)]
)
def test_a_reading_outside_the_calibrated_range_makes_its_step_invalid(tmp_path, low, verdicts):
    found = compare(sealed(tmp_path / "r.h5", THEORY, straight_certificate(low=low, high=50)))
    assert [point["verdict"] for point in found["points"]] == verdicts
    assert found["verdict"] == "invalid" and "calibrated range" in found["reasons"][0]


@pytest.mark.parametrize(("day", "verdict"), [(30, "pass"), (31, "invalid")])
def test_expiry_is_judged_on_the_day_of_the_run(tmp_path, day, verdict):
    long_expired = straight_certificate(date=date(2019, 3, 30), due=date(2020, 3, 30))
    started = datetime(2020, 3, day, 12, tzinfo=UTC)
    run = sealed(tmp_path / "r.h5", THEORY, long_expired, started_utc=started)
    assert compare(run)["verdict"] == verdict


def test_the_standards_uncertainty_reaches_the_budget(tmp_path):
    found = compare(sealed(tmp_path / "r.h5", THEORY, straight_certificate(reference_u_pct=2)))
    for point in found["points"]:
        assert point["budget"][0] == {
            "source": "moment calibration",
            "u_pct": pytest.approx(2, rel=0.01),
        }


def test_the_tare_is_subtracted_with_its_uncertainty(tmp_path):
    tare = "moment_nmm = 3\nmoment_u_nmm = 0.1"
    found = compare(sealed(tmp_path / "r.h5", scaled(plus=3), tare=tare))
    assert found["verdict"] == "pass"
    assert measured(found) == pytest.approx(list(THEORY.values()), rel=0.005)
    for point, theory in zip(found["points"], THEORY.values(), strict=True):
        terms = {term["source"]: term["u_pct"] for term in point["budget"]}
        assert terms["tare"] == pytest.approx(100 * 0.1 / theory, rel=0.005)


def test_a_measured_tare_applies_only_at_the_speed_it_was_measured(tmp_path):
    empty = trace_run(dict.fromkeys(THEORY, 3.0))
    tare = tmp_path / "tare.toml"
    assert frictionrig("tare", write_run(empty, tmp_path / "empty.h5"), "--out", tare).code == 0
    run = sealed(tmp_path / "r.h5", scaled(plus=3))
    assert [compare(run)["verdict"], compare(run, "--tare", tare)["verdict"]] == ["fail", "pass"]
    faster = compare(sealed(tmp_path / "fast.h5", scaled(plus=3), rpm=60), "--tare", tare)
    assert faster["verdict"] == "invalid" and "not at 60 rpm" in faster["reasons"][0]

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from calibration.errors import InputError
from calibration.issuing import certificate_text
from daq.devices import Identity
from daq.storage.run import ChannelInfo, Header
from experiments.procedure.checks import check_procedure, check_sensors
from experiments.procedure.job import labels, new_job
from tests.experiments.procedure.bench import BEARING, Bench

TODAY = date(2026, 6, 1)
RIG = """
[instruments.gauge]
driver = "mark10"
port = "COM3"
[instruments.cell]
driver = "mark10"
port = "COM4"
[channels.moment]
instrument = "gauge"
[channels.load]
instrument = "cell"
"""


def job(folder, rig="", loads="[1000]"):
    """The example bearing gives about 64 N*mm at 1000 N."""
    (folder / "rig.toml").write_text(rig + RIG if rig.startswith("tare") else RIG + rig)
    (folder / "p.toml").write_text(f"loads_n = {loads}\nspeed_rpm = 60")
    return new_job(folder / "rig.toml", BEARING, folder / "p.toml", Header())


def certificate(low=-100, high=100, serial="G1", issued=date(2026, 1, 1), due=TODAY):
    points = np.linspace(low, high, 9)
    return certificate_text(
        points,
        points + 0.001 * (-1) ** np.arange(9),
        degree=1,
        quantity="moment",
        reading_unit="N*mm",
        sensor_serial=serial,
        reference_name="weights",
        reference_u_pct=0.05,
        date=issued,
        due=due,
    )


def check_gauge(folder, reports="G1", **info):
    moment = ChannelInfo("moment", "N*mm", instrument="gauge", **info)
    check_sensors(job(folder), {"moment": moment}, {"moment": Identity("gauge", reports)}, TODAY)


@pytest.mark.parametrize(
    ("rig", "loads", "message"),
    [
        ("", "[1000, 90000]", "at 90000 N .* contact stress"),
        ("", "[0]", "nothing could be judged"),
        ("[limits]\nload_n = 1000", "[1000]", "1020 N, but limits.load_n"),
        ("[limits]\nspeed_rpm = 50", "[1000]", "limits.speed_rpm"),
        ("[limits]\nmoment_nmm = 70", "[1000]", "limits.moment_nmm"),
        ("[limits]\ntemperature_c = 70", "[1000]", "guards nothing"),
        ('[drive]\ndriver = "manual"\nmax_rpm = 50', "[1000]", "drive.max_rpm"),
    ],
)
def test_a_procedure_past_the_bearing_or_the_rig_is_refused(tmp_path, rig, loads, message):
    with pytest.raises(InputError, match=message):
        check_procedure(job(tmp_path, rig, loads))


def test_the_tare_counts_toward_the_moment_limit_and_must_cover_the_speed(tmp_path):
    tared = job_with_tare(tmp_path, "moment_nmm = 5")
    check_procedure(tared)
    with pytest.raises(InputError, match=r"limits\.moment_nmm"):
        check_procedure(job_with_tare(tmp_path, "moment_nmm = 10"))
    with pytest.raises(InputError, match="not at 60 rpm"):
        check_procedure(job_with_tare(tmp_path, "moment_nmm = 5\nspeed_range_rpm = [5, 30]"))


def job_with_tare(folder, text):
    (folder / "tare.toml").write_text(f"moment_u_nmm = 0.1\n{text}")
    tared = job(folder, 'tare = "tare.toml"')
    limits = tared.rig.limits.model_copy(update={"moment_nmm": 80})
    return replace(tared, rig=replace(tared.rig, limits=limits))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"due": date(2026, 5, 31)}, "expired on 2026-05-31"),
        ({"issued": date(2026, 7, 1), "due": date(2027, 7, 1)}, "computer's clock"),
        ({"serial": "G2"}, "for sensor G2, but gauge is G1"),
        ({"low": -60, "high": 60}, "calibrated from -60 to 60"),
        ({"low": 0}, "±71.* calibrated from 0 to 100"),
    ],
)
def test_a_certificate_that_does_not_hold_is_refused(tmp_path, changes, message):
    check_gauge(tmp_path, certificate_text=certificate())
    with pytest.raises(InputError, match=message):
        check_gauge(tmp_path, certificate_text=certificate(**changes))


def test_a_sensor_behind_a_meter_is_known_by_the_rig_files_serial(tmp_path):
    check_gauge(tmp_path, "the meter's own", certificate_text=certificate(), sensor_serial="G1")
    with pytest.raises(InputError, match="gives no serial number"):
        check_gauge(tmp_path, None, certificate_text=certificate())


def test_a_step_past_a_sensors_capacity_is_refused(tmp_path):
    with pytest.raises(InputError, match="capacity of 70"):
        check_gauge(tmp_path, capacity=70)


def test_an_expired_certificate_stops_the_run_before_anything_moves(tmp_path):
    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    (tmp_path / "c.toml").write_text(certificate(serial="SIM-G1", issued=yesterday, due=yesterday))
    with Bench(tmp_path) as bench:
        bench.change_rig(lambda rig: rig["channels"]["moment"].update(certificate="c.toml"))
        with pytest.raises(InputError, match=r"c\.toml: it expired"):
            bench.conduct()
        assert bench.machine.stopped_s is None
        assert bench.is_safe
    assert not list(tmp_path.glob("run*"))


@pytest.mark.parametrize("serial", ["", "  ", "a\nb", "a\0", "\udcff", "x" * 201])
def test_a_serial_that_could_not_be_stored_or_shown_is_refused(serial):
    with pytest.raises(InputError, match="--serial"):
        labels(serial, None, None, None)

from math import sqrt

import pytest

from calibration.tare import parse_tare
from calibration.userfiles import read_text
from daq.storage.runfile import write_run
from tests.calibration.samples import write_rows
from tests.command import frictionrig
from tests.traces import trace_run


def test_a_real_rigs_tare_against_speed(shared_data, tmp_path):
    out, plot = tmp_path / "tare.toml", tmp_path / "tare.svg"
    table = shared_data / "tare" / "RM2-Tare-torque.csv"
    assert "no unit" in frictionrig("tare", table).stderr
    found = frictionrig(
        "tare", table, "--unit", "tare_torque=N*m", "--out", out, "--plot", plot, "--json"
    ).json
    # Its authors' line is 0.00104768 rpm − 0.848866 N*m.
    assert found["coefficients"] == pytest.approx([848.866, -1.04768], rel=1e-5)
    assert parse_tare(read_text(out), "t").at(0, 50).x == pytest.approx(796.482, abs=0.001)
    assert "<svg" in plot.read_text()
    assert frictionrig("tare", table, "--unit", "tare_torque=N*m", "--out", out).code == 2


def test_from_a_run_against_load_whatever_tare_it_held(tmp_path):
    moments = {load: 1 + 0.001 * load for load in (200, 500, 1000, 2000)}
    old = {"tare": "moment_nmm = 0.5\nmoment_u_nmm = 0.1"}
    run = write_run(trace_run(moments, noise=0.005, files=old), tmp_path / "empty.h5")
    out = tmp_path / "tare.toml"
    found = frictionrig("tare", run, "--out", out, "--json").json
    assert found["against"] == "load"
    assert found["coefficients"] == pytest.approx([1, 0.001], rel=0.01)
    assert parse_tare(read_text(out), "t").speed_range_rpm == (30, 30)


def test_a_rig_with_next_to_no_tare_can_show_it(tmp_path):
    run = write_run(trace_run({500: 0.0}, drift=0.001), tmp_path / "empty.h5")
    found = frictionrig("tare", run, "--json").json
    assert found["coefficients"][0] < 3 * found["u_nmm"] < 0.02


def test_an_invalid_run_gives_no_tare(tmp_path):
    done = frictionrig("tare", write_run(trace_run(status="aborted"), tmp_path / "r.h5"))
    assert done.code == 2 and "did not end normally" in done.stderr


def test_repeats_give_a_constant_with_the_spread_of_a_single_day(tmp_path):
    table = write_rows(tmp_path / "t.csv", "Tare [N*cm]", [(0.1,), (0.2,), (0.3,)])
    found = frictionrig("tare", table, "--u-nmm", 0.5, "--plot", tmp_path / "t.png", "--json").json
    assert (found["against"], found["coefficients"]) == (None, [pytest.approx(2)])
    assert found["u_nmm"] == pytest.approx(sqrt(1 + 1 / 3 + 0.25))


@pytest.mark.parametrize(("offset", "reverse"), [(0, -1), (0.3, -1), (0, 1)], ids=str)
def test_both_directions_cancel_the_sensors_offset(tmp_path, offset, reverse):
    rows = [
        (sense * rpm, offset + sign * (1 + 0.01 * rpm))
        for rpm in (10, 20, 40)
        for sense, sign in ((1, 1), (-1, reverse))
    ]
    table = write_rows(tmp_path / "t.csv", "Speed [rpm],Moment [N*mm]", rows)
    assert frictionrig("tare", table, "--json").json["coefficients"] == pytest.approx([1, 0.01])


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ([(10, 100, 1), (20, 200, 2), (30, 300, 3)], (), "--against"),
        ([(10, 100, 1), (20, 100, 2), (30, 100, 3)], ("--against", "load"), "no range of load"),
        ([(10, 100, 1), (20, 100, 2)], (), "too few points"),
        ([(10, 1, 6), (-10, 1, 4), (20, 1, 6), (-20, 1, 4)], (), "offset"),
        ([(10, 100, 1)], (), "--u-nmm"),
        ([(10, 100, 1)], ("--u-nmm", "nan"), "zero or more"),
        ([(10, 100, 1)], ("--against", "time"), "speed or load"),
    ],
)
def test_a_table_that_leaves_the_tare_open_is_refused(tmp_path, rows, options, cause):
    table = write_rows(tmp_path / "t.csv", "Speed [rpm],Load [N],Moment [N*mm]", rows)
    done = frictionrig("tare", table, *options)
    assert done.code == 2 and cause in done.stderr

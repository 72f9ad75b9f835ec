"""The simulated rig, seen through the real drivers and its own rig file."""

import contextlib
import math
import os
from contextlib import closing

import numpy as np
import pytest

from calibration.errors import InputError
from daq.drivers.registry import make_drive, make_loader, make_sensor
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.sim.bearing import SimulatedBearing
from daq.sim.controls import obey
from daq.sim.ports import TerminalPort
from daq.sim.rig import SimulatedRig
from tests.daq.drivers.bench import HAS_TERMINALS, Log
from tests.waiting import eventually

ALL_ON_THE_AMPLIFIER = {
    "moment_sensor": "gsv8",
    "load_sensor": "gsv8",
    "extra_channels": ("speed", "angle", "temperature"),
}


def bearing(**changes):
    return SimulatedBearing(lambda load_n, speed_rpm: 0.02 * load_n**1.1, **changes)


def simulated(**keys):
    return SimulatedRig(bearing(), **{"pty": HAS_TERMINALS, "timeout_s": 5, **keys})


def test_a_trace_has_offset_starting_torque_settling_ripple_and_noise():
    steady_nmm, time_s = 0.02 * 1000**1.1, np.arange(20_000) / 1000
    trace = bearing().trace(1000, -60, time_s)
    share = (1.5 - trace) / steady_nmm
    turns = share.reshape(20, 1000)
    assert bearing().trace(1000, 0, time_s).mean() == pytest.approx(1.5, abs=0.002)
    assert turns[10:].mean() == pytest.approx(1, abs=5e-4)
    assert share[:10].mean() > 1.35
    assert 1.003 < turns[1].mean() < 1.01
    assert 2 * np.abs(np.fft.rfft(share[10_000:]))[10] / 10_000 == pytest.approx(0.03, rel=0.02)
    assert turns[10:].std(axis=0, ddof=1).mean() == pytest.approx(0.01, rel=0.05)
    np.testing.assert_array_equal(trace, bearing().trace(1000, -60, time_s))
    assert not np.array_equal(trace, bearing(seed=1).trace(1000, -60, time_s))


def test_drive_and_loader_move_what_a_stream_of_20000_a_second_then_shows(tmp_path):
    with simulated(rate_hz=20_000, watchdog_s=0, **ALL_ON_THE_AMPLIFIER) as sim:
        rig = read_rig(sim.write_rig_file(tmp_path / "rig.toml"))
        with (
            closing(make_drive(rig.drive)) as drive,
            closing(make_loader(rig.loader)) as loader,
            closing(make_sensor(rig.instruments["amplifier"])) as amplifier,
        ):
            drive.open(), loader.open()
            loader.push(1000)
            drive.turn(-1200)
            eventually(lambda: sim.machine.speed_rpm == -1200 and sim.machine.load_n > 969.9)
            amplifier.open()
            rows = np.array(Log(amplifier).more(10_000).rows)
    moment, load, speed, angle, temperature, *_, count = rows[-4000:].T
    assert rig.simulated
    assert set(np.diff(rows[:, -1])) == {1}
    assert moment.mean() == pytest.approx(1.5 - 0.02 * 970**1.1, rel=0.002)
    assert (load.mean(), speed.mean()) == pytest.approx((972, -1200), abs=0.2)
    assert (angle[-1] - angle[0]) / (count[-1] - count[0]) == pytest.approx(-math.tau / 1000, 1e-3)
    assert temperature.mean() == pytest.approx(25, abs=0.01)


def test_every_rig_reads_its_bearing_s_temperature(tmp_path):
    with SimulatedRig(bearing(temperature_c=95), timeout_s=5) as sim:
        rig = read_rig(sim.write_rig_file(tmp_path / "rig.toml"))
        with LiveRig(rig, ["temperature"]) as live:
            celsius = live.infos["temperature"].convert(live.read_raw("temperature", 0.1))
    assert celsius == pytest.approx(95, abs=0.2)
    assert rig.limits.temperature_c > 95


def test_the_watchdog_stops_a_motor_that_nobody_attends_to(tmp_path):
    with simulated(watchdog_s=0.2) as sim:
        rig = read_rig(sim.write_rig_file(tmp_path / "rig.toml"))
        with closing(make_drive(rig.drive)) as drive:
            assert drive.open().warnings == ()
            drive.turn(60)
            eventually(lambda: sim.machine.stopped_s)
            assert drive.state().fault == "fault code 58"


def test_the_faults_of_the_machine_and_an_operator_s_hands():
    with simulated(extra_channels=["temperature"]) as sim:
        for line in ("load 500", "TURN -30", "", "fault no-load", "fault broken-coupling drive"):
            obey(sim, line)
        eventually(lambda: sim.machine.speed_rpm == 0 and sim.machine.load_n < 1)
        assert (sim.machine.commanded_rpm, sim.machine.commanded_load_n) == (-30, 500)
        sim.inject("overheat")
        sim.inject("seizure")
        time_s = np.array([sim.inject("garbage") + 1])
        limits = sim.rig_text().partition("[limits]")[2]
        assert sim.machine.sense("temperature", time_s) > 80
        assert abs(sim.machine.sense("moment", time_s)) > 450
        assert "moment_nmm = 450" in limits
        for line, message in [
            ("turn nan", "not a number"),
            ("load -1", "not a number"),
            ("spin 3", "no control"),
            ("fault garbge", "did you mean garbage"),
            ("fault stall gauge", "known: drive"),
        ]:
            with pytest.raises(InputError, match=message):
                obey(sim, line)


def test_it_replaces_its_own_rig_file_and_nobody_else_s(tmp_path):
    ours, theirs = tmp_path / "ours.toml", tmp_path / "theirs.toml"
    theirs.write_text("name = 'mine'")
    with simulated(manual=True) as sim:
        sim.write_rig_file(sim.write_rig_file(ours))
        with pytest.raises(InputError, match="not a simulator's file"):
            sim.write_rig_file(theirs)
    assert read_rig(ours).drive.driver == "manual"
    assert theirs.read_text() == "name = 'mine'"


@pytest.mark.skipif(os.name != "posix", reason="it needs pseudo-terminals")
def test_an_unplugged_terminal_keeps_its_name_from_other_simulators():
    with contextlib.closing(TerminalPort()) as first:
        device = os.path.realpath(first.address)
        first.plug(False)
        with contextlib.closing(TerminalPort()) as second:
            assert os.path.realpath(second.address) != device

"""The commands `doctor` and `simulate`."""

import json
import math
import subprocess
from unittest import mock

import pytest
import pyvisa
from pyvisa_py.tcpip import TCPIPInstrSession

import frictionrig as api
from daq.live.locks import lock_rig
from daq.rigfile import read_rig
from daq.sim.bearing import SimulatedBearing
from daq.sim.rig import SimulatedRig
from tests.command import PROGRAM, frictionrig
from tests.daq.drivers.bench import HAS_TERMINALS

ON_THE_NETWORK = "TCPIP::bench-meter::INSTR"


@pytest.fixture(autouse=True)
def broadcast(monkeypatch):
    """A stand-in for the search of the network, which no test may really make."""
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    with mock.patch.object(TCPIPInstrSession, "list_resources") as search:
        search.return_value = [ON_THE_NETWORK]
        yield search


@pytest.fixture
def sim():
    bearing = SimulatedBearing(lambda load_n, speed_rpm: 0.05 * load_n, noise_nmm=0.5)
    with SimulatedRig(bearing, pty=HAS_TERMINALS, watchdog_s=0, timeout_s=5) as served:
        yield served


def test_the_network_is_searched_only_when_asked(broadcast):
    assert ON_THE_NETWORK not in frictionrig("doctor").stdout
    broadcast.assert_not_called()
    assert f'resource = "{ON_THE_NETWORK}"' in frictionrig("doctor", "--network").stdout


def test_a_vendor_s_visa_is_asked_for_one_local_bus_at_a_time():
    vendor = mock.Mock()
    vendor.list_resources.side_effect = [("USB0::1::2::3::INSTR",), pyvisa.VisaIOError(-1073807343)]
    with mock.patch.object(pyvisa, "ResourceManager", return_value=vendor):
        assert api.doctor().ports[-1].name == "USB0::1::2::3::INSTR"
    queries = [call.args[0] for call in vendor.list_resources.call_args_list]
    assert queries == ["USB?*::INSTR", "GPIB?*::INSTR"]


def test_doctor_identifies_reads_warns_and_logs_and_moves_nothing(sim, tmp_path):
    rig, log = sim.write_rig_file(tmp_path / "rig.toml"), tmp_path / "bytes.log"
    sim.machine.hang(100)
    outcome = frictionrig("doctor", "--rig", rig, "--seconds", 0.5, "--log", log, "--json")
    devices = {device["name"]: device for device in outcome.json["devices"]}
    assert (outcome.code, outcome.json["ok"], outcome.stderr) == (0, True, "")
    assert (devices["gauge"]["serial"], devices["loader"]["serial"]) == ("SIM-G1", "SIM-S1")
    (moment,) = devices["gauge"]["channels"]
    assert (moment["mean"], moment["unit"]) == (pytest.approx(101.5, abs=1), "N*mm")
    assert 0.1 < moment["noise"] < 1.5
    assert devices["meter"]["rate_hz"] == pytest.approx(200, rel=0.5)
    assert "watchdog is off" in devices["drive"]["warnings"][0]
    sent = [line.partition(" > ")[2] for line in log.read_text().splitlines()]
    assert "3F 43 0D |?C.|" in sent
    assert not [line for line in sent if line.startswith("01 06") or "OUTPut 1" in line]
    assert (sim.machine.commanded_rpm, sim.machine.commanded_load_n) == (0, 0)
    again = frictionrig("doctor", "--rig", rig, "--log", log)
    assert (again.code, "never overwritten" in again.stderr) == (2, True)


def test_doctor_tells_of_each_failure_and_still_reads_the_rest(sim, tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text(sim.rig_text().replace(sim.devices["gauge"].address, "absent"))
    sim.inject("drive-trip")
    sim.inject("overload", "meter", math.inf)
    outcome = frictionrig("doctor", "--rig", rig, "--seconds", 0.1)
    gauge, drive = outcome.stderr.splitlines()
    assert outcome.code == 4
    assert gauge.startswith("error: gauge: absent will not open")
    assert "fault code 1" in drive
    assert "readings of load are overloads" in outcome.stdout
    assert "loader: ok" in outcome.stdout


def test_doctor_keeps_off_a_rig_that_is_in_use(sim, tmp_path):
    rig = sim.write_rig_file(tmp_path / "rig.toml")
    with lock_rig(read_rig(rig)):
        outcome = frictionrig("doctor", "--rig", rig)
    assert (outcome.code, "in use" in outcome.stderr) == (4, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["doctor", "--seconds", "nan"], "seconds"),
        (["doctor", "--log", "bytes.log"], "--rig"),
        (["doctor", "--rig", "absent.toml"], "absent.toml"),
        (["simulate", "--condition", "tigth"], "did you mean tight"),
        (["simulate", "--load-sensor", "mark10"], "known: truevolt"),
        (["simulate", "--rate-hz", "0"], "rate"),
        (["simulate", "--seed", "-1"], "seed"),
        (["simulate", "--out", "run.h5"], ".toml"),
    ],
)
def test_bad_usage(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = frictionrig(*arguments)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_a_simulator_in_its_own_process_obeys_typed_hands_until_it_is_ended(tmp_path):
    rig = tmp_path / "rig.toml"
    command = [*PROGRAM, "simulate", "--out", rig, "--manual", "--load-sensor", "laumas", "--json"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as simulator:
        try:
            simulator.stdin.write("lode 5\nload 1000\n")
            usage, refusal, done = (simulator.stderr.readline() for _ in range(3))
            checkup = api.doctor(rig=rig, seconds=0.3)
        finally:
            simulator.terminate()
        assert json.loads(simulator.stdout.read())["rig"] == str(rig)
        assert simulator.wait() == 0 or not HAS_TERMINALS  # Windows has no gentle way to end it
    assert ("turn RPM" in usage, "no control" in refusal, done) == (True, True, "done\n")
    assert checkup.devices[1].channels[0].mean == pytest.approx(1002, rel=0.05)
    names = ["gauge", "transmitter", "thermometer", "drive", "loader"]
    assert list(checkup.to_frame()["name"]) == names

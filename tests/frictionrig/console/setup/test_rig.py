"""The rig file, its stop and its calibration, changed through the service."""

import re
import tomllib

import pytest

import frictionrig
from frictionrig.api.starting import EXAMPLES
from frictionrig.console.setup.ports import may_be_named
from tests.frictionrig.console.desk import BEARING, SHARED, Desk, until
from tests.frictionrig.console.setup.conftest import faults

GAUGE = {"device.driver": "mark10", "device.port": "COM77"}


@pytest.fixture
def bench(simulator, rig_file, data):
    """A desk at a rig whose file was not written in the browser."""
    with frictionrig.serve(rig=rig_file, data=data, port=0) as service, Desk(service.url) as desk:
        yield desk


def tables(path):
    return tomllib.loads(path.read_text("utf-8"))


def change(desk, part, **values):
    form = desk.read(f"/api/setup/rig/{part}")["values"]
    typed = {name.replace("_", ".", 1): text for name, text in values.items()}
    desk.submit(f"/api/setup/rig/{part}", values=form | typed)


def finished(desk, job):
    """Each prompt is confirmed."""
    path = f"/api/jobs/{job['id']}"
    while (job := desk.follow(path))["state"] == "prompting":
        desk.submit(f"{path}/answer", prompt=job["prompt"]["number"])
    return job


def turning(desk):
    path = f"/api/jobs/{desk.submit('/api/setup/stop-trial')['id']}"
    desk.submit(f"{path}/answer", prompt=desk.follow(path)["prompt"]["number"])
    until(lambda: "STOP now" in (desk.read(path)["progress"] or {}).get("message", ""))
    return path


@pytest.mark.parametrize(
    ("port", "allowed"),
    [
        *[
            (port, True)
            for port in ("COM12", "/dev/ttyUSB0", "/dev/cu.usbserial-A1", "ASRL3::INSTR")
        ],
        *[(port, True) for port in ("modbus-tcp://plc:502", "TCPIP0::10.0.0.5::5025::SOCKET")],
        *[(port, False) for port in ("spy://COM1?file=log", "alt://COM1?class=X", "hwgrep://.*")],
        *[(port, False) for port in ("notes.txt", "/dev/tty", "/dev/pts/0", "/dev/ttyS0/../x")],
        *[(port, False) for port in ("ASRLspy://COM1?file=log::INSTR", "socket://h:1?logging=x")],
    ],
)
def test_only_a_port_may_be_named_as_one(port, allowed):
    assert may_be_named(port, ()) is allowed


def test_a_rig_file_is_no_way_to_a_file_or_to_code(lab, tmp_path):
    spy = f"spy://loop://?file={tmp_path / 'written'}"
    for path in ("rig/moment", "rig/moment/try"):
        assert "device.port" in faults(lab, path, values=GAUGE | {"device.port": spy})
        assert "device.driver" in faults(lab, path, values=GAUGE | {"device.driver": "os:system"})
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]
    extra = {"channel.certificate": "../other.toml", "device.pattern": "(a+)+b", "tare": "x"}
    gauge = {"device.driver": "line-stream", "device.port": "99"}
    assert "device.port" in faults(lab, "rig/moment", values=gauge)
    lab.submit("/api/setup/rig/moment", values=gauge | {"device.port": "COM77"} | extra)
    assert tables(tmp_path / "rig.toml") == {
        "name": "Friction rig",
        "stop_proven": False,
        "instruments": {"moment-sensor": {"driver": "line-stream", "port": "COM77"}},
        "channels": {"moment": {"instrument": "moment-sensor"}},
    }
    for path in ("certificate", "tare"):
        assert lab.refusal(f"/api/setup/{path}", file=str(EXAMPLES / BEARING))[0] == 422


def test_two_channels_share_an_instrument_and_faults_name_their_field(lab, tmp_path):
    amplifier = {"device.driver": "gsv8", "device.port": "COM77"}
    assert "channel.unit" in faults(lab, "rig/moment", values=amplifier)
    lab.submit("/api/setup/rig/moment", values=amplifier | {"channel.unit": "N*m"})
    load = amplifier | {"channel.unit": "N"}
    assert "channel.input" in faults(lab, "rig/load", values=load)
    assert "channel.scale" in faults(lab, "rig/load", values=load | {"channel.scale": "0"})
    lab.submit("/api/setup/rig/load", values=load | {"channel.input": "2"})
    lab.submit("/api/setup/rig/moment/remove")
    rig = tables(tmp_path / "rig.toml")
    assert list(rig["instruments"]) == [rig["channels"]["load"]["instrument"]]
    assert lab.refusal("/api/setup/rig/load/remove") == (409, "conflict")


def test_a_rig_written_by_hand_keeps_its_comments_and_its_standing(lab, tmp_path):
    text = (EXAMPLES / "rig.toml").read_text("utf-8")
    text = re.sub('"USB0.*"', '"ASRL78::INSTR"', text).replace("COM3", "COM76")  # no PC has these
    (tmp_path / "rig.toml").write_text(text, "utf-8")
    change(lab, "moment", device_port="COM77", channel_capacity="500")
    edited = text.replace("COM76", "COM77").replace("capacity = 1000", "capacity = 500")
    assert (tmp_path / "rig.toml").read_text("utf-8") == edited
    assert lab.read("/api/setup/rig")["stop_proven"]


def test_a_changed_drive_runs_nothing_until_stop_has_stopped_it(bench, simulator, rig_file, data):
    tried = bench.submit(
        "/api/setup/rig/load/try", values=bench.read("/api/setup/rig/load")["values"]
    )
    assert tried["readings"] == [pytest.approx(2 / 600, abs=1e-3)]  # its offset, in volts
    change(bench, "drive", device_max_rpm="1000")
    job = bench.submit("/api/setup/references/measure", serial="A", procedure="brief.toml")
    assert "Stop has not been proven" in finished(bench, job)["error"]

    # Stop before the motor turns proves nothing.
    early = bench.submit("/api/setup/stop-trial")["id"]
    bench.follow(f"/api/jobs/{early}")
    bench.submit("/api/stop")
    until(lambda: bench.read(f"/api/jobs/{early}")["state"] == "error")
    assert bench.refusal("/api/setup/stop-proof", job=early) == (409, "conflict")
    assert simulator.machine.stopped_s is None

    path = turning(bench)
    assert (simulator.machine.commanded_rpm, simulator.machine.commanded_load_n) == (10, 0)
    bench.submit("/api/stop")
    trial = bench.follow(path)["id"]
    assert simulator.machine.commanded_rpm == 0 and not tables(rig_file)["stop_proven"]
    bench.submit("/api/setup/stop-proof", job=trial)
    assert tables(rig_file)["stop_proven"]

    change(bench, "drive", device_max_rpm="900")
    assert bench.refusal("/api/setup/stop-proof", job=trial) == (409, "conflict")


def test_a_limit_ends_the_trial_and_leaves_the_stop_unproven(bench, simulator, rig_file):
    path = turning(bench)
    simulator.inject("seizure")
    assert "over its limit" in bench.follow(path)["error"]
    assert simulator.machine.commanded_rpm == 0 and not tables(rig_file)["stop_proven"]


def test_the_tare_and_the_check_standard_go_into_the_rig_file(bench, simulator, rig_file, data):
    simulator.machine.mount(None)
    simulator.machine.tare_nmm = 20.0
    (data / "empty.toml").write_text(SHARED + "loads_n = [0]")
    job = finished(bench, bench.submit("/api/setup/tare/measure", procedure="empty.toml"))
    assert job["result"]["tare"]["coefficients"] == [pytest.approx(20, abs=0.1)]
    assert "<svg" in bench.get(f"/api/setup/calibration/{job['id']}/plot").text
    assert "tare" not in tables(rig_file)
    bench.submit("/api/setup/tare", file=job["result"]["file"])
    assert tables(rig_file.parent / tables(rig_file)["tare"])["simulated"]
    bench.submit("/api/setup/tare/known", moment_nmm=0.4, moment_u_nmm=0.05)
    assert tables(rig_file.parent / tables(rig_file)["tare"])["moment_nmm"] == 0.4

    keys = {"serial": "K", "bearing": BEARING, "procedure": "../data/brief.toml", "interval_h": "8"}
    values = {f"check_standard.{key}": text for key, text in keys.items()}
    elsewhere = values | {"check_standard.bearing": str(EXAMPLES / BEARING)}
    assert "check_standard.bearing" in faults(bench, "check-standard", values=elsewhere)
    bench.submit("/api/setup/check-standard", values=values)
    assert "not been tested" in bench.read("/api/setup/calibration")["check"]["waiting"]
    bench.submit("/api/setup/check-standard", values=dict.fromkeys(values, ""))
    assert "check_standard" not in tables(rig_file)


def test_a_certificate_is_refitted_adopted_and_dropped_with_its_sensor(tmp_path):
    rig = tmp_path / "rig.toml"
    with (
        frictionrig.simulate(out=rig),
        frictionrig.serve(rig=rig, data=tmp_path, port=0) as service,
        Desk(service.url) as desk,
    ):
        values = desk.read("/api/setup/calibration")["practice"]["load"]
        values |= {"masses_kg": "100 200 300", "settle_s": "0.3", "read_s": "0.05"}
        weights = desk.submit("/api/setup/files/weights", values=values)["file"]
        first = finished(desk, desk.submit("/api/setup/calibration", weights=weights, serial="C5"))
        second = finished(
            desk, desk.submit(f"/api/setup/calibration/{first['id']}/refit", degree=2)
        )
        volts_per_n = second["result"]["calibration"]["coefficients"][1]
        assert volts_per_n == pytest.approx(1 / 600, rel=0.01)
        desk.submit("/api/setup/certificate", file=second["result"]["file"])
        channel = tables(rig)["channels"]["load"]
        assert channel["serial"] == "C5" and tables(tmp_path / channel["certificate"])["simulated"]
        assert not list(tmp_path.glob("*.csv"))  # among the runs, it would hold up every lot
        change(desk, "load", channel_serial="C6")
        assert "certificate" not in tables(rig)["channels"]["load"]
        assert desk.refusal("/api/setup/certificate", file=first["result"]["file"])[0] == 409

"""The OPC UA drivers against asyncua's server on loopback."""

import math
import socket
import threading
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from calibration.errors import InputError
from daq.drivers.registry import make_drive, make_loader
from daq.errors import LinkError, RigError
from daq.interlock import Interlocked, interlocked
from daq.rigfile import read_rig
from daq.sim.instruments.plc import node
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from tests.daq.drivers.bench import Counter, Log, make
from tests.experiments.procedure.bench import BEARING, Bench, When
from tests.waiting import eventually

ua = pytest.importorskip("asyncua.ua", reason="it needs the extra opcua")

MODES = pytest.mark.parametrize("keys", [{}, {"rate_hz": 100}], ids=["subscribed", "polled"])


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """One for all, since the server takes seconds to start."""
    with Bench(tmp_path_factory.mktemp("plc"), plc=True, timeout_s=5) as served:
        yield served


@pytest.fixture
def plc(bench):
    plc, sensors = bench.devices["plc"], dict(bench.devices["plc"].sensors)
    yield plc
    plc.sensors = sensors


def sensor_of(plc, *names, **keys):
    nodes = [node(name) for name in names]
    return closing(make("opcua", url=plc.address, nodes=nodes, timeout_s=5, **keys))


def on_server(plc, job):
    return plc._run(job)


@pytest.mark.parametrize(("condition", "verdict"), [("good", "pass"), ("tight", "fail")])
def test_a_rig_reached_only_through_opc_ua_gives_the_right_verdict(bench, condition, verdict):
    bench.machine.mount(simulated_bearing(read_bearing(BEARING), condition))
    bench.out = bench.folder / f"{condition}.h5"
    result = bench.conduct(directions="both", zero_s=0.3)
    assert result.verdict == verdict
    assert {each["model"] for each in bench.run.header.instruments.values()} == {"Simulated PLC"}
    assert bench.is_safe


def test_the_stop_button_stops_and_unloads_a_plc_s_rig(bench):
    bench.out = bench.folder / "stopped.h5"
    result = bench.conduct(When("measuring", bench.stop.set), revolutions=10_000)
    bench.stop.clear()
    # A busy PC rightly warns of its pace, which is nothing to do with the stop.
    warnings = [each for each in bench.ending.warnings if "too slow" not in each]
    assert (result.status, bench.is_safe, warnings) == ("aborted", True, [])


@MODES
def test_a_steady_value_is_not_stale(plc, keys):
    plc.sensors |= {"moment": lambda time_s: np.full(1, 7.5), "load": np.zeros_like}
    with sensor_of(plc, "moment", "load", **keys) as sensor:
        assert sensor.open().inputs == 2
        log = Log(sensor)
        log.until(lambda: log.rows[-6:] == [[7.5, 0]] * 6)
    assert (log.gaps, log.breaks) == ([], [])
    assert (np.diff(log.times) > 0).all()


@MODES
@pytest.mark.parametrize(("fault", "status"), [("bad", "BadSensor"), ("uncertain", "Uncertain")])
def test_a_value_that_is_not_good_is_a_gap_and_no_sample(plc, keys, fault, status):
    spoilt = threading.Event()
    plc.sensors["moment"] = lambda time_s: np.full(1, 999.0 if spoilt.is_set() else time_s[0] % 1)
    with sensor_of(plc, "moment", **keys) as sensor:
        sensor.open()
        log = Log(sensor).more(2)
        plc.inject(f"{fault}-status", math.inf)
        log.until(lambda: log.breaks)
        spoilt.set()
        log.during(0.1)
        spoilt.clear()
        log.during(0.05)
        plc.inject(f"{fault}-status", 0)
        log.more(3)
    (gap,) = log.gaps
    assert status in gap.cause
    assert gap.end_s - gap.start_s > 0.1
    assert 999 not in log.values


def test_a_steady_value_is_not_filled_in_while_the_server_stands_still(plc):
    plc.sensors["moment"] = np.zeros_like
    with sensor_of(plc, "moment") as sensor:
        sensor.open()
        log = Log(sensor).more(2)
        plc._loop.call_soon_threadsafe(time.sleep, 0.8)
        log.until(lambda: log.gaps).more(2)
    assert log.gaps[0].end_s - log.gaps[0].start_s == np.diff(log.times).max() > 0.5


def test_a_subscription_misses_no_change_and_a_lost_server_is_a_break(plc):
    plc.sensors["moment"] = Counter()
    with sensor_of(plc, "moment") as sensor:
        sensor.open()
        log = Log(sensor)
        log.until(lambda: log.values and log.values[-1] < -100_020)
        plc.inject("unplug", 0.1)
        log.until(lambda: log.breaks).more(10)
    first = np.argmax(np.array(log.values) <= -100_000)
    skips = np.flatnonzero(np.diff(log.values) < -1) + 1
    assert set(skips[skips > first]) == {log.breaks[0]}


def test_changes_that_arrive_together_keep_their_source_s_spacing_whatever_its_clock(plc):
    async def burst(variable):
        taken = datetime.now(UTC) + timedelta(hours=3)
        for number in range(1, 6):
            at = taken - timedelta(milliseconds=4 * (5 - number))
            data = ua.DataValue(ua.Variant(number, ua.VariantType.Int16), SourceTimestamp=at)
            await variable.write_value(data)

    objects = plc._server.nodes.objects
    variable = on_server(plc, objects.add_variable(node("Burst"), "2:B", 0, ua.VariantType.Int16))
    with sensor_of(plc, "Burst") as sensor:
        sensor.open()
        log = Log(sensor).more(1)
        time.sleep(0.05)  # the burst is dated back, but not to before the first value
        on_server(plc, burst(variable))
        time.sleep(0.1)
        log.until(lambda: log.values[-1] == 5)
    times_s = [log.times[log.values.index(number)] for number in range(1, 6)]
    assert np.diff(times_s) == pytest.approx(0.004, abs=1e-4)
    assert abs(times_s[-1] - time.perf_counter()) < 60


def test_a_wrong_node_or_server_is_named(plc):
    with sensor_of(plc, "Momnet") as sensor, pytest.raises(LinkError, match=r"Momnet.*Unknown"):
        sensor.open()
    with pytest.raises(RigError, match="holds no number"):
        make("opcua", url=plc.address, nodes=["i=2261"], timeout_s=5).open()
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"opc.tcp://127.0.0.1:{mute.getsockname()[1]}"
        with pytest.raises(LinkError, match=url):
            make("opcua", url=url, nodes=["i=1"], timeout_s=0.02).open()


def test_a_stop_ends_the_wait_for_a_slow_plc_and_run_is_never_set(bench, plc):
    rig, busy, free = read_rig(bench.rig), threading.Event(), threading.Event()
    with closing(make_drive(rig.drive)) as drive:
        drive.open()
        stopped_s = bench.machine.stopped_s
        plc._loop.call_soon_threadsafe(lambda: (busy.set(), free.wait(30)))
        busy.wait()
        asked_s = time.perf_counter() + 0.05
        with pytest.raises(Interlocked), interlocked(lambda: time.perf_counter() > asked_s):
            drive.turn(60)
        free.set()
        speed, run = (plc._server.get_node(node(name)) for name in ("Speed", "Run"))
        eventually(lambda: on_server(plc, speed.read_value()) == 60)
        assert on_server(plc, run.read_value()) is False
        drive.close()
        drive.stop()  # it opens the bare session by itself
        assert on_server(plc, speed.read_value()) == 0
    assert bench.machine.stopped_s == stopped_s


def test_what_a_plc_refuses_or_may_not_be_given_is_an_error(bench):
    rig = read_rig(bench.rig)
    locked = rig.drive.model_copy(update={"speed_node": node("ActualSpeed")})
    with closing(make_drive(locked)) as drive, closing(make_loader(rig.loader)) as loader:
        drive.open(), loader.open()
        for speed_rpm, message in [(60, "refused to set"), (1e4, "beyond"), (math.nan, "beyond")]:
            with pytest.raises(RigError, match=message):
                drive.turn(speed_rpm)
        loader.push(1e9)
        eventually(lambda: bench.machine.commanded_load_n == bench.load_capacity_n)
        loader.release()
    eventually(lambda: bench.is_safe)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("opc.tcp://", "opc.tcp://me:secret@", "password_variable"),
        ("opc.tcp://", "", "opc.tcp://HOST"),
        ("ns=2;s=load", "load", "is no node"),
        ("ns=2;s=load", "ns=2;s=moment", "twice"),
    ],
)
def test_a_rig_file_s_slips_are_named(bench, tmp_path, old, new, message):
    (tmp_path / "rig.toml").write_text(bench.rig_text().replace(old, new))
    with pytest.raises(InputError, match=message) as raised:
        read_rig(tmp_path / "rig.toml")
    assert "secret" not in str(raised.value)

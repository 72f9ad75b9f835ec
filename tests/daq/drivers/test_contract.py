"""What every driver promises, whatever its instrument and whatever happens to its cable."""

import math
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from daq.drivers import registry
from daq.drivers.settings import DriveSettings, LoaderSettings, SensorSettings
from daq.errors import LinkError, RigError
from daq.sim.bearing import SimulatedBearing
from daq.sim.instruments.gsv8 import Gsv8Amplifier
from daq.sim.instruments.mark10 import Mark10Gauge
from daq.sim.instruments.modbus import DeltaDrive, LaumasTransmitter
from daq.sim.instruments.scpi import Supply, TruevoltMeter
from daq.sim.machine import Machine
from daq.sim.wire import WIRE_FAULTS
from tests.daq.drivers.bench import Counter, Log, Scripted, make, persistently, wired
from tests.waiting import eventually

SHORT_S = 0.12  # a busy machine may miss it by itself, which only adds to the faults


def gauge(signal):
    return Mark10Gauge(signal, 1e6)


def meter(signal):
    return TruevoltMeter(lambda time_s: signal(time_s) / 2**17)


def transmitter(signal):
    return LaumasTransmitter(signal, 900_000)


WEIGHT = {"value_register": 7, "type": "uint32", "status_register": 6}
# driver: its instrument, its keys, and the scale back to the signal
SENSORS = {
    "mark10": (gauge, {}, 1),
    "line-gauge": (gauge, {"query": "?C", "boot_s": 0}, 1),
    "line-stream": (gauge, {"start": "AOUT250", "stop": "AOUT0", "boot_s": 0}, 1),
    "truevolt": (meter, {}, 2**17),
    "scpi-meter": (meter, {"setup": ["CONF:VOLT:DC 10"]}, 2**17),
    "gsv8": (lambda signal: Gsv8Amplifier([signal]), {}, 1),
    "laumas": (transmitter, {}, 1),
    "modbus-register": (transmitter, {**WEIGHT, "negative_mask": 0x80, "overload_mask": 8}, 1),
}
DELTA_MAP = {
    "control_register": 0x2000,
    "stop_word": 0x01,
    "forward_word": 0x12,
    "reverse_word": 0x22,
    "setpoint_register": 0x2001,
    "output_register": 0x2103,
    "counts_per_hz": 100,
    "fault_register": 0x2100,
}
DRIVES = {
    "delta-vfd": {"rpm_per_hz": 3, "max_rpm": 100},
    "modbus-drive": {"rpm_per_hz": 3, "max_rpm": 100, **DELTA_MAP},
}
LOADERS = {"scpi-supply": {"newtons_per_volt": 100, "max_volts": 10}}
KEYS = {driver: keys for driver, (_, keys, _) in SENSORS.items()} | DRIVES | LOADERS


@contextmanager
def sensing(driver, **more):
    instrument, keys, _ = SENSORS[driver]
    counter = Counter()
    with wired(driver, instrument(counter), rate_hz=250, **keys, **more) as (sensor, wire):
        identity = persistently(sensor.open)
        yield Log(sensor), wire, counter, identity


@contextmanager
def driving(driver, **more):
    machine = Machine(SimulatedBearing(lambda load_n, speed_rpm: 1.0), 1000)
    if driver in DRIVES:
        instrument = DeltaDrive(machine, rpm_per_hz=3, watchdog_s=0)
    else:
        instrument = Supply(lambda volts: machine.push(100 * volts))
    with wired(driver, instrument, **KEYS[driver], **more) as (device, wire):
        persistently(device.open)
        yield device, wire, machine


def assert_faithful(driver, log, counter):
    """Each sample was sent, comes once and in order, and none is missing without a word."""
    values = np.array(log.values) * SENSORS[driver][2]
    assert np.abs(values - values.round()).max() < 0.01
    assert set(values.round()) <= set(counter.sent)
    steps = -np.diff(values.round())
    assert (steps >= 1).all()
    assert set(np.flatnonzero(steps > 1) + 1) <= set(log.breaks)
    assert (np.diff(log.times) > 0).all()


def test_every_built_in_driver_is_under_contract():
    assert {*KEYS, "opcua", "nidaqmx"} == set(registry.BUILT_IN)  # those two have their own tests


def test_the_installed_drivers_are_listed_by_role_with_their_keys():
    sensors, drives, loaders = (
        {each.name: each.settings_type for each in registry.installed_drivers(role)}
        for role in (SensorSettings, DriveSettings, LoaderSettings)
    )
    assert set(sensors) == {*SENSORS, "opcua", "nidaqmx"}
    assert (set(drives), set(loaders)) == ({*DRIVES, "opcua"}, {*LOADERS, "opcua"})
    assert "run_node" in drives["opcua"].model_json_schema()["required"]
    assert "input" in sensors["opcua"].model_json_schema()["properties"]["nodes"]["description"]


def test_an_amplifier_that_sends_checksums_is_read_through_garbage():
    counter = Counter()
    with wired("gsv8", Gsv8Amplifier([counter], checksums=True), rate_hz=250) as (sensor, wire):
        assert sensor.open().inputs == 8
        log = Log(sensor).more(5)
        wire.inject("garbage", 0)
        log.until(lambda: log.gaps).more(5)
    assert_faithful("gsv8", log, counter)


@pytest.mark.parametrize("driver", SENSORS)
def test_a_sensor_gives_what_was_sent_and_opens_again(driver):
    with sensing(driver) as (log, _, counter, identity):
        log.more(10)
        log.sensor.close()
        log.sensor.close()
        with pytest.raises(LinkError, match="not open"):
            eventually(lambda: log.sensor.read() is None)
        assert log.sensor.open() == identity
        log.breaks.append(len(log.rows))
        log.more(10)
    assert identity.model
    assert len(log.rows[0]) == identity.inputs
    assert_faithful(driver, log, counter)


def through_every_fault(driver):
    with sensing(driver, timeout_s=SHORT_S) as (log, wire, counter, _):
        for fault in WIRE_FAULTS:
            log.more(5)
            wire.inject(fault, 2 * SHORT_S)
            log.during(2 * SHORT_S)
        return log.more(10), counter


@pytest.fixture(scope="module")
def faulted():
    """All drivers at once, since they mostly wait."""
    with ThreadPoolExecutor(len(SENSORS)) as pool:
        return {driver: pool.submit(through_every_fault, driver) for driver in SENSORS}


@pytest.mark.parametrize("driver", SENSORS)
def test_no_fault_of_the_cable_invents_a_sample_or_hides_a_loss(faulted, driver):
    log, counter = faulted[driver].result()
    assert log.breaks
    assert_faithful(driver, log, counter)


@pytest.mark.parametrize("driver", SENSORS)
def test_an_overload_is_no_number_and_passes(driver):
    with sensing(driver) as (log, wire, _, _):
        wire.inject("overload", math.inf)
        log.until(lambda: log.rows and math.isnan(log.values[-1]))
        wire.inject("overload", 0)
        log.until(lambda: not math.isnan(log.values[-1]))
    assert np.nanmax(np.abs(log.values)) < 1e6


@pytest.mark.parametrize("driver", ["mark10", "line-gauge", "line-stream"])
def test_a_unit_changed_on_the_gauge_ends_the_reading(driver):
    with sensing(driver) as (log, wire, counter, _):
        log.more(3)
        wire.inject("unit-change", 0)
        with pytest.raises(RigError, match="from Nmm to lbFin"):
            log.until(lambda: False)
        with pytest.raises(RigError, match="from Nmm to lbFin"):
            log.sensor.open()
    assert_faithful(driver, log, counter)


@pytest.mark.parametrize(
    ("driver", "fault", "cause"),
    [
        ("truevolt", "memory-overflow", "overflowed"),
        ("gsv8", "lost-stream", "never arrived"),
    ],
)
def test_samples_lost_inside_the_instrument_leave_a_gap_of_their_length(driver, fault, cause):
    with sensing(driver) as (log, wire, counter, _):
        log.more(5)
        wire.inject(fault, 0.4)
        log.until(lambda: any(cause in gap.cause for gap in log.gaps)).more(5)
    assert np.diff(log.times).max() > 0.2
    assert sum(gap.end_s - gap.start_s for gap in log.gaps) > 0.2
    assert_faithful(driver, log, counter)


@pytest.mark.parametrize("driver", KEYS)
def test_a_missing_or_mute_device_is_named_in_the_error(driver, tmp_path):
    is_serial = "port" in registry.settings_type(driver).model_fields
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{refusing.getsockname()[1]}::SOCKET"
        address = {"port": str(tmp_path / "absent")} if is_serial else {"resource": resource}
        with pytest.raises(LinkError, match="absent" if is_serial else "SOCKET"):
            make(driver, **address, **KEYS[driver]).open()
    mute = Scripted({}, is_serial=is_serial)
    with wired(driver, mute, timeout_s=0.02, **KEYS[driver]) as (device, wire):
        with pytest.raises(LinkError, match="Check") as raised:
            device.open()
        assert wire.address in str(raised.value)


@pytest.mark.parametrize("driver", DRIVES)
def test_a_drive_moves_only_when_told_and_reverses_through_a_standstill(driver):
    with driving(driver) as (drive, _, machine):
        assert drive.state().speed_rpm == machine.commanded_rpm == 0
        for speed_rpm in (30, -60):
            drive.turn(speed_rpm)
            eventually(lambda: drive.state().speed_rpm == speed_rpm)  # noqa: B023
            assert machine.commanded_rpm == pytest.approx(speed_rpm)
        assert machine.stopped_s
        for beyond in (101, -101, math.nan):
            with pytest.raises(RigError, match="beyond"):
                drive.turn(beyond)
        drive.turn(30)
        drive.stop()  # it must also cancel the reversal that waits for the standstill
        eventually(lambda: drive.state().speed_rpm == 0)
        assert machine.commanded_rpm == 0


@pytest.mark.parametrize("driver", DRIVES)
def test_a_drive_is_stopped_through_any_fault_of_the_cable(driver):
    with driving(driver, timeout_s=SHORT_S) as (drive, wire, machine):
        for fault in WIRE_FAULTS:
            persistently(lambda: drive.turn(30))
            assert machine.commanded_rpm
            wire.inject(fault, 1.5 * SHORT_S)
            persistently(lambda: (drive.open(), drive.stop()))
            assert machine.commanded_rpm == 0


@pytest.mark.parametrize("driver", DRIVES)
def test_a_stalled_or_tripped_drive_says_so(driver):
    with driving(driver) as (drive, wire, _):
        drive.turn(30)
        eventually(lambda: drive.state().speed_rpm == 30)
        wire.inject("stall", 0)
        eventually(lambda: drive.state().speed_rpm == 0)
        wire.inject("drive-trip", 0)
        assert drive.state().fault == "fault code 1"


@pytest.mark.parametrize("driver", LOADERS)
def test_a_loader_keeps_within_its_range_and_releases_after_a_lost_link(driver):
    with driving(driver) as (loader, wire, machine):
        assert machine.commanded_load_n == 0
        for asked_n, given_n in [(250, 250), (5000, 1000), (-5, 0), (400, 400)]:
            loader.push(asked_n)
            assert machine.commanded_load_n == pytest.approx(given_n)
        with pytest.raises(RigError):
            loader.push(math.nan)
        wire.inject("unplug", 0)
        loader.close()
        assert "output is on, at 4 V" in persistently(loader.open).warnings[0]
        loader.release()
        assert machine.commanded_load_n == 0

"""Modbus as real adapters, buses and gateways carry it."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from calibration.errors import InputError
from daq.errors import LinkError, RigError, Silent
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.sim.bearing import SimulatedBearing
from daq.sim.instruments.modbus import DeltaDrive, LaumasTransmitter, Rs485, TcpGateway
from daq.sim.machine import Machine
from daq.sim.wire import ADAPTER_FAULTS, Wire
from daq.transports.modbus_frames import Request, RtuFraming, with_crc
from tests.daq.drivers.bench import HAS_TERMINALS, Counter, Log, Scripted, hexes, make, wired
from tests.waiting import eventually

VALUE = {"value_register": 16, "type": "int32", "address": 7, "rate_hz": 500}
REQUEST, REPLY = "07 03 00 10 00 02 C5 A8", "07 03 04 00 00 FF F0 DD 87"
STOP, RUN, READ = "06 2000 0001", "06 2000 0012", "03 2102 0002"
STOP_16, RUN_16 = "10 2000 0001 02 0001", "10 2000 0001 02 0012"


def delta():
    machine = Machine(SimulatedBearing(lambda load_n, speed_rpm: 1.0), 1000)
    return DeltaDrive(machine, rpm_per_hz=3, watchdog_s=0), machine


def weighing(counts):
    return LaumasTransmitter(lambda time_s: np.full(len(time_s), counts), 900_000)


@pytest.mark.parametrize(
    "reply",
    [
        *(f"{REQUEST} {REPLY}", f"00 {REPLY}", f"FF {REPLY}", f"{REPLY} 00", f"{REPLY} FF"),
        *(f"00 {REQUEST} FF 00 {REPLY} 00", f"07 {REPLY} 07"),
    ],
)
def test_echoes_and_strays_cost_no_value(reply):
    with wired("modbus-register", Scripted(hexes({REQUEST: reply})), **VALUE) as (sensor, _):
        sensor.open()
        log = Log(sensor).more(10)
    assert (log.values, log.breaks) == ([0xFFF0] * 10, [])


def test_a_busy_device_is_asked_again_without_a_gap():
    counter = Counter()
    transmitter = LaumasTransmitter(counter, 900_000)
    transmitter.busy_every = 3
    with wired("laumas", transmitter, rate_hz=500) as (sensor, _):
        sensor.open()
        log = Log(sensor).more(12)
    assert (log.values, log.breaks) == (counter.sent[-12:], [])


class Line:
    """RTU framing, fed one byte at a time."""

    def __init__(self, *, echoes, address=1):
        self.framing, self.echoes, self.address = RtuFraming(), echoes, address

    def send(self, body):
        request = Request(self.address, bytes.fromhex(body), 60)
        frame = self.framing.enter(request)
        self.feed(frame if self.echoes else b"")
        return request

    def answer(self, body):
        self.feed(with_crc(bytes.fromhex(f"01 {body}")))

    def feed(self, data):
        for byte in data:
            self.framing.take(bytes([byte]))


@pytest.mark.parametrize("echoes", [False, True])
def test_a_write_is_acknowledged_by_the_device_and_never_by_its_echo(echoes):
    line = Line(echoes=echoes)
    line.send(READ)
    line.answer("03 04 0000 0000")
    first, second = line.send(STOP), line.send(STOP)
    assert first.reply is second.reply is None
    line.answer(STOP)
    assert first.reply


def test_an_echo_acknowledges_nothing_before_the_first_read_either():
    assert Line(echoes=True).send(STOP).reply is None


def test_the_start_of_an_echo_that_has_a_sound_checksum_is_no_reading():
    line = Line(echoes=True, address=4)
    request = line.send("03 02B0 0001")
    assert with_crc(request.frame[:5]) == request.frame[:7]
    assert request.reply is None


def test_the_late_reply_to_a_start_is_not_the_stops_though_function_16_words_them_alike():
    line = Line(echoes=False)
    run, stop = line.send(RUN_16), line.send(STOP_16)
    line.answer("10 2000 0001")
    assert (bool(run.reply), stop.reply) == (True, None)
    line.answer("10 2000 0001")
    assert stop.reply


def test_a_late_standstill_does_not_answer_a_later_question():
    line = Line(echoes=False)
    line.send(READ), line.send(RUN)
    assert not line.framing.twins(1, bytes.fromhex(READ))
    later = line.send(READ)
    line.answer("03 04 0000 0000")
    assert later.reply is None


@pytest.mark.parametrize("fault", ["silence", "busy"])
def test_neither_an_echo_nor_a_busy_drive_confirms_a_stop(fault):
    with wired("delta-vfd", delta()[0], rpm_per_hz=3) as (drive, wire):
        wire.inject("echo", math.inf)
        drive.open()
        wire.inject(fault, math.inf)
        drive.link.timeout_s = 0.03
        with pytest.raises(Silent):
            drive.stop()


def test_a_drive_that_takes_only_function_16():
    device, machine = delta()
    device.write_functions = {16}
    with wired("delta-vfd", device, rpm_per_hz=3) as (drive, _):
        drive.open()
        with pytest.raises(RigError, match="Set write_function = 16"):
            drive.turn(30)
    with wired("delta-vfd", device, rpm_per_hz=3, write_function=16) as (drive, _):
        drive.open()
        drive.turn(30)
        assert machine.commanded_rpm == pytest.approx(30)
        drive.stop()
        assert machine.commanded_rpm == 0


def test_the_stop_by_function_16_is_the_published_frame():
    device = Scripted(hexes({"01 10 20 00 00 01 02 00 01 46 52": "01 10 20 00 00 01 0A 09"}))
    with wired("delta-vfd", device, rpm_per_hz=3, write_function=16) as (drive, _):
        drive.stop()
    assert device.heard.startswith(*device.script)


@pytest.mark.parametrize("mishap", [None, b"\x83\x04", b"\x83\x06", b"\x83\x0b"])
def test_one_bad_reply_does_not_end_the_watch_on_the_drives_faults(mishap):
    device, _ = delta()
    answer, mishaps = device.answer, [mishap]
    device.answer = lambda address, request: (
        mishaps.pop() if mishaps and request[1:3] == b"\x21\x00" else answer(address, request)
    )
    with wired("delta-vfd", device, rpm_per_hz=3, timeout_s=0.3) as (drive, wire):
        drive.open()
        wire.inject("drive-trip", 0)
        assert (mishaps, drive.state().fault) == ([], "fault code 1")


@pytest.mark.parametrize("kind", [Rs485, TcpGateway])
def test_devices_on_one_port_each_get_their_own_values(kind):
    device, machine = delta()
    bus = kind({1: weighing(111), 2: weighing(-222), 3: device})
    with Wire(bus, pty=HAS_TERMINALS) as wire:
        for fault in set(bus.faults) & set(ADAPTER_FAULTS):
            wire.inject(fault, math.inf)
        keys = {"port": wire.address, "timeout_s": 20}

        def weigh(address):
            with closing(make("laumas", address=address, rate_hz=500, **keys)) as sensor:
                sensor.open()
                log = Log(sensor).more(20)
                return set(log.values), log.breaks

        with (
            closing(make("delta-vfd", address=3, rpm_per_hz=3, **keys)) as drive,
            ThreadPoolExecutor() as pool,
        ):
            weights = pool.map(weigh, (1, 2))
            drive.open()
            drive.turn(30)
            assert list(weights) == [({111}, []), ({-222}, [])]
            drive.stop()  # the others' closing has left it the port
    assert machine.stopped_s


def test_over_tcp_a_reply_may_come_in_pieces_and_a_late_one_is_dropped():
    counter = Counter()
    gateway = TcpGateway({1: LaumasTransmitter(counter, 900_000)})
    with wired("laumas", gateway, rate_hz=500) as (sensor, wire):
        sensor.open()
        for _ in range(5):
            wire.inject("cut-line", 0.01)
        log = Log(sensor).more(5)
        assert (log.values, log.breaks) == (counter.sent[-5:], [])
        sensor.link.timeout_s = 0.2
        wire.inject("late-reply", 0.3)
        assert log.more(1).values[-1] == counter.sent[-1]
        assert log.breaks


def test_a_gateway_says_that_nobody_has_the_address():
    with wired("laumas", TcpGateway({})) as (sensor, _), pytest.raises(Silent, match="gateway"):
        sensor.open()


def test_what_is_no_modbus_tcp_server_is_named():
    with Wire(Scripted({b"\x01\x03": b"HTTP/1.1 400 Bad Request\r\n"})) as wire:
        sensor = make("laumas", port=wire.address.replace("socket", "modbus-tcp"), timeout_s=5)
        with pytest.raises(LinkError, match="is not Modbus TCP"):
            sensor.open()


def rig_with(folder, text):
    (folder / "rig.toml").write_text(text)
    return read_rig(folder / "rig.toml")


def cell(port, channel='unit = "kgf"'):
    return (
        f'[instruments.cell]\ndriver = "laumas"\nport = "{port}"\ntimeout_s = 5\n'
        f'[channels.load]\ninstrument = "cell"\n{channel}\n'
    )


@pytest.mark.parametrize(
    ("channel", "warns"),
    [
        ('unit = "kgf"', True),
        ('unit = "lbf"\nscale = 0.01', True),
        ('unit = "kgf"\nscale = 0.01', False),
        ('unit = "N"\nscale = -0.0981', False),
    ],
)
def test_the_transmitters_own_unit_is_kept_and_held_against_the_scale(tmp_path, channel, warns):
    transmitter = weighing(1250)
    transmitter.display = 0x000C
    with (
        Wire(transmitter) as wire,
        LiveRig(rig_with(tmp_path, cell(wire.address, channel))) as live,
    ):
        identity = live.identities["cell"]
        assert identity.settings == {"40014": "000C"}
        assert ["0.01 kgf, which contradicts scale" in w for w in identity.warnings] == [
            True
        ] * warns
        transmitter.display = 0x030C
        with pytest.raises(RigError, match="from code 000C to code 030C"):
            eventually(live.halt.wait)


DRIVE = '[drive]\ndriver = "delta-vfd"\nrpm_per_hz = 1\n'


@pytest.mark.parametrize(
    ("port", "drive", "message"),
    [
        ("COM3", 'port = "com3"', "at address 1. Give each its own address"),
        ("COM3", 'port = "COM3"\naddress = 2\nbaud = 19200', "differ in baud"),
        ("modbus-tcp://localhost", 'port = "modbus-tcp://127.0.0.1:502"', "at address 1"),
        ("COM3", 'port = "COM4"\naddress = 0', "give 1 to 247"),
        ("COM3", 'port = "modbus-tcp://localhost"\naddress = 0', "give 1 to 247"),
        ("COM3", 'port = "modbus-tcp://localhost:70000"', "modbus-tcp://HOST:PORT"),
        ("COM3", 'port = "modbus-tcp://"', "modbus-tcp://HOST:PORT"),
        ("COM3", 'port = "COM4"\nwrite_function = 5', "write_function"),
    ],
)
def test_a_bus_that_cannot_work_is_refused(tmp_path, port, drive, message):
    with pytest.raises(InputError, match=message):
        rig_with(tmp_path, cell(port) + DRIVE + drive)


def test_a_shared_line_has_the_stop_bits_that_suit_all(tmp_path):
    rig = rig_with(tmp_path, cell("COM3") + DRIVE + 'port = "COM3"\naddress = 2')
    assert rig.ports() == ["COM3"]
    assert rig.instruments["cell"].stop_bits == rig.drive.stop_bits == 2

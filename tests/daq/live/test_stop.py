"""Stop comes first. Time-outs outlast a test's patience, so a stop that waits for one fails."""

import math
import socket
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from daq.devices import DriveState, Identity
from daq.drivers.settings import SerialSettings
from daq.live import actuators
from daq.live.actuators import Motor, Ram
from daq.live.halt import Halt
from daq.sim.bearing import SimulatedBearing
from daq.sim.instruments.base import TextInstrument
from daq.sim.instruments.modbus import DeltaDrive, LaumasTransmitter, Rs485, TcpGateway
from daq.sim.instruments.scpi import Supply
from daq.sim.machine import Machine
from daq.sim.wire import Wire
from daq.transports.addresses import host_and_port
from daq.transports.serial_link import SerialLink
from tests.daq.drivers.bench import HAS_TERMINALS, make
from tests.waiting import eventually

SPEED, RUN, STOP = (0x2001, 1000), (0x2000, 0x12), (0x2000, 0x01)


@contextmanager
def working(kind, device, *more):
    """The device's thread, and the operator's stop button."""
    stop = threading.Event()
    halt = Halt(stop)
    worker = kind(device, *more, halt, [])
    halt.on_halt(worker.close)
    worker.start()
    try:
        assert worker.identity
        yield worker, stop
    finally:
        worker.close()
        worker.join()


class Drive(DeltaDrive):
    """It obeys all that it hears, and answers nothing from one write on."""

    def __init__(self, mute_from=None):
        self.machine = Machine(SimulatedBearing(lambda load_n, speed_rpm: 1.0), 1000)
        super().__init__(self.machine, rpm_per_hz=3, watchdog_s=0)
        self.mute_from, self.stops_to_miss = mute_from, 0

    @property
    def heard(self):
        return [write[1:] for write in tuple(self.writes)]

    def answer(self, address, request):
        if self.stops_to_miss and request[0] != 3 and request.endswith(b"\x00\x01"):
            self.stops_to_miss -= 1
            return None
        reply = super().answer(address, request)
        return None if self.mute_from in self.heard else reply


def delta(wire, timeout_s=60, **keys):
    return make("delta-vfd", port=wire.address, timeout_s=timeout_s, rpm_per_hz=3, **keys)


@pytest.mark.parametrize("write_function", [6, 16])
@pytest.mark.parametrize("sent", [[SPEED], [SPEED, RUN]])
def test_a_drive_gone_mute_in_a_start_hears_only_stops_until_it_confirms(sent, write_function):
    drive = Drive(mute_from=sent[-1])
    with Wire(drive, pty=HAS_TERMINALS) as wire:
        with working(Motor, delta(wire, write_function=write_function)) as (motor, stop):
            eventually(lambda: motor.at_rest)
            drive.writes.clear()
            motor.turn(30)
            eventually(lambda: drive.heard == sent)
            stop.set()
            eventually(lambda: drive.heard.count(STOP) >= 2)
            assert not motor.join(0)
            drive.mute_from = None
        assert (drive.heard[: len(sent)], set(drive.heard[len(sent) :])) == (sent, {STOP})
    assert (motor.unsafe, drive.machine.commanded_rpm) == (None, 0)


def test_a_stop_that_the_drive_missed_is_not_confirmed_by_the_starts_late_reply():
    drive = Drive()
    with Wire(drive) as wire, working(Motor, delta(wire, write_function=16)) as (motor, stop):
        eventually(lambda: motor.at_rest)
        wire.inject("slow", 0.05)
        drive.stops_to_miss = 1
        motor.turn(30)
        eventually(lambda: RUN in drive.heard)
        stop.set()
        motor.join()
    assert (motor.unsafe, drive.machine.commanded_rpm) == (None, 0)


@pytest.mark.parametrize("kind", [Rs485, TcpGateway])
def test_a_stop_goes_ahead_of_a_sensor_that_holds_the_bus(kind):
    drive, cell = Drive(), LaumasTransmitter(np.zeros_like, 1000)
    with Wire(kind({1: drive, 2: cell}), pty=HAS_TERMINALS) as wire:
        sensor = make("laumas", port=wire.address, address=2, timeout_s=60)
        with closing(sensor), working(Motor, delta(wire)) as (motor, stop):
            sensor.open()
            motor.turn(30)
            eventually(lambda: motor.speed_rpm)
            answer, asked = cell.answer, threading.Event()

            def swallow(address, request):
                cell.answer = answer
                wire.inject("lost-reply", 0)
                asked.set()
                return answer(address, request)

            cell.answer = swallow
            reading = threading.Thread(target=sensor.sample, daemon=True)
            reading.start()
            eventually(asked.is_set)
            stop.set()
            eventually(lambda: drive.machine.commanded_rpm == 0)
            eventually(lambda: not reading.is_alive())  # it asks again, once the stop is through
    assert motor.unsafe is None


def test_a_drive_that_never_confirms_is_given_up_whatever_its_time_out(monkeypatch):
    monkeypatch.setattr(actuators, "PATIENCE_S", 0.3)
    drive = Drive()
    with Wire(drive) as wire, working(Motor, delta(wire)) as (motor, stop):
        wire.inject("mute", math.inf)
        stop.set()
        eventually(lambda: motor.join(0))
    assert motor.unsafe == "it did not answer"


def test_a_release_whose_reply_is_lost_is_sent_again():
    volts = []
    with Wire(Supply(volts.append)) as wire:
        keys = {"resource": wire.address, "timeout_s": 60, "newtons_per_volt": 1, "max_volts": 9}
        with working(Ram, make("scpi-supply", **keys), None) as (ram, stop):
            ram.push(5)
            eventually(lambda: ram.has_obeyed and 5 in volts)
            wire.inject("lost-reply", 0)
            stop.set()
    assert (ram.unsafe, volts[-1]) == (None, 0)


class Acme(TextInstrument):
    """It holds back its reply to a set-point until it is let go."""

    reply_end, tick_s = "\n", 0.005

    def __init__(self):
        super().__init__()
        self.heard, self.holds, self._held = [], True, b""

    def answer(self, command):
        self.heard.append(command)
        if self.holds and "SET" in self.heard:
            self._held += b"OK\n"
            return None
        return "OK"

    def tick(self):
        held, self._held = (b"", self._held) if self.holds else (self._held, b"")
        return held


class PlugIn:
    """A driver from another package, which knows of no interlock and retries after any error."""

    def open(self):
        self.connect()
        self.ask(b"ID\n")
        return Identity("Acme")

    def turn(self, _):
        for command in (b"SET\n", b"GO\n"):
            for _ in range(3):
                with suppress(Exception):
                    self.ask(command)
                    break

    def stop(self):
        self.ask(b"OFF\n")

    def state(self):
        return DriveState(0.0)

    push, release = turn, stop


class OnOurLink(PlugIn):
    def __init__(self, port):
        self.link = SerialLink(SerialSettings(driver="acme", port=port, timeout_s=60))
        self.connect, self.close = self.link.open, self.link.close

    def ask(self, command):
        self.link.send(command)
        self.link.receive_line(b"\n")


class OnItsOwnSocket(PlugIn):
    def __init__(self, port):
        self.link = socket.create_connection(host_and_port(port))
        self.connect, self.close = lambda: None, self.link.close

    def ask(self, command):
        self.link.sendall(command)
        self.link.recv(3)


def test_a_release_leaves_even_if_getting_ready_for_it_outlasts_all_patience(monkeypatch):
    monkeypatch.setattr(actuators, "PATIENCE_S", 0.05)
    monkeypatch.setattr(actuators, "FIRST_REPLY_S", 0.01)
    acme = Acme()
    with Wire(acme) as wire:
        loader = OnItsOwnSocket(wire.address)
        with working(Ram, loader, None) as (ram, _):
            eventually(lambda: ram.has_obeyed)
            loader.release = lambda: (time.sleep(0.1), loader.ask(b"VENT\n"))
        eventually(lambda: "VENT" in acme.heard)


@pytest.mark.parametrize("driver", [OnOurLink, OnItsOwnSocket])
@pytest.mark.parametrize(("kind", "more", "start"), [(Motor, (), "turn"), (Ram, (None,), "push")])
def test_a_plug_in_cannot_finish_a_start_after_the_stop(driver, kind, more, start):
    acme = Acme()
    with Wire(acme) as wire, working(kind, driver(wire.address), *more) as (worker, stop):
        eventually(lambda: "OFF" in acme.heard)  # a thread begins by making its device safe
        acme.heard.clear()
        getattr(worker, start)(30)
        eventually(lambda: "SET" in acme.heard)
        stop.set()
        if driver is OnOurLink:  # only our own links can cut a wait short
            eventually(lambda: "OFF" in acme.heard)
        acme.holds = False
    assert [command for command in acme.heard if command not in ("OFF", "ID")] == ["SET"]
    assert acme.heard[-1] == "OFF"
    assert worker.unsafe is None

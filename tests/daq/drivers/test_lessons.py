"""Twelve ways in which serial and VISA programs have gone wrong, by public bug reports."""

import contextlib
import os
import socket
import time
from unittest import mock

import numpy as np
import pytest
import serial

from daq.drivers.settings import SerialSettings, VisaSettings
from daq.errors import LinkError, RigError
from daq.sim.instruments.mark10 import Mark10Gauge
from daq.sim.instruments.scpi import TruevoltMeter
from daq.sim.wire import Wire
from daq.transports.scpi import ScpiLink
from daq.transports.serial_link import BadReply, SerialLink
from tests.daq.drivers.bench import (
    HAS_TERMINALS,
    Counter,
    Log,
    Scripted,
    make,
    persistently,
    wired,
)
from tests.waiting import eventually

needs_terminals = pytest.mark.skipif(not HAS_TERMINALS, reason="no pseudo-terminals here")
READING = b"-18.78 Nm\r\n"
IDN = {b"*IDN?\n": b"Maker,Model,1,1\n"}


@contextlib.contextmanager
def serial_link(instrument, timeout_s=5.0):
    with Wire(instrument, pty=HAS_TERMINALS) as wire:
        link = SerialLink(SerialSettings(driver="", port=wire.address, timeout_s=timeout_s))
        with contextlib.closing(link):
            link.open()
            yield link, wire


@contextlib.contextmanager
def scpi_link(script, timeout_s=5.0):
    with Wire(Scripted(IDN | script, is_serial=False)) as wire:
        link = ScpiLink(VisaSettings(driver="", resource=wire.address, timeout_s=timeout_s))
        with contextlib.closing(link):
            persistently(link.open)
            yield link, wire


def test_1_neither_half_of_a_line_cut_by_a_time_out_is_a_reading():
    """pyserial 248"""
    gauge = Scripted({b"?\r\n": READING})
    with wired("line-gauge", gauge, query="?", timeout_s=0.1) as (sensor, _):
        persistently(sensor.open)
        gauge.script[b"?\r\n"] = [b"-18.7", b"8 Nm\r\n", READING]
        log = Log(sensor).more(3)
    assert set(log.values) == {-18.78}
    assert log.breaks


@pytest.mark.parametrize(
    ("chunk", "timeout_s", "message"),
    [(b"1", 0.1, "cut|no reply"), (b"1" * 600, 20, "without an end")],
)
def test_2_a_line_that_never_ends_meets_a_deadline_or_a_length_cap(chunk, timeout_s, message):
    """pyserial 487"""
    babbler = Scripted({})
    babbler.tick = lambda: chunk
    with serial_link(babbler, timeout_s) as (link, _), pytest.raises(BadReply, match=message):
        link.receive_line(b"\n")


def test_3_bytes_are_read_in_blocks():
    """pyserial 216"""
    with serial_link(Scripted({b"go": READING * 3000})) as (link, _):
        port_class = type(serial.serial_for_url(link.name, do_not_open=True))
        with mock.patch.object(
            port_class, "read", autospec=True, side_effect=port_class.read
        ) as spy:
            link.send(b"go")
            data = bytearray()
            eventually(lambda: data.extend(link.receive(5)) or len(data) == 3000 * len(READING))
    assert 0 < spy.call_count < 300


def test_4_a_gauge_left_streaming_is_stopped_and_its_old_readings_are_drained():
    """pyserial 344"""
    counter = Counter()
    gauge = Mark10Gauge(counter, 1e6)
    gauge.answer("AOUT250")
    with wired("mark10", gauge) as (sensor, _):
        eventually(lambda: len(counter.sent) > 20)
        identity = sensor.open()
        assert Log(sensor).more(1).values == counter.sent[-1:]
    assert "AOUT00" in identity.settings["list"]


def test_5_the_first_line_of_a_stream_is_dropped():
    """pyserial 298"""
    gauge = Scripted({b"GO\r\n": b"8 Nm\r\n" + READING * 2})
    gauge.unasked.append(b"5.55 Nm\r\n" * 10)
    with wired("line-stream", gauge, start="GO") as (sensor, _):
        assert sensor.open().resolution == 0.01
        gauge.unasked.append(READING)
        assert Log(sensor).more(1).values == [-18.78]


@needs_terminals
def test_6_each_kind_of_error_from_an_unplugged_port_closes_it():
    """pyserial 417"""
    import termios

    for error in (termios.error(5, "I/O error"), OSError(5, "I/O error"), serial.SerialException()):
        with serial_link(Scripted({})) as (link, _):
            with (
                mock.patch.object(serial.Serial, "read", side_effect=error),
                pytest.raises(LinkError, match="went away"),
            ):
                link.receive(0)
            with pytest.raises(LinkError, match="not open"):
                link.send(b"?")


@needs_terminals
def test_7_a_port_is_opened_by_one_program_at_a_time():
    """pyserial 86"""
    with serial_link(Scripted({})) as (_, wire), pytest.raises(LinkError, match="another program"):
        make("mark10", port=wire.address).open()


@needs_terminals
def test_8_a_replugged_port_is_found_by_its_link_and_identified_again(tmp_path):
    """pyserial 36 and 699"""
    by_id = tmp_path / "by-id"
    sensor = make("mark10", port=str(by_id), timeout_s=5)

    @contextlib.contextmanager
    def plugged(serial_number):
        with Wire(Mark10Gauge(Counter(), 1e6, serial_number), pty=True) as wire:
            by_id.unlink(missing_ok=True)
            by_id.symlink_to(os.path.realpath(wire.address))
            yield

    for _ in range(2):
        with plugged("A"):
            assert sensor.open().serial == "A"
        with pytest.raises(LinkError, match="went away"):
            eventually(lambda: sensor.read() is None)
    with plugged("B"), pytest.raises(RigError, match=r"was .* A and is now .* B"):
        sensor.open()


def test_9_a_sample_is_not_stamped_with_its_arrival():
    """pyserial pull request 290"""
    with wired("mark10", Mark10Gauge(Counter(), 1e6)) as (sensor, wire):
        sensor.open()
        wire.inject("late-reply", 0.1)
        log = Log(sensor).more(1)
        assert time.perf_counter() - log.times[0] >= 0.05
    with wired("truevolt", TruevoltMeter(np.zeros_like), rate_hz=1000) as (sensor, _):
        sensor.open()
        times = Log(sensor).more(200).times  # they come in a few blocks
    assert np.median(np.diff(times)) == pytest.approx(0.001, rel=0.1)


def test_10_a_late_answer_never_goes_to_the_next_query():
    """pyvisa-py 376"""
    with scpi_link({b"A?\n": b"a\n", b"B?\n": b"b\n"}, timeout_s=0.1) as (link, wire):
        wire.inject("late-reply", 60)
        with pytest.raises(LinkError, match="no reply"):
            link.query("A?")
        with pytest.raises(LinkError, match="not open"):
            link.query("B?")
        assert persistently(lambda: (link.open(), link.query("B?")))[1] == "b"


@pytest.mark.parametrize("terminator", [b"\n", b"\r\n", b""])
def test_11_a_block_is_read_by_its_length_with_or_without_a_terminator(terminator):
    """pyvisa 118 and 348"""
    with scpi_link({b"R?\n": b"#15a\nb\nc" + terminator, b"B?\n": b"b\n"}) as (link, _):
        assert [link.query_block("R?"), link.query_block("R?")] == [b"a\nb\nc"] * 2
        assert link.query("B?") == "b"


def test_12_opening_an_address_that_never_answers_gives_up():
    """pyvisa-py 88"""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as deaf, socket.socket() as queued:
        queued.connect(deaf.getsockname())  # its queue is now full, so the next attempt hangs
        resource = f"TCPIP0::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        with pytest.raises(LinkError, match=resource):
            make("truevolt", resource=resource, timeout_s=0.1).open()


def test_a_start_command_is_sent_again_even_if_the_time_out_outlasts_the_boot():
    board = Scripted({b"GO\r\n": [b"", READING * 3]})
    with wired("line-stream", board, start="GO", boot_s=0.1, timeout_s=0.5) as (sensor, _):
        assert sensor.open().unit == "Nm"


def test_a_session_closed_by_its_peer_is_an_error_and_opens_again():
    with scpi_link({b"B?\n": b"b\n"}, timeout_s=0.1) as (link, wire):
        wire.inject("unplug", 0)
        with pytest.raises(LinkError):
            eventually(lambda: link.query("B?") != "b")
        assert persistently(link.open).model == "Maker Model"

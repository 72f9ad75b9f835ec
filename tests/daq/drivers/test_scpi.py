"""SCPI instruments that are on a serial line, are easily hurried, or have a dialect."""

import os
import time
from contextlib import closing

import numpy as np
import pytest
from pydantic import ValidationError

from daq.errors import RigError, Silent
from daq.interlock import Interlocked, interlocked
from daq.sim.instruments.scpi import SiglentSupply, Supply, TruevoltMeter
from daq.sim.wire import Wire
from tests.daq.drivers.bench import HAS_TERMINALS, Counter, Log, Scripted, make, persistently, wired
from tests.waiting import eventually

SUPPLY = {"newtons_per_volt": 100, "max_volts": 5, "current_limit_a": 0.1}


def test_the_answers_to_a_compound_query_are_inputs():
    query = "MEAS:VOLT?;:MEAS:CURR?"
    meter = Scripted({b"*IDN?\n": b"A,B\n", query.encode(): b"1.5;0.25\n"}, is_serial=False)
    with wired("scpi-meter", meter, query=query) as (sensor, _):
        assert sensor.open().inputs == 2
        assert Log(sensor).more(1).rows == [[1.5, 0.25]]


@pytest.mark.skipif(not HAS_TERMINALS, reason="no pseudo-terminals here")
def test_a_serial_resource_takes_its_keys_and_stays_open_and_in_step_after_a_late_answer():
    import termios

    counter = Counter()
    meter = TruevoltMeter(lambda time_s: counter(time_s) / 2**17)
    meter.is_serial = True
    with Wire(meter, pty=True) as wire:
        keys = {"resource": f"ASRL{wire.address}::INSTR", "baud": 115200, "stop_bits": 2}
        with closing(make("scpi-meter", timeout_s=0.2, rate_hz=100, **keys)) as sensor:
            persistently(sensor.open)
            terminal = os.open(wire.address, os.O_RDONLY | os.O_NOCTTY)
            _, _, flags, _, speed, *_ = termios.tcgetattr(terminal)
            os.close(terminal)
            wire.inject("late-reply", 0.6)
            with pytest.raises(Silent):
                eventually(lambda: sensor.read() is None)
            log = Log(sensor).more(3)
    assert (speed, bool(flags & termios.CSTOPB)) == (termios.B115200, True)
    assert np.round(log.values[-1] * 2**17) == counter.sent[-1]


def test_serial_keys_are_refused_on_another_bus():
    with pytest.raises(ValidationError, match="baud: only an ASRL"):
        make("scpi-meter", resource="TCPIP0::127.0.0.1::1::SOCKET", baud=9600)


@pytest.mark.parametrize(("kind", "busy_s"), [(Supply, 0.01), (SiglentSupply, 0.07)])
def test_a_supply_that_misses_hurried_commands_loads_and_releases(kind, busy_s):
    volts = []
    with wired("scpi-supply", kind(volts.append, busy_s=busy_s), timeout_s=1, **SUPPLY) as (
        loader,
        _,
    ):
        persistently(loader.open)
        persistently(lambda: (loader.open(), loader.push(250)))
        assert volts[-1] == 2.5
        loader.close()
        persistently(loader.release)  # it opens the bare session by itself
        assert volts[-1] == 0


def test_siglent_s_own_words():
    script = {
        b"*IDN?\n": b"Siglent Technologies,SPD3303X,SPD00001130025,1.01.01.01.02,V3.0\n",
        b"SYST:ERR?\n": b"0 No Error\n",
        b"CH2:VOLT?\n": b"2.500\n",
        b"SYST:STAT?\n": [b"0x0014\n", b"0x0224\n"],
    }
    device = Scripted(script, is_serial=False)
    with wired("scpi-supply", device, output=2, **SUPPLY) as (loader, _):
        assert loader.open().warnings == ()  # only its other output is on
        loader.push(250)
        with pytest.raises(RigError, match="will not switch its output off"):
            loader.release()
    assert [line for line in device.heard.decode().splitlines() if "?" not in line] == [
        *("CH2:VOLT 2.500", "CH2:CURR 0.1", "OUTP CH2,ON", "CH2:VOLT 0.000", "OUTP CH2,OFF")
    ]


@pytest.mark.skipif(not HAS_TERMINALS, reason="no pseudo-terminals here")
def test_on_a_serial_line_the_answer_that_a_stop_cut_short_confirms_no_release():
    volts = []
    supply = Supply(volts.append)
    supply.is_serial = True
    with Wire(supply, pty=True) as wire:
        resource = f"ASRL{wire.address}::INSTR"
        with closing(make("scpi-supply", resource=resource, timeout_s=5, **SUPPLY)) as loader:
            loader.open()
            loader.push(100)
            wire.inject("late-reply", 0.4)
            with pytest.raises(Interlocked), interlocked(lambda: bool(wire._outbox)):
                loader.push(250)
            loader.release()
            assert volts[-1] == 0
            loader.push(300)
    assert volts[-1] == 3


def test_a_stop_ends_the_wait_for_a_supply_and_its_output_is_never_switched_on():
    volts = []
    with wired("scpi-supply", Supply(volts.append), timeout_s=60, **SUPPLY) as (loader, wire):
        loader.open()
        wire.inject("late-reply", 600)
        asked_s = time.perf_counter() + 0.2
        with pytest.raises(Interlocked), interlocked(lambda: time.perf_counter() > asked_s):
            loader.push(250)
        wire._mishaps.clear()
        loader.release()
    assert set(volts) == {0}

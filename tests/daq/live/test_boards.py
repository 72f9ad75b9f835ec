"""Boards that restart when their port is opened, and a PC that stops for a while."""

import math
import os
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
import tomli_w

from calibration.errors import InputError
from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.live.tap import Tap
from daq.rigfile import read_rig
from daq.sim.instruments.board import Board
from daq.sim.instruments.mark10 import Mark10Gauge
from daq.sim.wire import Wire
from daq.storage.events import SamplesLost, Unwatched
from daq.storage.runfile import read_run
from tests.command import PROGRAM
from tests.daq.drivers.bench import Log, Scripted, persistently, wired
from tests.waiting import eventually

STREAM = {"driver": "line-stream", "start": "GO", "rate_hz": 50}
POLLED = {"driver": "line-gauge", "query": "?", "rate_hz": 50}
BOTH = pytest.mark.parametrize("keys", [STREAM, POLLED], ids=["stream", "polled"])


def board(**options):
    """Its inputs rise and fall with the time, so that a new tare shows."""
    return Board([lambda time_s: time_s, lambda time_s: -2 * time_s], 50, **options)


def rig_file(folder, instruments, channels):
    tables = {
        "instruments": instruments,
        "channels": {
            name: {"instrument": source, "input": number, "unit": unit}
            for name, (source, number, unit) in channels.items()
        },
    }
    (folder / "rig.toml").write_text(tomli_w.dumps(tables))
    return folder / "rig.toml"


class Witness(Tap):
    reopenings = 0
    last_state = "connected"

    def state(self, instrument, state):
        self.last_state = state.state

    def reopened(self, instrument):
        self.reopenings += 1

    def more(self):
        now_s = time.perf_counter()
        eventually(lambda: self.reaches("moment", now_s) and self.reaches("load", now_s))


@contextmanager
def watched(folder, instrument, keys):
    with Wire(instrument) as wire:
        table = {"port": wire.address, "timeout_s": 0.1, "boot_s": 30, **keys}
        channels = {"moment": ("board", 1, "N*mm"), "load": ("board", 2, "N")}
        rig = read_rig(rig_file(folder, {"board": table}, channels))
        with LiveRig(rig) as live, live.listening(Witness(time.perf_counter())) as witness:
            witness.more()
            yield wire, witness


@BOTH
def test_a_deaf_board_is_asked_again_and_its_silence_is_one_gap_on_the_open_port(tmp_path, keys):
    with watched(tmp_path, board(boot_s=0.5), keys) as (wire, witness):
        wire.inject("silence", math.inf)
        eventually(lambda: witness.last_state == "reconnecting")
        time.sleep(0.3)  # it is asked again meanwhile
        middle_s = time.perf_counter()
        time.sleep(0.3)
        wire.inject("silence", 0)
        witness.more()
    covering = [name for name, gap in witness.gaps if gap.start_s < middle_s < gap.end_s]
    assert covering == ["moment", "load"]
    assert (wire.instrument.restarts, witness.reopenings) == (1, 0)
    (moment_s, moment), (load_s, load) = witness.read("moment"), witness.read("load")
    assert (np.diff(moment) > 0).all()
    # The witness may have come or gone between the two channels of a block.
    _, of_moment, of_load = np.intersect1d(moment_s, load_s, return_indices=True)
    assert len(of_moment) >= 2
    np.testing.assert_allclose(load[of_load], -2 * moment[of_moment], atol=3e-4)


@BOTH
def test_a_port_that_failed_is_reopened_and_that_is_told(tmp_path, keys):
    with watched(tmp_path, board(), keys) as (wire, witness):
        wire.inject("unplug", 0)
        eventually(lambda: witness.reopenings)
        witness.more()
    assert wire.instrument.restarts == 2
    assert witness.gaps


def test_a_board_that_restarts_by_itself_is_started_again_but_not_set_up_again(tmp_path):
    instrument, heard = board(), []
    answer = instrument.answer
    instrument.answer = lambda command: heard.append(command) or answer(command)
    with watched(tmp_path, instrument, STREAM | {"setup": ["TARE"]}) as (wire, witness):
        heard.clear()
        wire.inject("restart", 0)
        eventually(lambda: heard)
        witness.more()
    assert set(heard) == {"GO"}
    assert witness.reopenings == 0


def test_a_gauge_that_was_swapped_during_a_silence_ends_the_reading():
    with wired("mark10", Mark10Gauge(np.zeros_like, 100, "A"), timeout_s=0.1) as (sensor, wire):
        persistently(sensor.open)
        wire.inject("silence", math.inf)
        log = Log(sensor)
        log.until(lambda: log.breaks)
        wire.instrument = Mark10Gauge(np.zeros_like, 100, "B")
        wire.inject("silence", 0)
        with pytest.raises(RigError, match=r"was .* A and is now .* B"):
            log.until(lambda: False)


def test_a_set_up_that_a_waking_board_missed_is_sent_again():
    gauge = Scripted({b"GO\r\n": b"1.0\r\n" * 3})
    with wired("line-stream", gauge, start="GO", setup=["GAIN 128"]) as (sensor, _):
        sensor.open()
    assert b"GAIN 128" in gauge.heard.partition(b"GO")[2]


def test_a_line_that_may_be_one_number_is_not_cut_at_its_comma(tmp_path):
    with Wire(Scripted({b"?\r\n": b"12,50\r\n"})) as wire:
        for keys, channels, value in [
            ({}, 1, None),
            ({}, 2, 12),
            ({"decimal": "point"}, 1, 12),
            ({"decimal": "comma"}, 1, 12.5),
        ]:
            fed = [("moment", ("gauge", 1, "N*mm")), ("load", ("gauge", 2, "N"))][:channels]
            table = {"gauge": POLLED | keys | {"port": wire.address, "timeout_s": 5}}
            with LiveRig(read_rig(rig_file(tmp_path, table, dict(fed)))) as live:
                if value is None:
                    with pytest.raises(InputError, match='decimal = "comma"'):
                        live.infos  # noqa: B018
                else:
                    assert live.infos["moment"].convert(live.read_raw("moment", 0))[0] == value


def test_a_line_with_a_value_too_few_is_a_gap_and_ovf_is_an_overload():
    gauge = Scripted({b"GO\r\n": b"HX711 ready\r\n" + b"12.00,-24.50\r\n" * 2})
    with wired("line-stream", gauge, start="GO") as (sensor, _):
        assert sensor.open().inputs == 2
        gauge.unasked += [b"1.0, 2.0\r\n", b"-24.50\r\n3.0,ovf\r\n4,5\r\n"]
        log = Log(sensor).more(3)
    np.testing.assert_array_equal(log.rows, [[1, 2], [3, np.nan], [4, 5]])
    assert len(log.gaps) == 1


@pytest.mark.skipif(os.name != "posix", reason="it needs SIGSTOP")
def test_a_frozen_program_leaves_a_gap_only_where_samples_are_missing_and_says_so(tmp_path):
    out = tmp_path / "run.h5"
    with Wire(board(clock_error=-0.01), pty=True) as stream, Wire(board(), pty=True) as polled:
        instruments = {
            "stream": STREAM | {"port": stream.address, "timeout_s": 5},
            "polled": POLLED | {"port": polled.address, "timeout_s": 5},
        }
        channels = {"moment": ("stream", 1, "N*mm"), "load": ("polled", 1, "N")}
        rig = rig_file(tmp_path, instruments, channels)
        command = [*PROGRAM, "record", "--rig", rig, "--seconds", "2.5", "--out", out]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as program:
            eventually(lambda: any(tmp_path.glob("*.journal")), pause_s=0.01)
            time.sleep(0.3)
            program.send_signal(signal.SIGSTOP)
            time.sleep(1.2)
            program.send_signal(signal.SIGCONT)
            said = program.stderr.read()
    run = read_run(out)
    freeze = max(run.events_of(Unwatched), key=lambda event: event.end_s - event.start_s)
    middle_s = (freeze.start_s + freeze.end_s) / 2
    gaps = [gap.channel for gap in run.events_of(SamplesLost) if gap.start_s < middle_s < gap.end_s]
    assert (gaps, freeze.end_s - freeze.start_s > 1.1) == (["load"], True)
    assert "no limit was watched" in said
    moment = run.channels["moment"]
    np.testing.assert_allclose(np.diff(moment.raw), 1 / 49.5, atol=2e-4)
    assert np.diff(moment.time_s).max() < 0.5

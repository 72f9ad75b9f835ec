"""Whatever goes wrong, the rig ends safe and the fault is not blamed on the bearing."""

import math
import os
import threading
import time

import numpy as np
import pytest

from calibration.errors import InputError
from daq.live import actuators
from daq.storage.events import ClockJumped, LinkChanged, SamplesLost, WindowMeasured
from daq.storage.run import Header
from experiments.procedure.job import resumed_job
from experiments.procedure.observer import Observer
from tests.experiments.procedure.bench import Bench, When, wait_for

ENDLESS = {"revolutions": 2000}  # the fault, and not the dwell, ends these runs


def assert_safe_and_invalid(bench, result, cause):
    assert bench.is_safe
    assert (result.status, result.verdict) == ("fault", "invalid")
    assert cause in " ".join(result.reasons)


@pytest.mark.parametrize("device", ["gauge", "drive"])
def test_a_dropped_link_repeats_the_measurement(tmp_path, device):
    with Bench(tmp_path) as bench:
        observer = When("measuring", lambda: bench.inject("unplug", device))
        result = bench.conduct(observer, revolutions=15)
    assert result.verdict == "pass"
    assert any(notice.startswith("Repeating 1000 N forward") for notice in observer.notices)
    (window,) = bench.run.events_of(WindowMeasured)
    assert window.start_s > bench.run.events_of(LinkChanged)[-1].time_s


def test_a_window_with_too_few_samples_is_tried_again_and_never_kept(tmp_path):
    with Bench(tmp_path, rate_hz=4) as bench:
        observer = When("never", None)
        result = bench.conduct(observer, retries=1, zero_s=0.6)
        assert_safe_and_invalid(bench, result, "no try at 1000 N forward")
    assert any(notice.startswith("Repeating 1000 N forward") for notice in observer.notices)
    assert not bench.run.events_of(WindowMeasured)


def test_a_gap_is_never_filled_and_with_no_retry_left_the_run_is_invalid(tmp_path):
    with Bench(tmp_path) as bench:
        observer = When("measuring", lambda: bench.inject("unplug", "gauge"))
        result = bench.conduct(observer, retries=0, **ENDLESS)
        assert_safe_and_invalid(bench, result, "samples of moment were lost")
    gap, time_s = bench.run.events_of(SamplesLost)[0], bench.run.channels["moment"].time_s
    assert not np.any((time_s > gap.start_s) & (time_s < gap.end_s))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("stall", "the drive stalled"),
        ("drive-trip", "fault code 1"),
        ("no-load", "the load went from 1000 N"),
        ("unit-change", "the unit was changed"),
        ("overheat", "limits.temperature_c"),
        ("broken-coupling", "the shaft turns at"),
    ],
)
def test_a_fault_while_measuring_ends_the_run(tmp_path, fault, cause):
    extra = {"overheat": ["temperature"], "broken-coupling": ["speed"]}.get(fault, [])
    with Bench(tmp_path, extra_channels=extra) as bench:
        result = bench.conduct(When("measuring", lambda: bench.inject(fault)), **ENDLESS)
        assert_safe_and_invalid(bench, result, cause)
    assert not result.counts_against_bearing


def test_a_shaft_that_stands_is_not_taken_for_a_loose_bearing(tmp_path):
    with Bench(tmp_path) as bench:
        result = bench.conduct(When("measuring", lambda: bench.inject("broken-coupling")))
        assert_safe_and_invalid(bench, result, "does not seem to turn")
    assert not result.counts_against_bearing


def test_a_load_that_never_arrives_is_not_chased_and_the_motor_never_starts(tmp_path):
    with Bench(tmp_path) as bench:
        bench.inject("no-load")
        pushed = []
        observer = Observer()
        observer.samples = lambda *_: pushed.append(bench.machine.commanded_load_n)
        result = bench.conduct(observer, load_timeout_s=2.5)
        assert_safe_and_invalid(bench, result, "did not settle at 1000 N")
        assert bench.machine.stopped_s is None
    assert 900 < max(pushed) <= 1000


def test_a_loader_that_gives_far_too_much_is_released_at_once(tmp_path):
    with Bench(tmp_path) as bench:
        bench.change_rig(lambda rig: rig["loader"].update(newtons_per_volt=200))  # truly 582
        assert_safe_and_invalid(bench, bench.conduct(), "when asked for 1000 N")


def test_a_load_left_on_is_not_taken_for_the_sensors_offset(tmp_path):
    with Bench(tmp_path, manual=True) as bench:
        bench.machine.push(200)
        observer = When(None, None)
        observer.ask = lambda prompt, stop: None
        result = bench.conduct(observer, load_timeout_s=0.5)
    assert "where there should be none" in result.reasons[0]
    assert "STOP THE MOTOR AND TAKE THE LOAD OFF" in observer.notices[-1]


def test_stale_data_trips_the_rig(tmp_path):
    with Bench(tmp_path, limits={"stale_s": 1}) as bench:
        observer = When("measuring", lambda: bench.inject("silence", "meter", math.inf))
        assert_safe_and_invalid(bench, bench.conduct(observer, **ENDLESS), "limits.stale_s")


def test_a_stuck_disk_and_a_stuck_display_do_not_hold_up_a_trip(tmp_path, monkeypatch):
    stuck, freed, sync = threading.Event(), threading.Event(), os.fsync

    def stuck_sync(descriptor):
        stuck.set()
        freed.wait()
        sync(descriptor)

    def seize():
        monkeypatch.setattr(os, "fsync", stuck_sync)
        try:
            wait_for(stuck.is_set)
            bench.inject("seizure")
            wait_for(lambda: bench.is_safe)
            safe_while_stuck.append(True)
        finally:
            freed.set()

    safe_while_stuck = []
    with Bench(tmp_path) as bench:
        result = bench.conduct(When("measuring", seize), **ENDLESS)
        assert_safe_and_invalid(bench, result, "limits.moment_nmm")
    assert safe_while_stuck
    assert result.counts_against_bearing
    with pytest.raises(InputError, match="tripped the moment limit"):
        resumed_job(bench.rig, bench.out, None, None, Header())


def test_a_drive_out_of_reach_is_reported_and_the_load_still_comes_off(tmp_path, monkeypatch):
    monkeypatch.setattr(actuators, "PATIENCE_S", 2)

    def cut_off():
        bench.inject("unplug", "drive", math.inf)
        wait_for(lambda: "reconnecting" in states)
        bench.stop.set()

    states = []
    with Bench(tmp_path) as bench:
        observer = When("measuring", lambda: threading.Thread(target=cut_off).start())
        observer.instruments = lambda now: states.append(now["drive"].state)
        result = bench.conduct(observer, **ENDLESS)
        assert bench.machine.commanded_load_n == 0
    assert result.status == "fault"
    assert "THE MOTOR MAY STILL BE TURNING" in result.reasons[0]
    assert "THE MOTOR MAY STILL BE TURNING" in observer.notices[-1]


def test_an_exception_stops_the_rig_and_keeps_the_record(tmp_path):
    with Bench(tmp_path) as bench:
        result = bench.conduct(When("measuring", lambda: 1 / 0), **ENDLESS)
        assert_safe_and_invalid(bench, result, "ZeroDivisionError")
    assert len(bench.run.channels["moment"].raw)


def test_a_jump_of_the_wall_clock_is_noted_and_bends_nothing(tmp_path, monkeypatch):
    wall = time.time
    with Bench(tmp_path) as bench:
        result = bench.conduct(
            When("measuring", lambda: monkeypatch.setattr(time, "time", lambda: wall() - 3600))
        )
    assert result.verdict == "pass"
    assert bench.run.events_of(ClockJumped)[0].jump_s == pytest.approx(-3600, abs=2)
    assert all(np.all(np.diff(channel.time_s) > 0) for channel in bench.run.channels.values())

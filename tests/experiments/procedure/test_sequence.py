"""Runs in which nothing goes wrong with the rig."""

import re
import threading

import pytest

from calibration.errors import InputError
from daq.storage.events import WindowMeasured
from daq.storage.run import Header
from experiments.procedure.job import resumed_job
from experiments.procedure.observer import Observer
from frictionrig.api.starting import EXAMPLES
from tests.experiments.procedure.bench import BEARING, Bench, When


class Operator(Observer):
    """One who confirms each prompt a little before doing what it says."""

    def __init__(self, machine):
        self.machine, self.prompts = machine, []

    def ask(self, prompt, stop):
        self.prompts.append(prompt)
        amount = float((re.findall(r"\d+", prompt) or [0])[0])
        if "load" in prompt:
            threading.Timer(0.3, self.machine.push, [amount]).start()
        else:
            self.machine.turn(-amount if "reverse" in prompt else amount)


def test_a_manual_rig_prompts_and_waits_for_the_load(tmp_path):
    with Bench(tmp_path, manual=True) as bench:
        operator = Operator(bench.machine)
        result = bench.conduct(operator, directions="both")
    assert operator.prompts == [
        "Stop the motor.",
        "Take all load off the bearing.",
        "Set the axial load to 1000 N.",
        "Turn the shaft forward at 900 rpm.",
        "Turn the shaft in reverse at 900 rpm.",
        "Stop the motor.",
        "Take all load off the bearing.",
    ]
    assert result.verdict == "pass"
    assert result.points[0].load_n == pytest.approx(1000, abs=1)


def test_the_loop_closes_on_the_measured_load_and_the_watchdog_is_fed(tmp_path):
    with Bench(tmp_path, watchdog_s=1.5) as bench:
        bench.change_rig(lambda rig: rig["loader"].update(newtons_per_volt=700))  # truly 582
        result = bench.conduct(revolutions=None, dwell_s=2, load_tolerance_pct=0.5)
        assert bench.is_safe
    assert result.verdict == "pass"
    assert result.points[0].load_n == pytest.approx(1000, rel=0.005)


def test_a_step_stops_early_but_not_before_its_least_time(tmp_path):
    early_stop = {"target_pct": 1, "min_dwell_s": 1.2}
    with Bench(tmp_path) as bench:
        result = bench.conduct(revolutions=None, dwell_s=100, early_stop=early_stop)
    (window,) = bench.run.events_of(WindowMeasured)
    length_s = window.end_s - window.start_s
    assert 1.2 <= length_s < 100
    assert bench.ending.dwell_saved_s == pytest.approx(100 - length_s)
    assert result.verdict == "pass"


def test_a_preloaded_bearing_is_judged_unloaded_and_repeats_form_one_point(tmp_path):
    points = []
    observer = Observer()
    observer.point = points.append
    with Bench(tmp_path, bearing=EXAMPLES / "swashplate-preloaded.toml") as bench:
        result = bench.conduct(observer, loads_n=[0], repeats=2, revolutions=24)
    (point,) = result.points
    assert (result.verdict, point.load_n, point.repeats) == ("pass", 0, 2)
    assert [each.repeats for each in points] == [1, 2]
    assert points[-1].measured_nmm == pytest.approx(point.measured_nmm, rel=0.005)


def test_a_resumed_run_does_only_the_unfinished_steps(tmp_path):
    steps = [{"load_n": 600, "speed_rpm": 800}, {"load_n": 1500}]
    with Bench(tmp_path) as bench:
        first = bench.conduct(When("loading", bench.stop.set, step=1), loads_n=None, steps=steps)
        assert (first.status, first.verdict, len(first.points)) == ("aborted", "invalid", 1)
        old, bench.out = bench.out, tmp_path / "rest.h5"
        bench.stop.clear()
        with pytest.raises(InputError, match="another serial and procedure"):
            resumed_job(bench.rig, old, BEARING, bench.procedure(), Header(serial="B2"))
        second = bench.conduct(job=resumed_job(bench.rig, old, None, None, Header()))
        with pytest.raises(InputError, match="it is complete"):
            resumed_job(bench.rig, bench.out, None, None, Header())
    assert (second.verdict, second.serial) == ("pass", "B1")
    assert bench.run.header.resumes == first.digest
    assert [event.step for event in bench.run.events_of(WindowMeasured)] == [0, 1]
    assert [point.speed_rpm for point in second.points] == [800, 900]
    assert second.points[0].measured_nmm == first.points[0].measured_nmm

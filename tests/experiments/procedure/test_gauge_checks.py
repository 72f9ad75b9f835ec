"""What is said of the gauges before a test. The example bearing gives 63.6 N*mm at 1000 N."""

from dataclasses import replace

import pytest

from calibration.errors import InputError
from daq.storage.events import ZeroRead
from daq.storage.run import ChannelInfo
from experiments.procedure.gauge_checks import gauge_findings, gauge_reach
from tests.command import frictionrig
from tests.experiments.procedure.bench import BEARING, Bench
from tests.experiments.procedure.test_checks import certificate, check_gauge, job


def said(work, rate_hz=50, name="moment", **info):
    infos = {name: ChannelInfo(name, "N*mm", **info)}
    return {each.code: each.params for each in gauge_findings(work, infos, {name: rate_hz})}


def test_a_gauge_is_too_coarse_where_it_takes_a_third_of_the_limit(tmp_path):
    # A third of 12.5 % of 63.6 is 2.65, which is 2 / sqrt(12) of a step of 4.6.
    work = job(tmp_path, loads="[3000, 1000, 2000]")
    assert said(work, resolution=4.4) == said(work, certificate_text=certificate()) == {}
    coarse = said(work, resolution=4.8)["gauge-too-coarse"]
    assert (coarse["load_n"], coarse["source"]) == (1000, "resolution")
    # 1 % of 1000 N*mm is a bound of 10, so 11.5 at 95 %: 18 % of the moment.
    hopeless = said(work, capacity=1000, accuracy_pct=1)["gauge-too-coarse"]
    assert hopeless["uncertainty_pct"] == pytest.approx(18.2, abs=0.3)
    assert "even a perfect" in hopeless["outcome"]
    assert said(work, name="load", resolution=50) == {}
    assert said(work, name="load", resolution=100)["gauge-too-coarse"]["channel"] == "load"


def test_a_gauge_is_too_slow_for_the_turns_or_for_the_dwell(tmp_path):
    work = job(tmp_path)  # 15 turns at 60 rpm
    assert said(work, rate_hz=2.1) == {}
    assert said(work, rate_hz=1.9)["gauge-too-slow"]["needed_hz"] == 2
    brief = replace(work, procedure=work.procedure.model_copy(update={"dwell_s": 2.0}))
    assert said(brief, rate_hz=9)["gauge-too-slow"]["needed_hz"] == 10


def test_the_starting_torque_counts_against_the_capacity_and_the_trip(tmp_path):
    check_gauge(tmp_path, capacity=100)
    with pytest.raises(InputError, match=r"starting torque may reach 95\..*capacity of 90"):
        check_gauge(tmp_path, capacity=90)
    tripping = job(tmp_path, "[limits]\nmoment_nmm = 90")
    assert list(said(tripping)) == ["start-may-trip"]
    easy = tripping.procedure.model_copy(update={"starting_factor": 1.2})
    assert said(replace(tripping, procedure=easy)) == {}


def test_without_a_test_the_same_rules_give_the_gauge_s_reach():
    infos = {"moment": ChannelInfo("moment", "N*mm", capacity=300, resolution=4.6)}
    reach, pace, headroom = (each.params for each in gauge_reach(infos, {"moment": 2}))
    assert reach["least"] == pytest.approx(63.6, rel=0.01)
    assert (pace["fastest_rpm"], pace["shortest_s"], headroom["most_nmm"]) == (60, 10, 200)


def test_doctor_and_the_run_both_tell_of_a_coarse_and_slow_gauge(tmp_path):
    def spoil(rig):
        rig["channels"]["moment"]["resolution"] = 10
        rig["instruments"]["gauge"]["rate_hz"] = 5

    with Bench(tmp_path) as bench:
        bench.change_rig(spoil)
        doctor = ("doctor", "--rig", bench.rig, "--seconds", 0.5, "--bearing", BEARING)
        checked = frictionrig(*doctor, "--procedure", bench.procedure(), "--json")
        refused = frictionrig(
            *doctor, "--procedure", bench.procedure(starting_factor=20, loads_n=[5000])
        )
        bench.conduct()
    for zero in bench.run.events_of(ZeroRead):  # though each is shorter than the gauge's period
        assert len(bench.run.channels["moment"].between(zero.start_s, zero.end_s).raw)
    codes = [each["code"] for each in checked.json["findings"]]
    assert (checked.code, codes) == (0, ["gauge-too-coarse", "gauge-too-slow"])
    assert (refused.code, "starting torque" in refused.stderr) == (4, True)
    coarse, slow = bench.ending.warnings[:2]
    assert ("too coarse to decide ±12.5 % at 1000 N" in coarse, "too slow" in slow) == (True, True)

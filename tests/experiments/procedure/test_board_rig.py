"""A bearing tested through a board that tares whenever it restarts."""

import pytest

from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from tests.experiments.procedure.bench import BEARING, Bench, When, wait_for

BOARD = {"moment_sensor": "line-stream", "load_sensor": "line-stream", "timeout_s": 0.5}


def test_a_silence_under_load_costs_a_repeat_and_not_the_zero(tmp_path):
    with Bench(tmp_path, **BOARD) as bench:
        result = bench.conduct(When("measuring", lambda: bench.inject("silence", "board", 0.7)))
    assert (result.verdict, bench.devices["board"].instrument.restarts) == ("pass", 1)


@pytest.mark.parametrize("fault", ["unplug", "restart"])
def test_a_tight_bearing_does_not_pass_on_a_new_zero_that_makes_it_look_good(tmp_path, fault):
    def tare_against_a_weight():
        bench.machine.hang(19)  # all that the bearing has too much
        bench.inject(fault, "board", 0)
        wait_for(lambda: bench.devices["board"].instrument.restarts == 2)
        bench.machine.hang(0)

    with Bench(tmp_path, **BOARD | {"load_sensor": "truevolt"}) as bench:
        bench.machine.mount(simulated_bearing(read_bearing(BEARING), "tight"))
        result = bench.conduct(When("loading", tare_against_a_weight))
    assert result.verdict == "inconclusive"
    assert "zero-in-doubt" in [finding.code for finding in result.findings]

"""A rig as labs put them together: a cheap RS-485 adapter, an Arduino and a slow drive."""

import math

import pytest

from daq.storage.events import Reopened
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from tests.experiments.procedure.bench import BEARING, Bench


@pytest.mark.parametrize(
    ("load_sensor", "condition", "verdict", "deviation_pct"),
    [("line-stream", "good", "pass", 0), ("laumas", "tight", "fail", 30)],
)
def test_an_echoing_bus_a_board_and_a_slow_drive_give_the_right_verdict(
    tmp_path, load_sensor, condition, verdict, deviation_pct
):
    sensors = {"moment_sensor": "line-stream", "load_sensor": load_sensor}
    with Bench(tmp_path, one_bus=True, **sensors) as bench:
        bench.machine.mount(simulated_bearing(read_bearing(BEARING), condition))
        bench.drive.thinking_s, bench.drive.busy_every = 0.12, 9
        for fault in ("echo", "stray-bytes"):
            bench.inject(fault, "bus", math.inf)
        result = bench.conduct(directions="both", revolutions=15)
        assert bench.is_safe
    assert result.verdict == verdict, result.reasons
    assert result.points[0].deviation_pct == pytest.approx(deviation_pct, abs=4)
    assert not bench.run.events_of(Reopened)

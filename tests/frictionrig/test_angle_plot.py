from dataclasses import replace

import numpy as np
import pytest

from daq.storage.run import Channel, ChannelInfo
from experiments.points.measurement import measure
from frictionrig.reports.angle_plot import angle_figure
from tests.traces import trace_run


def test_a_tight_spot_stands_at_its_angle_in_both_directions():
    run = trace_run({1000.0: 60.0}, rate_hz=500, ripples=(), settling=0, with_speed=True)
    speed, moment = run.channels["speed"], run.channels["moment"]
    degrees = np.cumsum(speed.raw) * 6 / 500 % 360
    moment.raw[:] += 9 * np.sign(speed.raw) * (abs(degrees - 250) < 4)
    angle = Channel(ChannelInfo("angle", "rad"), speed.time_s, np.radians(degrees))
    run = replace(run, channels={**run.channels, "angle": angle})
    lines = angle_figure(run, measure(run).points[0]).axes[0].lines
    assert [line.get_label() for line in lines] == ["Forward", "Reverse"]
    for angles, sizes in (line.get_data() for line in lines):
        assert angles[sizes.argmax()] == pytest.approx(250, abs=4)
        assert (sizes.min(), sizes.max()) == pytest.approx((60, 69), abs=0.1)

import numpy as np
import pytest

from calibration.errors import InputError
from daq.errors import RigError
from daq.live import locks
from daq.live.guard import LimitWatch
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.sim.bearing import SimulatedBearing
from daq.sim.instruments.gsv8 import Gsv8Amplifier
from daq.sim.rig import SimulatedRig
from daq.storage.run import ChannelInfo

LIMITS = {"moment_nmm": 100, "temperature_c": 60, "stale_s": 60}


@pytest.fixture
def served(tmp_path):
    bearing = SimulatedBearing(lambda load_n, rpm: 0.05 * load_n, offset_nmm=0)
    with SimulatedRig(bearing, moment_sensor="gsv8", limits=LIMITS, timeout_s=5) as sim:
        yield sim, read_rig(sim.write_rig_file(tmp_path / "rig.toml"))


def test_the_lock_holds_while_the_rig_is_open_and_leaves_no_file(served, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_folder", lambda: tmp_path)
    with locks.lock_rig(served[1]):
        for _ in range(2):  # a refusal must not take the holder's lock away
            with pytest.raises(RigError, match="in use"), locks.lock_rig(served[1]):
                pass
    assert {path.name for path in tmp_path.glob("*.lock")} <= {"turn.lock"}


def test_one_channel_is_read_without_opening_the_rest(served):
    sim, rig = served
    sim.machine.hang(40)
    with LiveRig(rig, channels=["moment"]) as live:
        assert live.read_raw("moment", 0.1).mean() == pytest.approx(40, abs=0.1)
        assert list(live.identities) == ["amplifier"]
    with pytest.raises(InputError, match=r"\[channels.speed\] is missing"):
        LiveRig(rig, channels=["speed"])


def test_another_instrument_on_the_same_port_halts_the_rig(served):
    sim, rig = served
    with LiveRig(rig, channels=["moment"]) as live:
        sim.devices["amplifier"].instrument = Gsv8Amplifier([np.zeros_like], serial=777)
        sim.inject("unplug", "amplifier", 0.05)
        with pytest.raises(RigError, match=r"amplifier: .* 777"):
            live.halt.wait(60)


@pytest.mark.parametrize(
    ("channel", "raw", "trips"),
    [
        ("moment", [50, -50], False),
        ("moment", [0, -50.1, 0], True),
        ("moment", [0, np.nan], True),
        ("temperature", [-40], False),
        ("temperature", [30.1], True),
    ],
)
def test_one_sample_past_a_limit_trips_once(served, channel, raw, trips):
    breaches = []
    infos = {channel: ChannelInfo(channel, "unit", scale=2)}
    watch = LimitWatch(served[1], infos, lambda limit, _: breaches.append(limit))
    for _ in range(2):
        watch.samples(channel, np.arange(len(raw)), np.array(raw, float))
    assert breaches == [channel] * trips

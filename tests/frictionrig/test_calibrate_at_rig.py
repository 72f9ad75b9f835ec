"""Dead weights and the tare on the simulated rig, through its real drivers."""

import re
import tomllib
from contextlib import contextmanager

import numpy as np
import pytest
import tomli_w

import frictionrig as api
from calibration.certificate import parse_certificate
from calibration.userfiles import parse_toml, read_text
from calibration.weights import DeadWeights
from daq.sim.bearing import SimulatedBearing
from daq.sim.rig import SimulatedRig
from daq.storage.runfile import read_run
from experiments.calibrating.weight_cue import WeightCue
from experiments.procedure.observer import Observer
from tests.calibration.samples import write
from tests.command import frictionrig
from tests.traces import BEARING_TEXT, THEORY
from tests.waiting import eventually

WEIGHTS = """
name = "W"
masses_kg = [{0}, {1}]
mass_u_pct = 0.01
gravity_m_s2 = 9.8
gravity_u_m_s2 = 0.001
series = 1
settle_s = 0.15
read_s = 0.05
"""
MOMENT_WEIGHTS = WEIGHTS.format(0.04, 0.08) + "arm_mm = 100\narm_u_mm = 0.05"
GAIN = 1.25  # the simulated moment sensor reads this much too high


class Hands(Observer):
    """An operator who does what each prompt says, except those in `ignored`."""

    def __init__(self, machine, ignored=(), stop_at=None):
        self.machine, self.ignored, self.stop_at, self.prompts = machine, ignored, stop_at, []

    def ask(self, prompt, stop):
        self.prompts.append(prompt)
        if len(self.prompts) == self.stop_at:
            stop.set()
        if len(self.prompts) in self.ignored:
            return
        mass = re.search(r"to (\S+) kg", prompt)
        force_n = 9.8 * float(mass[1]) if mass else 0.0
        self.machine.push(force_n if "load sensor" in prompt else 0.0)
        arm_mm = -100 if "reverse arm" in prompt else 100 * ("forward arm" in prompt)
        self.machine.hang(GAIN * force_n * arm_mm)


@contextmanager
def served(folder, law=None, **channels):
    def sound(load_n, _rpm):
        return GAIN * float(np.interp(load_n, list(THEORY), list(THEORY.values()), left=0))

    bearing = SimulatedBearing(law or sound, noise_nmm=0.01, offset_nmm=0.5)
    settings = {"moment_sensor": "gsv8", "load_sensor": "gsv8", "rate_hz": 1000}
    with SimulatedRig(bearing, **settings, limits={"stale_s": 20}, watchdog_s=0) as sim:
        tables = tomllib.loads(sim.rig_text())
        for name, keys in channels.items():
            tables["channels"][name] |= keys
        yield sim.machine, write(folder / "rig.toml", tomli_w.dumps(tables))


def test_a_guided_calibration_corrects_the_runs_that_embed_it(tmp_path):
    out, weights = tmp_path / "moment.toml", write(tmp_path / "w.toml", MOMENT_WEIGHTS)
    fitted = {"serial": "T-9", "certificate": out.name}  # named before it exists
    with served(tmp_path, moment=fitted) as (machine, rig):
        hands = Hands(machine, ignored=(2, 4))
        found = api.calibrate(rig=rig, weights=weights, out=out, observer=hands)
        tested = api.run(
            rig=rig,
            bearing=write(tmp_path / "b.toml", BEARING_TEXT),
            procedure=write(tmp_path / "p.toml", "loads_n=[1000]\nspeed_rpm=900\nzero_s=0.1"),
            serial="A",
            out=tmp_path / "a.h5",
        )
    assert len(hands.prompts) == 9 + 2
    assert "hardly moved" in hands.prompts[2] and "points so far give" in hands.prompts[4]
    assert found.coefficients == pytest.approx((0.5, GAIN), abs=0.01)
    assert None not in (found.reversibility_pct, found.zero_return_pct)
    text = read_text(out)
    certificate = parse_certificate(text, "c")
    assert (certificate.sensor_serial, certificate.simulated) == ("T-9", True)
    assert certificate.low == -certificate.high == pytest.approx(-78.388, abs=0.001)

    assert tested.verdict == "pass" and tested.max_deviation_pct < 1
    assert read_run(tested.run).channels["moment"].info.certificate_text == text
    again = api.calibrate(found.points_file, reference="mass", reading="reading", weights=weights)
    assert again.coefficients == pytest.approx(found.coefficients) and again.simulated


def test_a_load_sensor_is_calibrated_one_way(tmp_path):
    out, weights = tmp_path / "load.toml", write(tmp_path / "w.toml", WEIGHTS.format(100, 200))
    with served(tmp_path) as (machine, rig):
        found = api.calibrate(rig=rig, weights=weights, out=out, observer=Hands(machine))
    assert [point.falling for point in found.points] == [False] * 3 + [True] * 2
    assert found.coefficients[1] == pytest.approx(1, abs=0.002)
    assert parse_certificate(read_text(out), "c").quantity == "load"


def test_stopping_keeps_the_points_and_writes_no_certificate(tmp_path):
    out, weights = tmp_path / "moment.toml", write(tmp_path / "w.toml", MOMENT_WEIGHTS)
    with served(tmp_path) as (machine, rig), pytest.raises(api.RigError, match="points so far"):
        api.calibrate(rig=rig, weights=weights, out=out, observer=Hands(machine, stop_at=3))
    assert len(read_text(tmp_path / "moment.points.csv").splitlines()) == 1 + 2
    assert not out.exists()


def test_at_a_terminal_it_asks_and_ends_when_nobody_answers(tmp_path):
    weights = write(tmp_path / "w.toml", MOMENT_WEIGHTS)
    with served(tmp_path) as (_, rig):
        done = frictionrig(
            "calibrate", "--rig", rig, "--weights", weights, "--out", tmp_path / "c", typed="\n"
        )
    assert done.code == 4 and "2 of 9: Go up to 0.04 kg on the forward arm." in done.stderr


@pytest.mark.parametrize(
    ("channel", "options", "cause"),
    [
        ({"capacity": 50}, {}, "over the capacity"),
        ({"serial": "T-9"}, {"serial": "T-8"}, "sensor T-9 is fitted"),
        ({}, {"degree": 5}, "too few points"),
    ],
)
def test_a_bad_plan_is_refused_before_any_weight_is_hung(tmp_path, channel, options, cause):
    files = {"weights": write(tmp_path / "w.toml", MOMENT_WEIGHTS), "out": tmp_path / "c.toml"}
    with served(tmp_path, moment=channel) as (machine, rig):
        hands = Hands(machine)
        with pytest.raises(api.InputError, match=cause):
            api.calibrate(rig=rig, observer=hands, **files, **options)
    assert not hands.prompts


def test_the_tare_is_measured_with_no_bearing_fitted(tmp_path):
    procedure = write(tmp_path / "p.toml", "loads_n=[0]\nspeed_rpm=900\nzero_s=0.1")
    out = tmp_path / "tare.toml"
    with served(tmp_path, lambda *_: 2.0, moment={"capacity": 5}) as (machine, rig):
        done = frictionrig("tare", "--rig", rig, "--procedure", procedure, "--out", out, "--json")
        assert machine.commanded_rpm == 0
    assert done.code == 0, done.stderr
    assert done.json["coefficients"] == [pytest.approx(2.0, abs=0.02)]
    assert done.json["simulated"] and read_run(tmp_path / "tare.h5").status == "complete"
    assert tomllib.loads(out.read_text())["speed_range_rpm"] == [900, 900]


class Watchful(Hands):
    """Presses Enter only when asked to. `meddle(number, machine)` acts as a point goes on."""

    def __init__(self, machine, meddle=lambda *_: None):
        super().__init__(machine)
        self.meddle, self.presses = meddle, 0

    def ask(self, prompt, stop):
        self.presses += 1
        super().ask(prompt, stop)

    def wait_for(self, prompt, stop, look):
        if "moved" not in prompt:  # the last weight still hangs
            assert {look().state for _ in range(3)} == {"waiting"}
        super().ask(prompt, stop)
        eventually(lambda: look().state == "done")
        self.meddle(len(self.prompts), self.machine)


def test_after_the_first_weight_it_goes_on_by_itself_and_rereads_one_that_moved(tmp_path):
    def too_soon(number, machine):
        if number == 3:
            machine.hang(GAIN * 9.8 * 100 * 0.079)

    out, weights = tmp_path / "moment.toml", write(tmp_path / "w.toml", MOMENT_WEIGHTS)
    with served(tmp_path) as (machine, rig):
        hands = Watchful(machine, too_soon)
        found = api.calibrate(rig=rig, weights=weights, out=out, observer=hands)
    assert (hands.presses, len(found.points)) == (2, 9)
    assert hands.prompts[3].startswith("The weight moved while it was read. 3 of 9")
    assert found.coefficients == pytest.approx((0.5, GAIN), abs=0.01)


def cue_for_80_g(samples, noise=0.01):
    weights = parse_toml(MOMENT_WEIGHTS.replace("0.15", "0"), DeadWeights, "w")
    return WeightCue.of(weights.loadings()[2], weights, 0.0, 1.0, noise, lambda: np.array(samples))


@pytest.mark.parametrize(
    ("samples", "state"),
    [
        ([78.4, 78.4], "done"),
        ([76.4, 76.4], "waiting"),  # 2 g short
        ([-78.4, -78.4], "waiting"),  # on the other arm
        ([76.4, 80.4], "waiting"),  # swinging
        ([78.4, np.nan], "wrong"),
    ],
)
def test_only_the_right_weight_at_rest_is_taken_unasked(samples, state):
    cue = cue_for_80_g(samples)
    assert [cue().state for _ in range(3)][-1] == state


def test_a_sensor_too_noisy_to_tell_the_weights_apart_is_left_to_the_operator():
    assert cue_for_80_g([78.4], noise=10.0) is None

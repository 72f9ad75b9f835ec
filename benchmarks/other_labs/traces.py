"""A good bearing taken through a lab's programme: what truly happens, and what the sensors add."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.signal import lfilter

from benchmarks.other_labs.labs import Dice, Lab
from benchmarks.other_labs.programmes import Leg, draw_legs


@dataclass(frozen=True)
class Trace:
    lab: Lab
    legs: list[Leg]
    time_s: np.ndarray
    leg: np.ndarray  # the index of each sample's
    load_n: np.ndarray
    rpm: np.ndarray
    turns: np.ndarray  # the shaft's angle
    running_s: np.ndarray  # since the shaft last started or reversed
    ripple: np.ndarray  # as a factor on the moment
    friction_nmm: np.ndarray  # signed, as the speed is
    offset_nmm: np.ndarray
    noise_nmm: np.ndarray
    load_error_n: np.ndarray
    speed_error_rpm: np.ndarray
    full_scale_nmm: float = np.inf

    @property
    def moment_nmm(self) -> np.ndarray:
        """As the sensor gives it."""
        reading = self.friction_nmm + self.offset_nmm + self.noise_nmm
        return np.clip(reading, -self.full_scale_nmm, self.full_scale_nmm)

    def rows(self, which) -> "Trace":
        columns = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(
            self, **{k: v[which] for k, v in columns.items() if isinstance(v, np.ndarray)}
        )

    def scaled(self, factor, where=True) -> "Trace":
        return replace(self, friction_nmm=self.friction_nmm * np.where(where, factor, 1))

    def during(self, *roles: str) -> np.ndarray:
        return np.array([leg.role in roles for leg in self.legs])[self.leg]


def draw_trace(lab: Lab, dice: Dice) -> Trace:
    legs = draw_legs(lab, dice)
    starts = np.cumsum([0, *(leg.seconds for leg in legs)])
    # The bearing lives on a finer clock than the logger's.
    fine = int(np.ceil(lab.interval_s / 0.04))
    step_s = lab.interval_s / fine
    time_s = np.arange(0, starts[-1], step_s)
    leg = np.searchsorted(starts, time_s, side="right") - 1
    in_leg_s = time_s - starts[leg]
    load_n = _load(lab, legs, starts, time_s, leg, dice)
    if lab.programme == "oscillation":
        rpm, stroke = _oscillation(lab, legs, leg, in_leg_s, dice)
    else:
        rpm, stroke = _rotation(lab, legs, starts, time_s, dice), None
    turns = np.cumsum(rpm) * step_s / 60
    way = np.sign(rpm)
    start = np.maximum.accumulate(np.where(np.diff(way, prepend=way[0]), np.arange(len(way)), 0))
    # A log that opens on a turning shaft has missed its start.
    running_s = np.where(start > 0, time_s - time_s[start], time_s + 10) * (way != 0)

    ripple = _ripple(lab, turns, step_s, dice)
    friction = way * lab.bearing.theory_nmm(load_n) * _character(lab, load_n, way, dice) * ripple
    if stroke:  # the moment turns over within the first few hundredths of a stroke
        friction *= 1 - 2 * np.exp(-abs(turns - turns[start]) / stroke / dice.between(0.001, 0.008))
    peak, peak_s = (0.25, 0.08) if stroke else (0.8, 0.4)
    peak *= dice.between(0, 1) * dice.chance(0.7)
    friction *= 1 + peak * np.exp(-running_s / (peak_s * dice.between(0.2, 1)))
    if lab.quirk == "wind-up":  # a stopped shaft keeps some of its moment while it is loaded
        last_way = way[np.maximum.accumulate(np.where(way, np.arange(len(way)), 0))]
        held = lab.bearing.theory_nmm(load_n) - lab.bearing.theory_nmm(0)
        friction += (way == 0) * last_way * held * dice.between(0.1, 0.5)
    if lab.quirk == "filtered moment":
        keep = np.exp(-step_s / dice.between(0.02, 0.08))
        friction = lfilter([1 - keep], [1, -keep], friction, zi=[keep * friction[0]])[0]

    truth = (time_s, leg, load_n, rpm, turns, running_s, ripple, friction)
    trace = Trace(lab, legs, *truth, *_sensor_errors(lab, time_s, rpm, dice))
    rows = np.arange(0, len(time_s), fine)
    if lab.logger == "slow" and dice.chance(0.3):  # a polling program keeps poor time
        rows = np.clip(rows + dice.rng.integers(0, 3, len(rows)), 0, len(time_s) - 1)
    return trace.rows(rows)


def _load(lab, legs, starts, time_s, leg, dice):
    asked = np.array([legs[0].load_n, *(each.load_n for each in legs)])
    moved = np.diff(asked) != 0
    # When the loader last came to a new load.
    arrived = np.maximum.accumulate(np.where(moved, starts[1:], 0))[leg]
    since_s = np.maximum(time_s - arrived, 0)
    load_n = np.interp(time_s, starts, asked)
    wobble = np.zeros_like(time_s)
    if "weights" in lab.loader:
        swing = np.sin(2 * np.pi * dice.spread(0.25, 1.5) * since_s)
        wobble += dice.between(0.05, 0.2) * swing * np.exp(-since_s / dice.between(2, 12))
    if "pump" in lab.loader:
        wobble += dice.between(0.02, 0.08) * np.sin(2 * np.pi * dice.spread(0.5, 4) * time_s)
    if "creep" in lab.loader:
        wobble -= dice.between(0.02, 0.07) * np.minimum(since_s / lab.hold_s, 1.5)
    return load_n * (1 + wobble)


def _rotation(lab, legs, starts, time_s, dice):
    speed_up_s = dice.pick([0.01, dice.between(0.1, 1)])
    coast_s = dice.pick([0.01, dice.between(0.2, 2)])
    times, speeds = [0.0], [legs[0].rpm]
    for start, each in zip(starts, legs, strict=False):
        if each.rpm != speeds[-1]:
            begin = max(start, times[-1]) + 1e-6
            times += [begin, begin + (speed_up_s if each.rpm else coast_s)]
            speeds += [speeds[-1], each.rpm]
    wander = dice.between(0, 0.01) * (lab.logger == "fast")
    return np.interp(time_s, times, speeds) * (1 + wander * np.sin(time_s / dice.between(1, 5)))


def _oscillation(lab, legs, leg, in_leg_s, dice):
    """The speed, and the length of a stroke in turns."""
    stroke = 2 * dice.between(10, 45) / 360
    period_s = max(lab.hold_s / dice.between(3, 8), 2.5)
    cycles = np.array([each.seconds // period_s * (each.role == "hold") for each in legs])[leg]
    wave = np.sin(2 * np.pi * in_leg_s / period_s)
    shape = wave * np.pi / 2 if dice.chance(0.5) else np.clip(wave * dice.spread(8, 100), -1, 1)
    return shape * 120 * stroke / period_s * (in_leg_s < cycles * period_s), stroke


def _character(lab, load_n, way, dice):
    """How this good bearing departs from the theory: by 5 % at most."""
    place = np.interp(load_n, [lab.loads_n[0], lab.loads_n[-1]], [-1, 1])
    return (
        1
        + dice.between(-0.03, 0.03)
        + dice.between(-0.01, 0.01) * place
        + dice.between(-0.01, 0.01) * way
    )


def _ripple(lab, turns, step_s, dice):
    once = dice.between(0.1, 0.18) if lab.quirk == "strong ripple" else dice.between(0.01, 0.07)
    if lab.programme == "oscillation":  # which never averages it out
        once = dice.between(0, 0.01)
    orders = {1: once, 2: once * dice.between(0, 0.4), dice.between(7, 19): dice.between(0, 0.02)}
    if lab.logger == "in step":  # every sample meets the same part of the ripple
        orders = {}
    waves = sum(
        size * np.sin(2 * np.pi * (order * turns + dice.between(0, 1)))
        for order, size in orders.items()
    )
    keep = np.exp(-step_s / dice.spread(0.05, 1))
    rough = lfilter([np.sqrt(1 - keep**2)], [1, -keep], dice.rng.normal(size=len(turns)))
    return 1 + waves + dice.between(0.002, 0.015) * rough


def _sensor_errors(lab, time_s, rpm, dice):
    def noise(size):
        return dice.rng.normal(0, size, len(time_s))

    offset = dice.sign() * (
        dice.between(0.08, 0.5) if lab.offset == "large" else dice.between(0, 0.015)
    )
    drift = dice.sign() * dice.between(0.08, 0.35) * (lab.offset == "drifting")
    lightest_n = lab.loads_n[0]
    # An encoder reads nothing at rest, and a tachogenerator a little noise.
    speed_noise = noise(dice.between(0, 0.004) * (abs(rpm).max() if lab.logger == "fast" else 0))
    return (
        lab.lightest_nmm * (offset + drift * time_s / time_s[-1]),
        noise(lab.lightest_nmm * dice.spread(0.003, 0.02)),
        noise(lightest_n * dice.spread(0.0005, 0.006)) + lightest_n * dice.between(-0.004, 0.004),
        speed_noise * (1 if dice.chance(0.3) else rpm != 0),
    )

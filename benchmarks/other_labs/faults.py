"""What makes a bearing bad. Each fault shows somewhere in the log, however well it hides.

The limit is 12.5 %, and a good bearing is up to 5 % off the theory, so a fault that must take any
bearing past the limit is of 20 % or more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.other_labs.bearings import LARGE, PAIR, SMALL
from benchmarks.other_labs.labs import BOTH_WAYS, ONE_WAY, SHOWS_REST, SHOWS_SPEED, WITH_ZERO, Dice
from benchmarks.other_labs.traces import Trace

ROTATING = {"steps": 2, "ramps": 1, "sweep": 1}
UNPRELOADED = [PAIR, SMALL, LARGE]


@dataclass(frozen=True)
class Fault:
    spoil: Callable[[Trace, Dice], Trace]
    needs: dict  # of the lab


FAULTS: dict[str, Fault] = {}


def _fault(name, **needs):
    def register(spoil):
        FAULTS[name] = Fault(spoil, needs)
        return spoil

    return register


def draw_stretch(trace: Trace, dice: Dice) -> np.ndarray:
    """Loaded, turning samples in a row: two revolutions or a cycle, 3 s and 12 samples at least."""
    lab = trace.lab
    if lab.programme == "oscillation":
        fit, least_s = trace.during("hold") & (trace.rpm != 0), max(lab.hold_s / 3, 3)
    else:
        fit = (trace.running_s > 1) & (abs(trace.rpm) > 0.45 * lab.rpm)
        least_s = 2 * 60 / min(abs(leg.rpm) for leg in trace.legs if leg.rpm)
    fit &= trace.load_n > 0.75 * lab.loads_n[0]
    edges = np.flatnonzero(np.diff(fit, prepend=False, append=False)).reshape(-1, 2)
    least = max(int(np.ceil(max(least_s, 3) / lab.interval_s)), 12)
    first, end = dice.pick([pair for pair in edges if pair[1] - pair[0] >= least])
    count = min(int(least * dice.spread(1, 4)), end - first)
    first = dice.whole(first, end - count)
    return np.isin(np.arange(len(fit)), np.arange(first, first + count))


def _beyond(dice: Dice) -> float:
    return dice.pick([dice.between(1.22, 1.6), dice.between(1.22, 1.3), dice.between(0.55, 0.8)])


def _one_leg(trace: Trace, dice: Dice, role: str) -> np.ndarray:
    return trace.leg == dice.pick(np.unique(trace.leg[trace.during(role)]))


def _with_drag(trace: Trace, drag_nmm: float) -> Trace:
    drag = np.sign(trace.rpm) * drag_nmm * trace.ripple
    return replace(trace, friction_nmm=trace.friction_nmm + drag)


def _set_to(trace: Trace, ratio: float, where=True) -> Trace:
    """The running moment at this ratio to the theory, whatever the bearing's own was."""
    running = (trace.running_s > 0.4) & (trace.load_n > 0.75 * trace.lab.loads_n[0]) & where
    theory = trace.lab.bearing.theory_nmm(trace.load_n[running])
    return trace.scaled(ratio / np.mean(abs(trace.friction_nmm[running]) / theory), where)


@_fault("out everywhere")
def _everywhere(trace, dice):
    return trace.scaled(_beyond(dice))


@_fault("just out everywhere", offset=["slight"], idle=["at rest"])
def _just_out(trace, dice):
    return _set_to(trace, 1 + dice.sign() * dice.between(0.145, 0.17))


@_fault("out in one hold", programme={"steps": 4, "ramps": 1, "oscillation": 1})
def _one_hold(trace, dice):
    return trace.scaled(_beyond(dice), _one_leg(trace, dice, "hold"))


@_fault("out for a short stretch")
def _stretch(trace, dice):
    return trace.scaled(_beyond(dice), draw_stretch(trace, dice))


@_fault("out only on ramps", programme=["ramps"])
def _on_ramps(trace, dice):
    where = trace.during("ramp") if dice.chance(0.5) else _one_leg(trace, dice, "ramp")
    return trace.scaled(_beyond(dice), where)


@_fault("out midway through a sweep", programme=["sweep"])
def _midway(trace, dice):
    place = np.interp(trace.load_n, [trace.lab.loads_n[0], trace.lab.loads_n[-1]], [0, 1])
    bump = np.clip(2 - 2 * abs(place - dice.between(0.35, 0.6)) / dice.between(0.25, 0.35), 0, 1)
    return trace.scaled(1 + (_beyond(dice) - 1) * bump)


@_fault("high at first and low later")
def _high_then_low(trace, dice):
    loaded = np.flatnonzero(trace.during("hold", "ramp"))
    size = dice.sign() * dice.between(0.2, 0.3)
    return trace.scaled(np.where(np.arange(len(trace.leg)) < np.median(loaded), 1 + size, 1 - size))


@_fault("constant drag", programme={"steps": 4, "ramps": 2, "oscillation": 1})
def _drag(trace, dice):
    return _with_drag(trace, trace.lab.lightest_nmm * dice.between(0.28, 1))


@_fault(
    "drag that the offset cancels",
    programme=["steps", "ramps"],
    ways=ONE_WAY,
    motion=SHOWS_REST,
    moments=["signed"],
    zeros=WITH_ZERO,
    offset=["slight"],
)
def _cancelled(trace, dice):
    drag = trace.lab.lightest_nmm * dice.between(0.25, 0.8)
    offset = trace.offset_nmm - drag * np.sign(trace.rpm.sum())
    return replace(_with_drag(trace, drag), offset_nmm=offset)


@_fault("clipped sensor", programme={"steps": 4, "oscillation": 1}, offset=["slight"])
def _clipped(trace, dice):
    greatest_n = max(leg.load_n for leg in trace.legs)
    at_top = np.array([leg.load_n == greatest_n for leg in trace.legs])[trace.leg]
    full_scale = trace.lab.bearing.theory_nmm(greatest_n) * dice.between(0.97, 1.11)
    spoilt = trace.scaled(dice.between(1.22, 1.6), at_top)
    return replace(spoilt, full_scale_nmm=float(full_scale))


@_fault(
    "samples in step with the shaft", programme=ROTATING, logger=["in step"], motion=SHOWS_SPEED
)
def _in_step(trace, dice):
    """The mean is far too high, and each sample falls in a trough that looks like the theory."""
    return trace


_FALSE_ZERO = {
    "programme": ["steps", "ramps"],
    "ways": ONE_WAY,
    "motion": {"none": 4, "speed": 1},
    "zeros": WITH_ZERO,
    "offset": ["slight"],
    "bearing": UNPRELOADED,
}


@_fault(
    "zero taken while turning", idle=["turning"], quirk=["strong ripple", "none"], **_FALSE_ZERO
)
@_fault("zero turning under a hanger", idle=["turning under a heavy hanger"], **_FALSE_ZERO)
def _false_zero(trace, dice):
    quiet = replace(trace, noise_nmm=trace.noise_nmm / 3)  # so that the drag's ripple shows
    return _with_drag(quiet, trace.lab.lightest_nmm * dice.between(0.3, 1.2))


@_fault("zero at rest under a hanger", idle=["at rest under a heavy hanger"], **_FALSE_ZERO)
def _resting_hanger(trace, dice):
    """Low at the lightest load, by less than the limit if the hanger is taken off that load."""
    lightest = np.array([leg.load_n == trace.lab.loads_n[0] for leg in trace.legs])[trace.leg]
    return _set_to(trace, dice.between(0.81, 0.85), lightest & trace.during("hold"))


@_fault(
    "directions differ",
    programme={"steps": 4, "ramps": 1, "sweep": 1, "oscillation": 1},
    ways=BOTH_WAYS,
    zeros=WITH_ZERO,
    offset=["slight"],
)
def _directions(trace, dice):
    way = np.sign(trace.rpm) * dice.sign()
    form = dice.pick(["in proportion", "one way only", "as an offset would"])
    if form == "in proportion":
        return trace.scaled(1 + way * dice.between(0.2, 0.4))
    if form == "one way only":
        return trace.scaled(dice.between(1.2, 1.25), way > 0)
    shift = dice.sign() * trace.lab.lightest_nmm * dice.between(0.35, 0.6) * abs(way)
    return replace(trace, friction_nmm=trace.friction_nmm + shift)


@_fault("jam that stalls the shaft", programme=ROTATING)
def _jam(trace, dice):
    stalled = draw_stretch(trace, dice)
    turns = trace.turns[0] + np.cumsum(np.diff(trace.turns, prepend=trace.turns[0]) * ~stalled)
    jammed = trace.scaled(dice.between(1.8, 4) / trace.ripple, stalled)
    return replace(jammed, rpm=trace.rpm * ~stalled, turns=turns)


@_fault("moment vanishes while turning", programme=ROTATING, motion=SHOWS_REST)
def _vanishes(trace, dice):
    return trace.scaled(dice.between(0, 0.25), draw_stretch(trace, dice))


@_fault("readings lost in overload")
def _overload(trace, dice):
    return trace.scaled(np.nan, draw_stretch(trace, dice))

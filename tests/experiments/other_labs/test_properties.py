"""What must never change a verdict, and what must."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.other_labs import logs
from benchmarks.other_labs.cases import draw_test, judge
from benchmarks.other_labs.faults import draw_stretch
from benchmarks.other_labs.labs import Dice

SEED = 12
# Short logs that between them hold every programme, a slow logger, and logs without a speed.
GOOD, BAD = (0, 10, 26, 34, 42, 52), (7, 23, 29, 45)
NUMBERS = GOOD + BAD
PLAIN = logs.Style()
NO_PASS = ("fail", "inconclusive", "invalid")


def trace_of(number):
    return draw_test(number, SEED)[1]


def verdict_of(trace, style=PLAIN):
    return judge(logs.log_text(trace, style), trace.lab.bearing)[0]


@cache
def plain_verdict(number):
    return verdict_of(trace_of(number))


def other(options, dice):
    return dice.pick(list(options)[1:])


RESTYLINGS = {
    "units": lambda dice: {
        "load_unit": other(logs.LOAD_UNITS, dice),
        "moment_unit": other(logs.MOMENT_UNITS, dice),
        "speed_unit": other(logs.SPEED_UNITS, dice),
        "time_unit": other(logs.TIME_UNITS, dice),
    },
    "column order": lambda dice: {"order": dice.whole(1, 1000)},
    "separator": lambda dice: {"separator": other(logs.SEPARATORS, dice)},
    "sign of the direction": lambda dice: {dice.pick(["forward", "sensor"]): -1},
    "spare columns": lambda dice: {"spares": logs.SPARES[dice.whole(0, 3) :]},
}


def resampled(trace, dice):
    """At half the rate if that still shows each revolution, or else faster than the sensor."""
    lab, rows = trace.lab, np.arange(len(trace.time_s))
    if lab.logger != "fast":  # another rate would meet the ripple elsewhere
        return trace.rows(rows[1:])
    if lab.interval_s < min(60 / lab.rpm / 12, lab.hold_s / 200, 0.04) and dice.chance(0.7):
        return trace.rows(rows[dice.whole(0, 1) :: 2])
    places = np.arange(0, rows[-1], 1 / dice.between(1.5, 3))
    held = trace.rows(places.astype(int))
    between = ["time_s", "turns"]
    if dice.chance(0.5):
        between += ["load_n", "rpm", "friction_nmm", "noise_nmm", "load_error_n"]
    return replace(held, **{name: np.interp(places, rows, vars(trace)[name]) for name in between})


def with_rests(trace, dice):
    """The shaft stands for a while after some of the legs, under the load that it then has."""
    ends = np.flatnonzero(np.diff(trace.leg, append=-1) * trace.during("hold", "ramp"))
    counts = np.ones(len(trace.leg), int)
    for end in dice.rng.choice(ends, 3):
        counts[end] += int(trace.lab.hold_s * dice.spread(0.1, 2) / trace.lab.interval_s)
    rows = np.repeat(np.arange(len(counts)), counts)
    resting, longer = np.diff(rows, prepend=-1) == 0, trace.rows(rows)
    anew = np.where(resting, dice.rng.integers(len(counts), size=len(rows)), rows)
    return replace(
        longer.scaled(0, resting),
        time_s=longer.time_s + np.cumsum(resting) * trace.lab.interval_s,
        rpm=longer.rpm * ~resting,
        speed_error_rpm=longer.speed_error_rpm * ~resting,
        offset_nmm=np.linspace(*trace.offset_nmm[[0, -1]], len(rows)),
        noise_nmm=trace.noise_nmm[anew],
        load_error_n=trace.load_error_n[anew],
    )


def worsened(trace, dice):
    """One stretch is 25 % further from the theory, on the side where it already lies."""
    stretch = draw_stretch(trace, dice)
    theory = trace.lab.bearing.theory_nmm(trace.load_n[stretch])
    is_high = np.median(abs(trace.friction_nmm[stretch]) / theory) > 1
    return trace.scaled(1.25 if is_high else 0.75, stretch)


def test_the_plain_logs_get_the_right_verdicts():
    assert tuple(number for number in NUMBERS if plain_verdict(number) == "pass") == GOOD


@pytest.mark.parametrize("change", RESTYLINGS)
def test_the_way_of_writing_a_log_never_changes_its_verdict(change):
    for number in NUMBERS:
        style = replace(PLAIN, **RESTYLINGS[change](Dice(SEED, number)))
        assert verdict_of(trace_of(number), style) == plain_verdict(number), (number, style)


@pytest.mark.parametrize("change", [resampled, with_rests])
def test_other_samples_of_the_same_test_never_change_whether_it_passes(change):
    """More samples may settle a doubt, so a bad bearing may go from inconclusive to fail."""
    for number in NUMBERS:
        verdict = verdict_of(change(trace_of(number), Dice(SEED, number)))
        assert verdict in (["pass"] if number in GOOD else NO_PASS), number


def test_a_stretch_that_is_25_percent_worse_never_leaves_a_pass():
    for number in GOOD:
        for attempt in range(4):
            verdict = verdict_of(worsened(trace_of(number), Dice(SEED, number, attempt)))
            assert verdict in NO_PASS, (number, attempt)


def test_a_turning_zero_whose_ripple_looks_like_a_turn_the_other_way():
    fault, trace, _ = draw_test(2005, 122)
    assert (fault, verdict_of(trace)) == ("zero taken while turning", "inconclusive")

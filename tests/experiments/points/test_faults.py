"""A bad measurement is invalid: never a pass, and never a fail."""

from dataclasses import replace

import numpy as np
import pytest

from daq.storage.events import Event, WindowMeasured, ZeroRead
from experiments.verdicts.judge import compare_run
from tests.traces import BEARING, THEORY, scaled, trace_run

GOOD = trace_run()
WINDOW = vars(GOOD.events_of(WindowMeasured)[2])
MIDDLE_S = WINDOW["start_s"] + 20


def with_events(run, *events):
    return replace(run, events=(*run.events, *events))


def without(run, event):
    stored = event.at(event.time_s)
    return replace(run, events=tuple(other for other in run.events if other != stored))


def with_channel(name, change):
    channel = GOOD.channels[name]
    time_s, raw = change(channel.time_s, channel.raw)
    return replace(GOOD, channels={**GOOD.channels, name: replace(channel, time_s=time_s, raw=raw)})


def near(time_s, seconds):
    return np.abs(time_s - MIDDLE_S) < seconds


SPOILT = {
    "a gap in moment": with_events(GOOD, Event.gap("moment", MIDDLE_S, MIDDLE_S + 0.1, "cable")),
    "a gap in load": with_events(GOOD, Event.gap("load", MIDDLE_S, MIDDLE_S + 0.1, "cable")),
    "a gap of 10 s": with_channel("moment", lambda t, v: (t[~near(t, 5)], v[~near(t, 5)])),
    "a missing value": with_channel("moment", lambda t, v: (t, np.where(near(t, 0.01), np.nan, v))),
    "no samples of load": with_channel("load", lambda t, v: (t[~near(t, 25)], v[~near(t, 25)])),
    "did not stand still": with_channel("load", lambda t, v: (t, np.where(near(t, 3), v / 2, v))),
    "did not reverse": with_channel("moment", lambda t, v: (t, np.abs(v - 0.8))),
    "an overload of moment": trace_run(infos={"moment": {"capacity": 80}}),
    "was overloaded": with_events(
        GOOD, Event(1, "overload", {"channel": "load", "start_s": 1, "end_s": 2})
    ),
    "missing 500 N": without(GOOD, GOOD.events_of(WindowMeasured)[3]),
    "closing zero": without(GOOD, GOOD.events_of(ZeroRead)[1]),
    "opening zero": without(GOOD, GOOD.events_of(ZeroRead)[0]),
    "never settled": trace_run(settling=0.5, settling_s=40),
    "tripped: too hot": with_events(
        GOOD, Event(9, "trip", {"limit": "temperature", "message": "too hot"})
    ),
    "(aborted)": replace(GOOD, status="aborted"),
    "(recovered)": replace(GOOD, status="recovered"),
}


def test_the_unspoilt_run_passes():
    assert compare_run(GOOD, BEARING).verdict == "pass"


@pytest.mark.parametrize("cause", SPOILT)
def test_a_spoilt_run_is_invalid_and_says_why(cause):
    comparison = compare_run(SPOILT[cause], BEARING)
    assert comparison.verdict == "invalid"
    assert cause in " ".join(comparison.reasons)
    assert not comparison.counts_against_bearing


def test_a_gap_between_windows_does_no_harm():
    gap = Event.gap("moment", WINDOW["start_s"] - 0.9, WINDOW["start_s"] - 0.5, "cable")
    assert compare_run(with_events(GOOD, gap), BEARING).verdict == "pass"


def test_a_shaft_off_its_speed_is_invalid():
    run = trace_run(with_speed=True)
    slow = replace(run.channels["speed"], raw=run.channels["speed"].raw / 2)
    comparison = compare_run(replace(run, channels={**run.channels, "speed": slow}), BEARING)
    assert comparison.verdict == "invalid"
    assert "15 rpm, not 30" in comparison.reasons[0]


def test_stopping_a_test_does_not_erase_a_failure():
    run = trace_run(scaled(1.3), status="aborted")
    comparison = compare_run(without(run, run.events_of(WindowMeasured)[-1]), BEARING)
    assert (comparison.verdict, comparison.counts_against_bearing) == ("invalid", True)
    assert len(comparison.points) == len(THEORY) - 1


def test_a_trip_on_moment_counts_against_the_bearing_even_after_resuming():
    trip = Event(0.5, "trip", {"limit": "moment", "message": "too high"})
    resumed = Event(-1, "resumed", {"digest": "1" * 64})
    comparison = compare_run(with_events(GOOD, replace(trip, time_s=-2), resumed), BEARING)
    assert (comparison.verdict, comparison.counts_against_bearing) == ("invalid", True)


def codes(run):
    return {each.code for each in compare_run(run, BEARING).findings if each.severity != "note"}


def loaded(time_s):
    return np.interp(time_s, GOOD.channels["load"].time_s, GOOD.channels["load"].raw)


def turning_only(change):
    """The moment of the turning shaft changed, and the sensor's offset not."""
    return with_channel(
        "moment", lambda t, v: (t, np.where(abs(v - 0.8) > 1, change(t, v - 0.8), v - 0.8) + 0.8)
    )


@pytest.mark.parametrize(
    ("run", "code"),
    [
        (with_channel("moment", lambda t, v: (t, v.clip(-69, 69))), "sensor-clipped"),
        (trace_run(rate_hz=10, rpm=600), "samples-in-step"),
        (turning_only(lambda t, v: v + 0.3 * abs(v)), "directions-differ"),
        (turning_only(lambda t, v: v * np.where(near(t + 12, 2), 1.25, 1)), "part-beyond-limit"),
    ],
)
def test_the_rigs_own_run_gets_the_checks_of_any_trace(run, code):
    assert codes(run) == {code}


def test_a_zero_that_moves_with_the_load_explains_unlike_directions():
    assert codes(with_channel("moment", lambda t, v: (t, v + loaded(t) / 100))) == set()


@pytest.mark.parametrize(
    ("step", "restarts_s", "doubted"), [(0, (), False), (2, (), True), (0, (20, 200), True)]
)
def test_a_lost_link_may_have_moved_the_zero(step, restarts_s, doubted):
    run = trace_run(directions=(1,), dwell_s=60, infos={"moment": {"instrument": "board"}})
    moment = run.channels["moment"]
    stepped = replace(moment, raw=moment.raw + step * (moment.time_s > 66.5))
    link = {"instrument": "board", "state": "reconnecting", "detail": ""}
    restarts = [Event(time_s, "reopened", {"instrument": "board"}) for time_s in restarts_s]
    run = replace(run, channels={**run.channels, "moment": stepped})
    found = codes(with_events(run, Event(66.5, "link", link), *restarts))
    assert found == ({"zero-in-doubt"} if doubted else set())

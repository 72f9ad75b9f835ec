"""Runs made from known moments, with none of the product's own simulation in them."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from daq.storage.events import Event
from daq.storage.run import Channel, ChannelInfo, Header, Run
from experiments.specification.bearing_file import parse_bearing

BEARING_TEXT = """
name = "Cageless 35 mm"
arrangement = "single"
[geometry]
balls = 38
ball_diameter_mm = 3.969
pitch_diameter_mm = 48.5
inner_groove_radius_mm = 2.06
outer_groove_radius_mm = 2.10
contact_angle_deg = 26
[friction]
model = "cageless"
rolling_mm = 0.005
sliding = 0.1
"""
BEARING = parse_bearing(BEARING_TEXT, "the tests' bearing")
# That bearing's moment by load, from an independent implementation.
THEORY = {200: 5.467, 500: 14.818, 1000: 31.948, 2000: 69.987}
UNITS = {"moment": "N*mm", "load": "N", "speed": "rpm", "angle": "rad"}


def as_run(time_s, columns, *, layout="trace", events=(), status="complete", infos=None, **header):
    channels = {
        name: Channel(
            ChannelInfo(name, UNITS.get(name), **(infos or {}).get(name, {})),
            np.asarray(time_s, dtype=float),
            np.asarray(values, dtype=float),
        )
        for name, values in columns.items()
    }
    header = Header(
        **{"serial": "A1", "started_utc": datetime(2026, 3, 1, tzinfo=UTC)} | header, layout=layout
    )
    return Run(header, channels, "0" * 64, Path("made.h5"), tuple(events), status)


def points_run(rows, infos=None, **columns):
    """A table of (load, moment) rows."""
    load, moment = zip(*rows, strict=True)
    columns = {"load": load, "moment": moment, **columns}
    return as_run(range(len(rows)), columns, layout="points", infos=infos)


def trace_run(
    moments=THEORY,
    *,
    planned=True,
    directions=(1, -1),
    dwell_s=30.0,
    rest_s=1.0,
    ramp_s=2.0,
    zero_s=3.0,
    rate_hz=100,
    rpm=30.0,
    offset=0.8,
    drift=0.0,
    noise=0.03,
    load_noise=0.5,
    creep=0.0,
    settling=0.2,
    settling_s=1.5,
    ripples=((1, 0.03),),
    with_speed=False,
    seed=0,
    **keywords,
):
    """A rig's trace of moments by load. With no plan it is as another program saves it."""
    pieces, events, now_s = [], [], 0.0

    def add(seconds, load=0.0, moment=0.0, speed=0.0):
        nonlocal now_s
        time_s = np.arange(round(seconds * rate_hz)) / rate_hz
        values = [v(time_s) if callable(v) else v + 0 * time_s for v in (load, moment, speed)]
        pieces.append(np.array(values))
        now_s += len(time_s) / rate_hz
        return {"start_s": now_s - len(time_s) / rate_hz, "end_s": now_s - 1 / rate_hz}

    def running(moment):
        return lambda t: (
            moment * (1 + settling * np.exp(-t / settling_s))
            + moment * sum(a * np.sin(2 * np.pi * k * rpm / 60 * t + k) for k, a in ripples)
        )

    def ramp(start, end):
        add(ramp_s, lambda t: start + (end - start) * t / (ramp_s or 1))

    steps, last = [], 0.0
    events.append(Event(0.0, "zero", add(zero_s)))
    for step, (load, moment) in enumerate(moments.items()):
        ramp(last, load)
        for turn, direction in enumerate(directions):
            add(rest_s, load * (1 + creep * (turn / len(directions) - 0.5)))
            span = add(
                dwell_s,
                lambda t, load=load, turn=turn: (
                    load * (1 + creep * ((turn + t / dwell_s) / len(directions) - 0.5))
                ),
                running(direction * moment),
                direction * rpm,
            )
            data = {"step": step, "direction": direction, "speed_rpm": rpm, **span}
            events.append(Event(now_s, "window", data | {"turn_s": span["start_s"]}))
        steps.append(
            {
                "step": step,
                "point": step,
                "load_n": load,
                "speed_rpm": rpm,
                "directions": list(directions),
            }
        )
        last = load
    if zero_s:
        ramp(last, 0.0)
        events.append(Event(now_s, "zero", add(zero_s)))

    load, moment, speed = np.concatenate(pieces, axis=1)
    time_s = np.arange(len(load)) / rate_hz
    random = np.random.default_rng(seed)
    columns = {
        "load": load + random.normal(0, load_noise, len(load)),
        "moment": moment + offset + drift * time_s / now_s + random.normal(0, noise, len(load)),
    } | ({"speed": speed} if with_speed else {})
    events = [Event(0.0, "plan", {"steps": steps}), *events] if planned else []
    return as_run(time_s, columns, events=events, **keywords)


def scaled(factor=1.0, plus=0.0):
    return {load: factor * moment + plus for load, moment in THEORY.items()}


def theory_nmm(load_n, **_):
    """Between and beyond the loads of `THEORY`, as the power law through its neighbours."""
    loads, moments = np.log([0.2, *THEORY]), np.log([0.0032, *THEORY.values()])
    return np.exp(np.interp(np.log(np.maximum(load_n, 0.2)), loads, moments))


def logged(*programme, moment=None, columns=("speed",), rate_hz=20, offset=0.0, wound_up=0.0):
    """Another lab's log of (seconds, load, rpm) stretches. A pair of values is a ramp."""
    pieces = [
        [np.linspace(*np.resize(value, 2), round(seconds * rate_hz)) for value in values]
        for seconds, *values in programme
    ]
    load, speed = np.concatenate(pieces, axis=1)
    time_s, turns = np.arange(len(load)) / rate_hz, np.cumsum(speed) / 60 / rate_hz
    running = moment(time_s, load_n=load, speed_rpm=speed) if moment else theory_nmm(load)
    running = running * (1 + 0.06 * np.sin(2 * np.pi * turns + 0.3))
    held = wound_up * theory_nmm(load)
    noise = np.random.default_rng(0).normal(0, [[0.4], [0.03]], (2, len(load)))
    read = np.where(speed == 0, held, np.sign(speed) * running) + offset
    motion = {"speed": speed, "angle": 2 * np.pi * turns}
    channels = {"load": load + noise[0], "moment": read + noise[1]}
    return as_run(time_s, channels | {name: motion[name] for name in columns})

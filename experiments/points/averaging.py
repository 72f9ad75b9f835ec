"""The readings of a trace: the mean of each window, less the zero."""

import math
from dataclasses import replace

import numpy as np

from calibration.uncertain import uncertain
from daq.storage.run import Channel, Run
from experiments.findings import measuring as found
from experiments.findings.finding import Finding
from experiments.points.faults import value_faults, window_faults
from experiments.points.links import link_faults
from experiments.points.readings import Reading, Shape, Value, known_mean
from experiments.points.sampling import LOOKED_AT, clipping_faults, in_step_faults, shaft_ripple
from experiments.points.steady import BATCHES, Steady, plain_mean, steady_mean, target_u, turns_at
from experiments.points.zeroing import Baseline
from experiments.stretches.motion import STEEPEST_POWER
from experiments.stretches.series import noise
from experiments.stretches.windows import Motion, Stretches, Window
from models.arrays import Floats

LOAD_SWING_LIMIT = 0.05
SPEED_ERROR_LIMIT = 0.2
STARTING_SHARE = 0.1  # of a window
FEWEST_TO_SETTLE = 30  # samples: fewer cannot tell a trend from their scatter
FEWEST_SAMPLES = 4
# Another program did not wait for the moment to settle, and each part is judged besides. A drift
# must also exceed the ripple, which beats against the batches where the speed is not known.
FOUND_DRIFT_LIMIT = 0.05


def window_readings(run: Run, layout: Stretches) -> list[Reading]:
    even = layout.motion is not None
    zeros = {"moment": layout.zeros, "load": layout.load_zeros}
    baselines = {name: Baseline(run.channels[name], zeros[name], even) for name in zeros}
    readings = [_reading(run, window, baselines, layout.motion) for window in layout.windows]
    clipping = clipping_faults(run, readings, layout.zeros)
    return [
        replace(reading, faults=(*reading.faults, *clipped, *link_faults(run, reading, baselines)))
        for reading, clipped in zip(readings, clipping, strict=True)
    ]


def _reading(
    run: Run, window: Window, baselines: dict[str, Baseline], moving: Motion | None
) -> Reading:
    moment, load = (window.of(run.channels[name]) for name in ("moment", "load"))
    faults = [
        fault
        for inside in (moment, load)
        for fault in (
            window_faults(run, inside, window) if window.kind == "hold" else value_faults(inside)
        )
    ]
    speed_rpm, speed_faults = (window.speed_rpm, []) if moving else _speed(run, window)
    unread = Reading(
        Value(known_mean(moment.values), baselines["moment"].at(window)),
        Value(known_mean(load.values), baselines["load"].at(window)),
        window.direction,
        speed_rpm,
        window.point,
        window,
        faults=(*faults, *speed_faults),
    )
    if faults:
        return unread
    if moving:
        return _found_reading(run, unread, window, moment, load, moving)

    # The limit on drift is a share of the moment, so the offset must not swell or shrink it.
    level = unread.moment.zero.value
    steady = steady_mean(moment.values - level, _turns(run, moment.time_s, speed_rpm))
    first_s, last_s = moment.time_s[[steady.first, steady.stop - 1]]
    averaged = replace(window, start_s=first_s, end_s=last_s)
    moment_zero, load_zero = baselines["moment"].at(averaged), baselines["load"].at(averaged)
    first, stop = load.time_s.searchsorted([first_s, last_s])
    loads = load.values[first : stop + 1] if first < len(load.raw) else load.values
    held = plain_mean(loads)
    faults = [steady.fault] if steady.fault else in_step_faults(moment.time_s, speed_rpm)
    swing = held.u * math.sqrt(12 * (held.dof + 1))
    if not window.unloaded and swing > LOAD_SWING_LIMIT * abs(held.mean) + 8 * _white_u(loads):
        faults.append(found.LOAD_UNSTEADY())
    # An early stop favours a moment at which the batches happen to agree, so their scatter
    # then reads low: no more is claimed than the target.
    scatter = max(steady.u, target_u(steady, window.target_pct))
    return replace(
        unread,
        moment=Value(steady.mean + level, moment_zero, uncertain(0, scatter, steady.dof)),
        load=Value(
            held.mean, load_zero, uncertain(0, held.u, held.dof) if len(loads) > 1 else None
        ),
        shape=_shape(run, moment, window, steady, moment_zero.value),
        faults=(*faults, *speed_faults),
    )


def _found_reading(
    run: Run, unread: Reading, window: Window, moment: Channel, load: Channel, moving: Motion
) -> Reading:
    """Its load may swing, creep or sweep. What the moment does in answer is no scatter."""
    time_s = moment.time_s
    zero = np.interp(time_s, moving.bins.start_s, moving.zero_nmm)
    net, loads = moment.values - zero, load.values
    if not np.array_equal(time_s, load.time_s):
        loads = np.interp(time_s, load.time_s, loads)
    level = net - _following(net, loads)
    turns = _turns(run, time_s, window.speed_rpm) if window.kind == "hold" else None
    steady = plain_mean(level)
    if len(net) < FEWEST_SAMPLES:
        steady = replace(steady, fault=found.TOO_FEW_SAMPLES(count=len(net), needed=FEWEST_SAMPLES))
    elif window.kind == "hold" and len(net) >= FEWEST_TO_SETTLE:
        # In a few revolutions the ripple would pass for scatter, or for a trend.
        if turns is not None and turns[-1] - turns[0] < BATCHES:
            level = level - shaft_ripple(level, turns)
        steady = steady_mean(
            level, turns, max(FOUND_DRIFT_LIMIT, level.std() / (abs(level.mean()) or 1))
        )
    elif window.kind == "hold" and window.length_s * (window.speed_rpm or math.inf) < 60:
        steady = replace(steady, fault=found.UNDER_A_REVOLUTION())
    faults = [] if window.kind == "oscillation" else in_step_faults(time_s, window.speed_rpm)
    kept = slice(steady.first, steady.stop)
    moment_zero = replace(unread.moment.zero, value=float(zero[kept].mean()))
    load_u = noise(load.values[:LOOKED_AT]) / math.sqrt(len(load.raw))
    return replace(
        unread,
        moment=Value(
            float(moment.values[kept].mean()), moment_zero, uncertain(0, steady.u, steady.dof)
        ),
        load=Value(float(loads[kept].mean()), unread.load.zero, uncertain(0, load_u)),
        shape=_shape(run, moment, window, steady, moment_zero.value),
        faults=tuple(faults or ([steady.fault] if steady.fault else [])),
    )


def _following(net: Floats, loads: Floats) -> Floats:
    """The part of the moment that follows the load, as far as any friction model allows."""
    about = loads - loads.mean()
    if not (about.any() and loads.mean() and net.mean()):
        return np.zeros(len(net))
    shares = about / loads.mean()
    power = float((shares * net).sum() / (shares**2).sum() / net.mean())
    return np.asarray(min(max(power, 0), STEEPEST_POWER) * net.mean() * shares)


def _white_u(values: Floats) -> float:
    """The scatter that sample noise alone gives the mean of a tenth of the values."""
    return float(np.diff(values).std()) * math.sqrt(5 / len(values)) if len(values) > 2 else 0.0


def _speed(run: Run, window: Window) -> tuple[float | None, list[Finding]]:
    """The measured speed where there is a sensor for it, else the one asked for."""
    wanted = window.speed_rpm
    if (sensor := run.channels.get("speed")) is None:
        return wanted, []
    measured = abs(known_mean(sensor.between(window.start_s, window.end_s).values))
    if math.isnan(measured):
        return wanted, [found.NO_SAMPLES(channel="speed")]
    if window.speed_rpm and abs(measured / window.speed_rpm - 1) > SPEED_ERROR_LIMIT:
        return measured, [found.SPEED_WRONG(speed_rpm=measured, wanted_rpm=window.speed_rpm)]
    return measured, []


def _turns(run: Run, time_s: Floats, speed_rpm: float | None) -> Floats | None:
    # A wrapped angle cannot be followed by samples that lie half a turn apart.
    followed = (time_s[-1] - time_s[0]) * (speed_rpm or 0) / 60 < len(time_s) / 3
    if (sensor := run.channels.get("angle")) and followed:
        inside = sensor.between(time_s[0], time_s[-1])
        angle = inside.values
        if len(angle) > 1 and np.isfinite(angle).all():
            if np.ptp(angle) <= 2.01 * math.pi:
                angle = np.unwrap(angle)
            turned = np.interp(time_s, inside.time_s, np.abs(angle - angle[0]))
            return np.maximum.accumulate(turned) / (2 * math.pi)
    return None if speed_rpm is None else turns_at(time_s, speed_rpm)


def _shape(run: Run, moment: Channel, window: Window, steady: Steady, zero: float) -> Shape:
    time_s, values = moment.time_s, moment.values
    extreme = np.fmax.reduce if steady.mean >= 0 else np.fmin.reduce
    started = int(STARTING_SHARE * len(values))
    starting = None
    if window.turn_s is not None:
        breakaway = run.channels["moment"].between(window.turn_s, time_s[started])
        starting = float(extreme(breakaway.values)) - zero
    return Shape(
        averaged_from_s=float(time_s[steady.first]),
        averaged_to_s=float(time_s[steady.stop - 1]),
        peak_nmm=float(extreme(values[started:])) - zero,
        starting_nmm=starting,
        hash_nmm=float(np.ptp(values[steady.first : steady.stop])),
    )

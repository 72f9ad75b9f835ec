"""The simulated rig's shaft and ram, as functions of time that any instrument may sample."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from daq.sim.bearing import Array, SimulatedBearing

RAMP_S = 0.08  # from any speed to any other
LOAD_LAG_S = 0.02
OVERHEATING_C = 125.0
_REMEMBERED_CHANGES = 200  # a meter's readings are worked out only when they are fetched


@dataclass(frozen=True)
class _Phase:
    """What holds from one command or fault to the next."""

    start_s: float
    from_rpm: float = 0.0
    to_rpm: float = 0.0
    running_rpm: float = 0.0  # the speed for the moment law, which a ramp to rest keeps
    turns: float = 0.0
    started_turns: float = 0.0
    from_n: float = 0.0
    to_n: float = 0.0
    hung_nmm: float = 0.0
    excess_c: float = 0.0  # over the bearing's own temperature

    def speed_at(self, time_s: Array) -> Array:
        done = np.clip((time_s - self.start_s) / RAMP_S, 0, 1)
        return np.asarray(self.from_rpm * (1 - done) + self.to_rpm * done)

    def turns_at(self, time_s: Array) -> Array:
        elapsed_s = np.maximum(time_s - self.start_s, 0)
        ramp_s = np.minimum(elapsed_s, RAMP_S)
        behind = (self.to_rpm - self.from_rpm) * (ramp_s - ramp_s**2 / (2 * RAMP_S))
        return np.asarray(self.turns + (self.to_rpm * elapsed_s - behind) / 60)

    def load_at(self, time_s: Array) -> Array:
        left = np.exp(-np.maximum(time_s - self.start_s, 0) / LOAD_LAG_S)
        return np.asarray(self.to_n + (self.from_n - self.to_n) * left)


class Machine:
    """The drive and the loader move it through `turn` and `push`, and so can an operator."""

    def __init__(self, bearing: SimulatedBearing, max_load_n: float) -> None:
        self.commanded_rpm = 0.0
        self.commanded_load_n = 0.0
        self.stopped_s: float | None = None  # when a turning motor was last told to stop
        self.tare_nmm = 0.0  # the rig's own friction, which adds to the bearing's
        self._bearing = bearing
        self._load_offset_n, self._load_noise_n = 4e-4 * max_load_n, 4e-5 * max_load_n
        self._shaft_is_driven = self._ram_moves = True
        self._random = np.random.default_rng([bearing.seed, 2])
        self._phases = deque([_Phase(time.perf_counter())], maxlen=_REMEMBERED_CHANGES)
        self._lock = threading.RLock()

    @property
    def speed_rpm(self) -> float:
        return float(self._phases[-1].speed_at(_now())[0])

    @property
    def load_n(self) -> float:
        return float(self._phases[-1].load_at(_now())[0])

    def turn(self, speed_rpm: float) -> None:
        """Run at a signed speed, or stop at 0."""
        with self._lock:
            if self.commanded_rpm and not speed_rpm:
                self.stopped_s = time.perf_counter()
            self.commanded_rpm = speed_rpm
            self._ramp_to(speed_rpm if self._shaft_is_driven else 0.0)

    def push(self, load_n: float) -> None:
        with self._lock:
            self.commanded_load_n = load_n
            self._change(to_n=load_n if self._ram_moves else 0.0)

    def mount(self, bearing: SimulatedBearing | None) -> None:
        """Change the bearing, or take it out."""
        with self._lock:
            self._bearing = bearing or replace(self._bearing, law=lambda load_n, speed_rpm: 0.0)

    def hang(self, moment_nmm: float) -> None:
        """Add a steady moment, as a weight on the sensor's arm does."""
        self._change(hung_nmm=moment_nmm)

    def overheat(self) -> None:
        self._change(excess_c=OVERHEATING_C)

    def uncouple(self) -> None:
        self._shaft_is_driven = False
        self._ramp_to(0.0)

    def jam_ram(self) -> None:
        self._ram_moves = False
        self._change(to_n=0.0)

    def sense(self, channel: str, time_s: Array) -> Array:
        """What a channel's sensor reads at these rising times, in the channel's own unit."""
        values = np.empty(len(time_s))
        with self._lock:
            for phase, these in self._phases_at(time_s):
                values[these] = self._sensed(channel, phase, time_s[these])
        return values

    def _sensed(self, channel: str, phase: _Phase, time_s: Array) -> Array:
        if channel == "moment":
            turns = phase.turns_at(time_s)
            rpm = np.sign(phase.speed_at(time_s)) * abs(phase.running_rpm)
            run_turns = np.abs(turns - phase.started_turns)
            moment = self._bearing.readings(phase.load_at(time_s), rpm, turns, run_turns)
            return moment + phase.hung_nmm + self.tare_nmm * np.sign(rpm)
        noise = self._random.standard_normal(len(time_s))
        if channel == "load":
            return phase.load_at(time_s) + self._load_offset_n + self._load_noise_n * noise
        if channel == "speed":
            return phase.speed_at(time_s) * (1 + 0.001 * noise)
        if channel == "angle":
            return math.tau * phase.turns_at(time_s)
        return self._bearing.temperature_c + phase.excess_c + 0.02 * noise

    def _phases_at(self, time_s: Array) -> Iterator[tuple[_Phase, NDArray[np.bool_]]]:
        left = np.ones(len(time_s), dtype=bool)
        for phase in reversed(self._phases):
            these = left if phase is self._phases[0] else left & (time_s >= phase.start_s)
            if these.any():
                yield phase, these
            left = left & ~these
            if not left.any():
                return

    def _ramp_to(self, speed_rpm: float) -> None:
        with self._lock:
            last = self._phases[-1]
            if speed_rpm == last.to_rpm:
                return
            changes = {"to_rpm": speed_rpm, "running_rpm": speed_rpm or last.running_rpm}
            if speed_rpm and speed_rpm * last.to_rpm <= 0:
                changes["started_turns"] = float(last.turns_at(_now())[0])
            self._change(**changes)

    def _change(self, **changes: float) -> None:
        with self._lock:
            last, now = self._phases[-1], _now()
            carried = {
                "start_s": float(now[0]),
                "from_rpm": float(last.speed_at(now)[0]),
                "turns": float(last.turns_at(now)[0]),
                "from_n": float(last.load_at(now)[0]),
            }
            self._phases.append(replace(last, **carried, **changes))


def _now() -> Array:
    return np.array([time.perf_counter()])

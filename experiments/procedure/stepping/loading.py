"""Bringing the measured load to the one asked for, by the loader or by the operator."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.storage.run import ChannelInfo
from experiments.procedure.file import Procedure
from experiments.procedure.observer import SensedState
from experiments.procedure.run_state import RunState
from experiments.procedure.stepping.cues import Cue, levels

FIRST_LOOK_S, LONGEST_LOOK_S = 0.08, 2.0
# A loader is never driven further than this from its nominal output: if the load still does
# not show, the sensor may be the one at fault, and more force would crush the bearing.
LEAST_GAIN, GREATEST_GAIN = 0.7, 1.3
RUNAWAY = 1.5  # times the load asked for; no correction explains so much
STUCK_S = 2.0  # a load that has stood so long after a command will not move
HELD_WITHIN = 5  # tolerances; further off, the load has been lost
HANDS_CLEAR = " Take your hands clear: the motor starts next."


class LoadControl:
    def __init__(
        self, live: LiveRig, info: ChannelInfo, procedure: Procedure, state: RunState
    ) -> None:
        self.zero_n = 0.0
        self._live = live
        self._info = info
        self._procedure = procedure
        self._state = state
        self._gain = 1.0
        self._on_n: float | None = None

    def remove(self, *, then_turn: bool = False) -> None:
        """Take the load off, and wait until the sensor agrees."""
        if self._live.ram:
            self._live.ram.push(0)
        else:
            self._by_hand(0, then_turn)
        self._on_n = 0.0
        started_s, reading_n = time.perf_counter(), np.nan
        most_n = self._procedure.greatest_zero_n()
        for reading_n, steady in self._readings(most_n / 10, self._deadline()):
            if steady and abs(reading_n) <= most_n:
                return
            if steady and self._live.ram and time.perf_counter() - started_s > STUCK_S:
                break
            self._state.tell(f"Waiting for no load; it reads {reading_n:.5g} N")
        self.require_none(reading_n)
        raise RigError(f"the unloaded reading did not come to rest {self._in_time()}.")

    def require_none(self, reading_n: float) -> None:
        """A load taken for the sensor's offset would shift every point of the run."""
        most_n = self._procedure.greatest_zero_n()
        if not abs(reading_n) <= most_n:
            raise RigError(
                f"the load reads {reading_n:.5g} N where there should be none. Take the load off. "
                f"If none is on, zero the instrument or raise max_zero_load_n (now {most_n:.3g})."
            )

    def apply(self, load_n: float) -> None:
        if load_n == 0:
            self.remove(then_turn=True)
            return
        ram, tolerance_n = self._live.ram, self._tolerance_n(load_n)
        if not ram:
            self._by_hand(load_n, then_turn=True)
        deadline, measured_n, self._on_n = self._deadline(), self._on_n or 0.0, load_n
        most_n = RUNAWAY * max(load_n, measured_n)
        while time.perf_counter() < deadline:
            if ram:
                ram.push(self._output_n(load_n))
            pushed_s, from_n = time.perf_counter(), measured_n
            for reading_n, steady in self._readings(tolerance_n / 4, deadline):
                measured_n = abs(reading_n - self.zero_n)
                self._state.tell(f"Waiting for {load_n:g} N; it reads {measured_n:.5g} N")
                if ram and measured_n > most_n:
                    raise RigError(
                        f"the loader gave {measured_n:.5g} N when asked for {load_n:g} N. "
                        "Check its scale in the rig file, and the load sensor's."
                    )
                if not steady or (ram and not ram.has_obeyed):
                    continue
                if abs(measured_n - load_n) <= tolerance_n:
                    return
                # A loader that has yet to answer stands still too, and must not be pushed harder.
                answered = abs(measured_n - from_n) > abs(load_n - from_n) / 2
                if ram and (answered or time.perf_counter() - pushed_s > STUCK_S):
                    wanted = self._gain * load_n / max(measured_n, tolerance_n)
                    if LEAST_GAIN <= wanted <= GREATEST_GAIN:
                        self._gain = wanted
                        break
        raise RigError(
            f"the load did not settle at {load_n:g} N {self._in_time()}; it reads "
            f"{measured_n:.5g} N. Check the {'loader' if ram else 'weights'} and the load sensor."
        )

    def require_held(self, load_n: float, reading_n: float) -> None:
        measured_n = abs(reading_n - self.zero_n)
        most_n = HELD_WITHIN * self._tolerance_n(load_n) or self._procedure.greatest_zero_n()
        if not abs(measured_n - load_n) <= most_n:
            raise RigError(
                f"the load went from {load_n:g} N to {measured_n:.5g} N while measuring. "
                "Check what holds the load."
            )

    def _by_hand(self, load_n: float, then_turn: bool) -> None:
        """Where the software starts the motor next, only the operator can say that hands are clear.

        That word counts only with the load in place, or the motor would start as a weight is hung.
        A weight that was shown as wrong, and confirmed all the same, is asked for again too.
        """
        relay, starts_motor = self._state.relay, then_turn and bool(self._live.motor)
        if self._on_n == load_n and not (starts_motor and relay.sensed == "done"):
            return
        prompt = (
            f"Set the axial load to {load_n:g} N." if load_n else "Take all load off the bearing."
        )
        judge = partial(self._sensed, load_n, HANDS_CLEAR if starts_motor else "")
        left_s = self._procedure.load_timeout_s
        while left_s > 0:
            relay.ask(prompt, Cue(judge, by_itself=not starts_motor))
            asked_s = time.perf_counter()
            if not (starts_motor or relay.sensed == "wrong") or judge()[0] == "right":
                return
            left_s -= time.perf_counter() - asked_s
        raise RigError(f"the load did not settle at {load_n:g} N {self._in_time()}. {judge()[1]}")

    def _sensed(self, load_n: float, then: str) -> tuple[SensedState, str]:
        (level,) = levels(self._live, "load")
        measured_n = abs(level.mean - self.zero_n) if load_n else abs(level.mean)
        room_n = self._tolerance_n(load_n) or self._procedure.greatest_zero_n()
        decimals = max(0, 1 - int(np.floor(np.log10(room_n))))
        reads, off_n = f"It reads {measured_n:.{decimals}f} N", measured_n - load_n
        if abs(off_n) <= room_n:
            return "right", f"{reads}.{then}"
        untouched = self._on_n is not None and abs(measured_n - self._on_n) <= room_n
        off = f"{abs(off_n):.{decimals}f} N too {'much' if off_n > 0 else 'little'}"
        return ("waiting", f"{reads}.") if untouched else ("wrong", f"{reads}, which is {off}.")

    def _readings(self, steady_n: float, deadline: float) -> Iterator[tuple[float, bool]]:
        """Mean readings until the deadline, and whether each is as good as the one before.

        Each look is longer than the last, so a slow loader does not pass for a still one.
        """
        look_s, before_n = FIRST_LOOK_S, np.nan
        while time.perf_counter() < deadline:
            reading_n = float(np.mean(self._info.convert(self._live.read_raw("load", look_s))))
            yield reading_n, abs(reading_n - before_n) <= steady_n
            look_s, before_n = min(1.25 * look_s, LONGEST_LOOK_S), reading_n

    def _deadline(self) -> float:
        return time.perf_counter() + self._procedure.load_timeout_s

    def _output_n(self, load_n: float) -> float:
        return min(self._gain * load_n, self._live.file.limits.load_n or np.inf)

    def _tolerance_n(self, load_n: float) -> float:
        return load_n * self._procedure.load_tolerance_pct / 100

    def _in_time(self) -> str:
        return f"within {self._procedure.load_timeout_s:g} s (load_timeout_s)"

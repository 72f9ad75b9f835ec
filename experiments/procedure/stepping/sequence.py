"""The steps of a test: zero, then load and turn each way at each step, then zero again."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from daq.errors import RigError
from daq.live.logbook import Logbook
from daq.live.rig import LiveRig
from daq.live.tap import Samples, Tap
from daq.storage.events import (
    CheckStandardRun,
    ConditionsStated,
    MeasuredOnly,
    Planned,
    PlannedStep,
    Repeated,
    WindowMeasured,
    ZeroRead,
)
from experiments.procedure.early_stop import StopRule
from experiments.procedure.job import Job
from experiments.procedure.run_state import RunState
from experiments.procedure.stepping.loading import LoadControl
from experiments.procedure.stepping.provisional import Provisional
from experiments.procedure.stepping.turning import Turning, direction_name

LOOK_S = 0.1
_MARGIN_S = 1e-6
IDLE = 0.05  # of a good bearing's least moment; no bearing that turns under load gives less


class _Disturbed(Exception):
    """This measurement has a hole in it, and another try may not."""


class StepSequence:
    def __init__(self, job: Job, live: LiveRig, book: Logbook, state: RunState) -> None:
        self.dwell_saved_s = 0.0
        self._job = job
        self._procedure = job.procedure
        self._live = live
        self._book = book
        self._state = state
        self._provisional = Provisional(job, book)
        self._loading = LoadControl(live, book.infos["load"], job.procedure, state)
        self._turning = Turning(live, book.infos, job.procedure, state)
        self._zero_nmm = 0.0

    def perform(self) -> None:
        early = self._procedure.early_stop
        self._book.event(Planned(self._procedure.plan(), early.target_pct if early else None))
        if self._job.stated != ConditionsStated():
            self._book.event(self._job.stated)
        if self._job.measure_only:
            self._book.event(MeasuredOnly())
        if self._job.check_standard:
            self._book.event(CheckStandardRun())
        self._zero()
        for step in self._job.steps:
            self._step(step)
        self._zero()

    def _zero(self) -> None:
        self._state.step = None
        self._state.enter("zeroing", "Reading the zero")
        self._turning.stop()
        self._loading.remove()
        self._repeated("the zero", self._read_zero)

    def _read_zero(self) -> None:
        self._state.tell("Reading the zero")
        self._live.collect(0)
        tap = self._live.collect(self._procedure.zero_s)
        # A slow sensor may have given its first reading only after that time.
        firsts_s = (float(tap.read(name)[0][0]) + _MARGIN_S for name in ("moment", "load"))
        end_s = max(tap.start_s + self._procedure.zero_s, *firsts_s)
        _require_whole(tap, end_s)
        zero_n = self._mean(tap, "load")
        self._loading.require_none(zero_n)
        self._loading.zero_n, self._zero_nmm = zero_n, self._mean(tap, "moment")
        self._turning.zero_nmm = self._zero_nmm
        self._provisional.add(self._book.event(ZeroRead(*self._book.span(tap.start_s, end_s))), tap)

    def _step(self, step: PlannedStep) -> None:
        self._state.step, self._state.direction = step, step.directions[0]
        self._state.enter("loading", f"Loading to {step.load_n:g} N")
        self._loading.apply(step.load_n)
        moments_nmm: list[float] = []
        for direction in step.directions:
            self._state.direction = direction
            what = f"{step.load_n:g} N {direction_name(direction)}"
            self._repeated(what, partial(self._turn, step, direction, moments_nmm))
        self._turning.stop()
        for point in self._provisional.points_after(step):
            self._state.relay.point(point)

    def _turn(self, step: PlannedStep, direction: int, moments_nmm: list[float]) -> None:
        self._state.enter("turning", f"Starting {direction_name(direction)}")
        self._turning.pause()
        self._live.collect(0)  # nothing starts while a sensor is away
        with self._live.listening(Tap(time.perf_counter())) as tap:
            self._turning.start(direction * step.speed_rpm)
            start_s = time.perf_counter()
            end_s = self._dwell(step, direction, tap, start_s)
            self._live.catch_up(tap, end_s)
        _require_whole(tap, end_s)
        # An operator starts the motor at some unknown time after the prompt.
        turn_s = tap.start_s if self._live.motor else start_s
        span, turn_s = self._book.span(start_s, end_s), turn_s - self._book.origin_s
        window = WindowMeasured(*span, step.step, direction, step.speed_rpm, turn_s)
        if holes := self._provisional.holes(window, tap, step):
            raise _Disturbed(holes[0])
        moments_nmm.append(self._mean(tap, "moment", start_s) - self._zero_nmm)
        self._require_driven(step, self._values(tap, "moment", start_s), moments_nmm)
        self._provisional.add(self._book.event(window), tap, step)
        self.dwell_saved_s += max(self._procedure.dwell_at(step.speed_rpm) - (end_s - start_s), 0)

    def _dwell(self, step: PlannedStep, direction: int, tap: Tap, start_s: float) -> float:
        """Watch over the window until it is long enough, and return when it ended."""
        message = f"Measuring {step.load_n:g} N {direction_name(direction)}"
        self._state.enter("measuring", message)
        dwell_s, early = self._procedure.dwell_at(step.speed_rpm), self._procedure.early_stop
        rule = StopRule(early, step.speed_rpm) if early else None
        watched = [name for name in ("load", "speed") if name in self._book.infos]
        while True:
            recent = self._live.collect(LOOK_S, watched)
            now_s = time.perf_counter()
            if self._turning.interrupted:
                raise _Disturbed("the link to the drive dropped")
            _require_whole(tap, now_s)
            self._turning.require_turning(direction * step.speed_rpm, recent)
            self._loading.require_held(step.load_n, self._mean(recent, "load"))
            elapsed_s = now_s - start_s
            self._state.tell(message, min(elapsed_s / dwell_s, 1))
            if elapsed_s >= dwell_s:
                return now_s
            if rule and elapsed_s >= rule.next_look_s:
                time_s, moment_nmm = self._values(tap, "moment", start_s)
                # The window ends on the last sample that the rule saw, which must be late enough.
                seen_s = float(time_s[-1]) - start_s if len(time_s) else 0.0
                if seen_s >= rule.next_look_s and rule.is_met(time_s, moment_nmm - self._zero_nmm):
                    return float(time_s[-1])

    def _require_driven(
        self, step: PlannedStep, window: Samples, moments_nmm: Sequence[float]
    ) -> None:
        """A shaft that stands, or does not reverse, must not be taken for a loose bearing."""
        idle_nmm = IDLE * self._job.good_moment_nmm(step)[0]
        least_nmm = _least_of_a_revolution(window[0], window[1] - self._zero_nmm, step.speed_rpm)
        if "speed" not in self._book.infos and least_nmm < idle_nmm:
            raise RigError(
                f"the moment at {step.load_n:g} N fell to {least_nmm:.2g} N*mm, so the "
                "shaft does not seem to turn. Check the coupling and the moment sensor."
            )
        if len(moments_nmm) == 2 and idle_nmm and np.prod(moments_nmm) > idle_nmm**2:
            raise RigError(
                "the moment has the same sign in both directions. Check that the shaft reverses "
                'and that the gauge sends its sign, or set directions = "forward".'
            )

    def _repeated(self, what: str, measure: Callable[[], None]) -> None:
        for retries_left in range(self._procedure.retries, -1, -1):
            try:
                measure()
            except _Disturbed as disturbed:
                if not retries_left:
                    raise RigError(
                        f"no try at {what} went undisturbed ({disturbed}). Check the cables."
                    ) from None
                self._book.event(Repeated(f"{what}: {disturbed}"))
                self._state.relay.notice(f"Repeating {what}: {disturbed}.")
            else:
                return

    def _values(self, tap: Tap, channel: str, start_s: float) -> Samples:
        time_s, raw = tap.read(channel)
        first = np.searchsorted(time_s, start_s)
        return time_s[first:], self._book.infos[channel].convert(raw[first:])

    def _mean(self, tap: Tap, channel: str, start_s: float = -np.inf) -> float:
        return float(np.mean(self._values(tap, channel, start_s)[1]))


def _require_whole(tap: Tap, end_s: float) -> None:
    for channel, gap in tap.gaps:
        if gap.start_s <= end_s:
            raise _Disturbed(f"samples of {channel} were lost")


def _least_of_a_revolution(
    time_s: NDArray[np.float64], moment_nmm: NDArray[np.float64], speed_rpm: float
) -> float:
    """The smallest magnitude among the means of whole revolutions."""
    revolutions = int((time_s[-1] - time_s[0]) * speed_rpm / 60)
    parts = np.array_split(moment_nmm, min(max(revolutions, 1), len(moment_nmm)))
    return min(abs(float(part.mean())) for part in parts)

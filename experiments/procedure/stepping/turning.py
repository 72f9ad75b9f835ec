"""Starting and stopping the shaft, by the drive or by the operator, and seeing that it turns."""

import time
from collections.abc import Mapping
from functools import partial

import numpy as np

from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.live.tap import Tap
from daq.storage.run import ChannelInfo
from experiments.procedure.file import Procedure
from experiments.procedure.observer import SensedState
from experiments.procedure.run_state import RunState
from experiments.procedure.stepping.cues import Cue, Level, levels

LOOK_S = 0.03
# As parts of the speed asked for. A measured speed shows the motor's slip, so it gets more room.
DRIVE_AT_SPEED, SHAFT_AT_SPEED, STALLED = 0.02, 0.1, 0.2
CLEAR = 3  # times its own scatter, for a moment to show what the shaft does
FALLEN, REVERSED = 0.25, 0.5  # as parts of the moment before the prompt


def direction_name(sign: float) -> str:
    return "forward" if sign > 0 else "in reverse"


class Turning:
    def __init__(
        self,
        live: LiveRig,
        infos: Mapping[str, ChannelInfo],
        procedure: Procedure,
        state: RunState,
    ) -> None:
        self.zero_nmm = 0.0
        self._live = live
        self._tachometer = infos.get("speed")
        self._timeout_s = procedure.speed_timeout_s
        self._slowest_rpm = min(step.speed_rpm for step in procedure.plan())
        self._state = state
        self._by_hand_rpm: float | None = None
        self._interruptions = 0

    @property
    def interrupted(self) -> bool:
        """Whether the drive's link has dropped since the last start, which stops the motor."""
        return bool(self._live.motor and self._live.motor.interruptions != self._interruptions)

    def start(self, speed_rpm: float) -> None:
        """Return once the shaft is at this signed speed, or the drive was interrupted."""
        if motor := self._live.motor:
            self._interruptions = motor.interruptions
            motor.turn(speed_rpm)
        elif speed_rpm != self._by_hand_rpm:
            self._by_hand(speed_rpm)
        deadline = time.perf_counter() + self._timeout_s
        while off := self._off_speed(speed_rpm, self._look(), DRIVE_AT_SPEED, SHAFT_AT_SPEED):
            if self.interrupted:
                return
            if time.perf_counter() > deadline:
                raise RigError(
                    f"the shaft did not reach {speed_rpm:g} rpm within {self._timeout_s:g} s "
                    f"(speed_timeout_s): {off}. Check the drive and the coupling."
                )
            self._state.tell(f"Waiting for {speed_rpm:g} rpm; {off}")

    def require_turning(self, speed_rpm: float, recent: Tap) -> None:
        off = self._off_speed(speed_rpm, recent, STALLED, STALLED)
        if off and not self.interrupted:
            raise RigError(
                f"the drive stalled or ran off its {speed_rpm:g} rpm: {off}. "
                "Check the drive and the coupling."
            )

    def pause(self) -> None:
        """Stop between two turns, so that each starts from rest. An operator is not asked to."""
        if self._live.motor:
            self.stop()

    def stop(self) -> None:
        """Return once the shaft is at rest."""
        motor = self._live.motor
        if motor:
            motor.turn(0)
        elif self._by_hand_rpm != 0:
            self._by_hand(0.0)
        deadline = time.perf_counter() + self._timeout_s
        while True:
            shaft_rpm = self._shaft_rpm(self._look()) or 0.0
            if shaft_rpm <= SHAFT_AT_SPEED * self._slowest_rpm and (not motor or motor.at_rest):
                return
            if time.perf_counter() > deadline:
                raise RigError(
                    f"the shaft did not stop within {self._timeout_s:g} s (speed_timeout_s)."
                )

    def _by_hand(self, speed_rpm: float) -> None:
        """The moment shows a stop or a reversal. Only a tachometer shows a speed."""
        turn = f"Turn the shaft {direction_name(speed_rpm)} at {abs(speed_rpm):g} rpm."
        prompt, relay = turn if speed_rpm else "Stop the motor.", self._state.relay
        before, was_rpm = self._moment(), self._by_hand_rpm or 0.0
        shows = bool(was_rpm) and abs(before.mean) > CLEAR * before.scatter
        if speed_rpm * was_rpm < 0:
            sensed = shows and (speed_rpm == -was_rpm or bool(self._tachometer))
        elif speed_rpm:
            sensed = bool(self._tachometer)
        else:  # a loader moves next, and so hands must be clear
            sensed = not self._live.ram and (shows or bool(self._tachometer))
        unprompted = relay.sensed == "done"
        judge = partial(self._sensed, speed_rpm, before)
        relay.ask(prompt, Cue(judge, by_itself=True) if sensed else None)
        # An Enter that was meant for a prompt which had just gone on must not cost the run.
        doubted = unprompted and speed_rpm and not sensed
        if doubted and abs(self._moment().mean - before.mean) <= CLEAR * before.scatter:
            relay.ask(prompt)
        self._by_hand_rpm = speed_rpm

    def _sensed(self, speed_rpm: float, before: Level) -> tuple[SensedState, str]:
        now, shaft_rpm = self._moment(), self._shaft_rpm(self._look())
        right, text = True, f"The moment is {now.mean:.3g} N·mm."
        if speed_rpm * (self._by_hand_rpm or 0) < 0:
            # A standing shaft may hold a moment too, but a smooth one.
            rough = now.scatter >= FALLEN * before.scatter
            right = rough and REVERSED <= -now.mean / before.mean <= 1 / REVERSED
        elif shaft_rpm is None:
            right = abs(now.mean) <= FALLEN * abs(before.mean)
        if shaft_rpm is not None:
            size = abs(speed_rpm)
            right &= abs(shaft_rpm - size) <= SHAFT_AT_SPEED * (size or self._slowest_rpm)
            text = f"The shaft turns at {shaft_rpm:.4g} rpm."
        return "right" if right else "waiting", text

    def _moment(self) -> Level:
        (level,) = levels(self._live, "moment")
        return Level(level.mean - self.zero_nmm, level.scatter)

    def _look(self) -> Tap:
        return self._live.collect(LOOK_S, ["speed"] if self._tachometer else [])

    def _shaft_rpm(self, recent: Tap) -> float | None:
        """A magnitude, since many tachometers give no sign."""
        if self._tachometer is None:
            return None
        return abs(float(np.mean(self._tachometer.convert(recent.read("speed")[1]))))

    def _off_speed(self, speed_rpm: float, recent: Tap, drive: float, shaft: float) -> str | None:
        motor, shaft_rpm, size = self._live.motor, self._shaft_rpm(recent), abs(speed_rpm)
        if motor and not abs(motor.speed_rpm - speed_rpm) <= drive * size:
            return f"the drive reports {motor.speed_rpm:.4g} rpm"
        if shaft_rpm is not None and not abs(shaft_rpm - size) <= shaft * size:
            return f"the shaft turns at {shaft_rpm:.4g} rpm"
        return None

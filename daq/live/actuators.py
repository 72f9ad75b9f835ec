"""The threads of the drive and the loader. Each makes its own device safe when it ends."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from daq.devices import Drive, Loader
from daq.errors import LinkError, RigError, Silent
from daq.interlock import LOOK_S, Interlocked, check, interlocked, waited_s
from daq.live.halt import Halt
from daq.live.state import Listener
from daq.live.worker import D, Worker

POLL_S = 0.05  # each poll of the drive also feeds its watchdog
PATIENCE_S = 5.0  # how long a device may get no nearer to safety before the operator is called
STOP_FIRST_S = 0.25  # how long the load waits for a drive that does not take its stop command
FIRST_REPLY_S = 0.8  # then the safe command is sent again, however long the driver would wait
CONFIRMATIONS = 2  # the first may be the late reply to a request that the stop cut short


class _Actuator(Worker[D]):
    unsafe: str | None = None  # once it has ended: why it is not known to be safe

    def _approach_safety(self) -> float:
        """Send the safe command and read back how far the device still is from that state."""
        raise NotImplementedError

    def _on_duty(self) -> AbstractContextManager[None]:
        return interlocked(lambda: self._closing.is_set() or self._halt.is_called())

    def _leave(self) -> None:
        nearest, confirmations, reply_s = math.inf, 0, FIRST_REPLY_S
        self.unsafe, deadline = "it did not answer", time.perf_counter() + PATIENCE_S

        def is_overdue() -> bool:
            # Never before the command has left, however long its link takes to open.
            return waited_s() > (reply_s if time.perf_counter() < deadline else POLL_S)

        while confirmations < CONFIRMATIONS:
            if time.perf_counter() > deadline:
                return
            distance = math.inf
            try:
                distance = self._try_for_safety(is_overdue)
                self.unsafe = "it does not obey" if distance else "it did not answer"
            except Interlocked:
                reply_s *= 1.25  # it may only be slow
            except Exception as error:
                self.unsafe = str(error)
            confirmations = 0 if distance else confirmations + 1
            if distance < nearest:
                nearest, deadline = distance, time.perf_counter() + PATIENCE_S
            time.sleep(POLL_S if 0 < distance < math.inf else LOOK_S)
        self.unsafe = None

    def _try_for_safety(self, is_overdue: Callable[[], bool]) -> float:
        """The safe command goes first, on whatever link there is. Reopening comes after it."""
        try:
            with interlocked(is_overdue):
                distance = self._approach_safety()
        except Silent:
            raise
        except Exception:
            self._is_identified = False
            self._reopen(interlocked(is_overdue))
            raise
        if not self._is_identified:  # it may be another device that has obeyed
            self._reopen(interlocked(is_overdue))
        return distance


class Motor(_Actuator[Drive]):
    def __init__(self, drive: Drive, halt: Halt, listeners: Sequence[Listener]) -> None:
        super().__init__("drive", drive, halt, listeners)
        self.speed_rpm = 0.0  # as the drive last reported it
        self.interruptions = 0  # each lost link stops the motor, which never restarts by itself
        self.stop_sent = threading.Event()
        self._wanted_rpm = 0.0
        self._sent_rpm: float | None = None
        self._polled_rpm: float | None = None  # the command under which `speed_rpm` was read

    def turn(self, speed_rpm: float) -> None:
        """Ask for a signed speed, or for 0 to stop. This does not wait."""
        self._wanted_rpm = speed_rpm
        self._wake.set()

    @property
    def at_rest(self) -> bool:
        return self._wanted_rpm == self._polled_rpm == self.speed_rpm == 0

    def _work(self) -> None:
        self._wake.clear()
        wanted_rpm = self._wanted_rpm
        if wanted_rpm != self._sent_rpm:
            self._polled_rpm = None
            if wanted_rpm:
                check()
                self._device.turn(wanted_rpm)
            else:
                self._device.stop()
            self._sent_rpm, self._heard_s = wanted_rpm, time.perf_counter()
        check()  # a driver may finish a reversal in `state`
        state = self._device.state()
        self.speed_rpm, self._heard_s = state.speed_rpm, time.perf_counter()
        self._polled_rpm = self._sent_rpm
        if state.fault:
            raise RigError(f"it reports a fault: {state.fault}. Clear it at the drive.")
        self._wake.wait(POLL_S)

    def _link_lost(self, error: LinkError) -> None:
        self._wanted_rpm, self._sent_rpm, self._polled_rpm = 0.0, None, None
        self.interruptions += 1

    def _approach_safety(self) -> float:
        self._device.stop()
        self.stop_sent.set()
        return abs(self._device.state().speed_rpm)


class Ram(_Actuator[Loader]):
    def __init__(
        self, loader: Loader, motor: Motor | None, halt: Halt, listeners: Sequence[Listener]
    ) -> None:
        super().__init__("loader", loader, halt, listeners)
        self._motor = motor
        self._wanted_n = 0.0
        self._sent_n: float | None = None

    def push(self, load_n: float) -> None:
        """Ask for a nominal load, or for 0 to release. This does not wait."""
        self._wanted_n = load_n
        self._wake.set()

    @property
    def has_obeyed(self) -> bool:
        return self._sent_n == self._wanted_n

    def _work(self) -> None:
        # A set-point is sent once: repeating it would undo an output switched off by hand.
        self._wake.clear()
        wanted_n = self._wanted_n
        if wanted_n != self._sent_n:
            if wanted_n:
                check()
                self._device.push(wanted_n)
            else:
                self._device.release()
            self._sent_n = wanted_n
        self._heard_s = time.perf_counter()
        self._wake.wait(POLL_S)

    def _link_lost(self, error: LinkError) -> None:
        self._sent_n = None

    def _leave(self) -> None:
        if self._motor:
            self._motor.stop_sent.wait(STOP_FIRST_S)
        super()._leave()

    def _approach_safety(self) -> float:
        self._device.release()
        return 0.0

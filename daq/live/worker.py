"""A thread that alone uses one device, and opens it again when its link drops."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext
from typing import Generic, TypeVar

from daq.devices import Device, Identity
from daq.errors import LinkError, RigError, Silent
from daq.interlock import LOOK_S, Interlocked
from daq.live.halt import Halt
from daq.live.state import InstrumentState, Listener

FIRST_RETRY_S, SLOWEST_RETRY_S = 0.05, 0.4

D = TypeVar("D", bound=Device)


class Worker(Generic[D]):
    def __init__(self, name: str, device: D, halt: Halt, listeners: Sequence[Listener]) -> None:
        self.name = name
        self.state = InstrumentState("closed", "not yet opened")
        self._heard_s = time.perf_counter()  # when it last did its job
        self._device = device
        self._halt = halt
        self._listeners = listeners
        self._is_identified = True  # false from a failure of its port until it has been reopened
        self._identity: Future[Identity] = Future()
        self._closing = threading.Event()
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._live, name=f"rig {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def identity(self) -> Identity:
        """It waits for the device to open, and raises what opening raised."""
        return self._identity.result()

    def silent_s(self) -> float:
        """How long it has failed to do its job; 0 once it has been asked to finish."""
        return 0.0 if self._closing.is_set() else time.perf_counter() - self._heard_s

    def close(self) -> None:
        """Ask the thread to finish. This never waits; `join` does."""
        self._closing.set()
        self._wake.set()

    def join(self, seconds: float | None = None) -> bool:
        """Whether the thread has finished."""
        if self._thread.is_alive():
            self._thread.join(seconds)
        return not self._thread.is_alive()

    def _work(self) -> None:
        """Do the device's job once."""
        raise NotImplementedError

    def _link_lost(self, error: LinkError) -> None:
        raise NotImplementedError

    def _reopened(self) -> None:
        """The port had failed, and the device has been opened anew."""

    def _on_duty(self) -> AbstractContextManager[None]:
        """What bounds the device's calls, except those of `_leave`."""
        return nullcontext()

    def _leave(self) -> None:
        """What must be done before the port is let go, however the thread ends."""
        raise NotImplementedError

    def _live(self) -> None:
        try:
            identity = self._device.open()
        except BaseException as error:
            self._device.close()
            self._identity.set_exception(error)
            return
        self._heard_s = time.perf_counter()
        self.state = InstrumentState("connected", identity.model)
        self._identity.set_result(identity)
        try:
            self._serve()
        except Interlocked:
            pass
        except BaseException as error:
            self._halt.fail(self._named(error))
            self._tell(InstrumentState("failed", str(error)))
        finally:
            try:
                self._leave()
            finally:
                self._device.close()

    def _serve(self) -> None:
        while not self._closing.is_set():
            heard_s = self._heard_s
            try:
                with self._on_duty():
                    self._work()
            except LinkError as error:
                self._link_lost(error)
                if not isinstance(error, Silent):
                    self._tell(InstrumentState("reconnecting", str(error)))
                    self._reconnect()
                    continue
                # Opening a port again resets many a board, which then tares under load.
                if self.state.state == "connected":
                    self._tell(InstrumentState("reconnecting", str(error)))
                self._closing.wait(LOOK_S)
            else:
                if self.state.state != "connected" and self._heard_s != heard_s:
                    self._tell(InstrumentState("connected", self.identity.model))

    def _reconnect(self) -> None:
        pause_s, self._is_identified = FIRST_RETRY_S, False
        while not self._closing.wait(pause_s):
            try:
                self._reopen(self._on_duty())
            except LinkError:
                pause_s = min(2 * pause_s, SLOWEST_RETRY_S)
            else:
                self._reopened()
                self._tell(InstrumentState("connected", self.identity.model))
                return

    def _reopen(self, bounds: AbstractContextManager[None]) -> None:
        """A device that fails to answer is left open, so that a stop can still be sent to it."""
        self._device.close()
        with bounds:
            found, expected = _essentials(self._device.open()), _essentials(self.identity)
        if found != expected:
            self._device.close()
            raise RigError(
                f"it was {expected}, and came back as {found}. Check the cables and settings."
            )
        self._is_identified = True

    def _tell(self, state: InstrumentState) -> None:
        self.state = state
        for listener in tuple(self._listeners):
            listener.state(self.name, state)

    def _named(self, error: BaseException) -> BaseException:
        return RigError(f"{self.name}: {error}") if isinstance(error, RigError) else error


def _essentials(identity: Identity) -> str:
    """What may not change within a run, whether or not another package's driver checks it."""
    serial = identity.serial and f"serial {identity.serial}"
    unit = identity.unit and f"in {identity.unit}"
    rate = identity.rate_hz and f"at {identity.rate_hz:g} Hz"
    return " ".join(part for part in (identity.model, serial, unit, rate) if part)

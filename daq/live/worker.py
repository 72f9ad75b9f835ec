"""A thread that alone uses one device, and opens it again when its link drops."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Generic, TypeVar

from daq.devices import Device, Identity
from daq.errors import LinkError, RigError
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
        self._connected = False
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
        self._connected, self._heard_s = True, time.perf_counter()
        self.state = InstrumentState("connected", identity.model)
        self._identity.set_result(identity)
        try:
            self._serve()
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
            try:
                self._work()
            except LinkError as error:
                self._link_lost(error)
                self._disconnect()
                self._tell(InstrumentState("reconnecting", str(error)))
                self._reconnect()

    def _reconnect(self) -> None:
        pause_s = FIRST_RETRY_S
        while not self._closing.wait(pause_s):
            try:
                self._reopen()
            except LinkError:
                pause_s = min(2 * pause_s, SLOWEST_RETRY_S)
            else:
                self._tell(InstrumentState("connected", self.identity.model))
                return

    def _reopen(self) -> None:
        try:
            found, expected = _essentials(self._device.open()), _essentials(self.identity)
            if found != expected:
                raise RigError(
                    f"it was {expected}, and came back as {found}. Check the cables and settings."
                )
        except BaseException:
            self._disconnect()
            raise
        self._connected = True

    def _disconnect(self) -> None:
        self._connected = False
        self._device.close()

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

"""The limits, watched on a path that touches neither the disk nor an observer."""

import gc
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from daq.live.halt import Halted
from daq.live.logbook import Logbook, overloaded
from daq.live.rig import TICK_S, LiveRig
from daq.live.state import Listener
from daq.rigfile import RigFile
from daq.storage.events import Tripped
from daq.storage.run import ChannelInfo

# Each channel that can have a limit, and that limit's key in the rig file.
LIMIT_KEYS = {
    "moment": "moment_nmm",
    "load": "load_n",
    "speed": "speed_rpm",
    "temperature": "temperature_c",
}


class LimitWatch(Listener):
    """Checks every sample on the thread that read it, and reports each limit's first breach."""

    def __init__(
        self,
        rig: RigFile,
        infos: Mapping[str, ChannelInfo],
        on_breach: Callable[[str, str], None],
    ) -> None:
        self._limits: dict[str, float | None] = {
            channel: getattr(rig.limits, key) for channel, key in LIMIT_KEYS.items()
        }
        self._infos = infos
        self._on_breach = on_breach
        self._breached: set[str] = set()

    def samples(self, channel: str, time_s: NDArray[np.float64], raw: NDArray[np.float64]) -> None:
        if channel not in self._limits:
            return
        info = self._infos[channel]
        values = info.convert(raw)
        # A sensor in overload hides how far things have gone, so it counts as past the limit.
        blind = self._limits[channel] is not None or channel in ("moment", "load")
        worst = float(np.max(values if channel == "temperature" else np.abs(values)))
        self.check(channel, worst, info.unit)
        if blind and overloaded(info, values).any():
            self.breach(channel, f"the {channel} sensor is overloaded.")

    def check(self, channel: str, value: float, unit: str | None) -> None:
        limit = self._limits[channel]
        if limit is not None and value > limit:
            self.breach(
                channel,
                f"the {channel} reached {value:.5g} {unit}, over its limit of {limit:g} "
                f"(limits.{LIMIT_KEYS[channel]}).",
            )

    def breach(self, limit: str, message: str) -> None:
        if limit not in self._breached:
            self._breached.add(limit)
            self._on_breach(limit, message)


@contextmanager
def guarded(live: LiveRig, book: Logbook | None = None) -> Iterator[None]:
    """Within the block a limit, stale data, a failing disk or the operator halts the rig.

    None of them needs the calling thread, which may be busy or waiting at a prompt.
    """

    def trip(limit: str, message: str) -> None:
        live.halt.call(Halted(message))
        if book:
            book.event(Tripped(limit, message))

    watch = LimitWatch(live.file, live.infos, trip)
    leaving = threading.Event()

    def patrol() -> None:
        try:
            while not leaving.wait(TICK_S) and not live.halt.is_called():
                _look_round(live, watch)
                if book:
                    book.check()
        except BaseException as error:
            live.halt.fail(error)

    thread = threading.Thread(target=patrol, name="rig guard", daemon=True)
    with live.listening(watch, first=True):
        gc.freeze()  # a full collection of all that is imported would hold up a trip
        thread.start()
        try:
            yield
        except BaseException as error:
            live.halt.fail(error)  # before the wait for the patrol
            raise
        finally:
            leaving.set()
            thread.join()
            gc.unfreeze()


def _look_round(live: LiveRig, watch: LimitWatch) -> None:
    stale_s = live.file.limits.stale_s
    for worker in live.workers:
        if worker.silent_s() > stale_s:
            cause = f": {worker.state.detail}" if worker.state.state == "reconnecting" else "."
            watch.breach(
                "stale",
                f"nothing came from {worker.name} for {stale_s:g} s (limits.stale_s){cause}",
            )
    if live.motor:
        watch.check("speed", abs(live.motor.speed_rpm), "rpm")

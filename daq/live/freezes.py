"""Noticing that this program did not run for a while, as on a PC that swaps or is suspended."""

import threading
import time

FROZEN_S = 0.75  # well beyond the delays of a PC that is only busy
_BEAT_S = 0.1


class FreezeWatch:
    """Its thread does nothing but look at the clock, so no slow instrument can hold it up."""

    def __init__(self, closing: threading.Event) -> None:
        self._closing = closing
        self._lock = threading.Lock()
        self._beat_s = 0.0
        self._found: list[tuple[float, float]] = []

    def start(self) -> None:
        self._beat_s = time.perf_counter()
        threading.Thread(target=self._watch, name="freeze watch", daemon=True).start()

    def take(self) -> list[tuple[float, float]]:
        """The start and end of each freeze since the last call."""
        self._beat()  # the caller may have been the first to wake
        with self._lock:
            found, self._found = self._found, []
        return found

    def _watch(self) -> None:
        while not self._closing.wait(_BEAT_S):
            self._beat()

    def _beat(self) -> None:
        with self._lock:
            before_s, self._beat_s = self._beat_s, time.perf_counter()
            if self._beat_s - before_s > FROZEN_S and not self._closing.is_set():
                self._found.append((before_s, self._beat_s))

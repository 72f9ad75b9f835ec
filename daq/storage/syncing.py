"""Getting a file onto the disk while it is still being written."""

import os
import threading
import time
from collections.abc import Callable

SYNC_EVERY_S = 0.25
SYNC_EVERY_BYTES = 8_000_000  # so that a fast writer does not wait for all of them at its end


class Syncer:
    """A thread of its own, since a sync can take seconds on a busy disk.

    The system reports a failed sync only once, so `fail` must keep the error that it is given.
    """

    def __init__(self, descriptor: int, fail: Callable[[OSError], None]) -> None:
        self.busy_since: float | None = None
        self._descriptor, self._fail = descriptor, fail
        self._unsynced_bytes = 0
        self._closed, self._wake = False, threading.Event()
        self._thread = threading.Thread(target=self._keep_syncing, name="sync", daemon=True)
        self._thread.start()

    def wrote(self, count: int) -> None:
        self._unsynced_bytes += count
        if self._unsynced_bytes >= SYNC_EVERY_BYTES:
            self._unsynced_bytes = 0
            self._wake.set()

    def close(self, patience_s: float | None = None) -> bool:
        """Sync once more, and end. False if the disk has not answered in time."""
        self._closed = True
        self._wake.set()
        self._thread.join(patience_s)
        return not self._thread.is_alive()

    def _keep_syncing(self) -> None:
        last = False
        while not last:
            self._wake.wait(SYNC_EVERY_S)
            self._wake.clear()
            last, self.busy_since = self._closed, time.monotonic()
            try:
                os.fsync(self._descriptor)
            except OSError as error:
                self._fail(error)
            self.busy_since = None

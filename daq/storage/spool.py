"""Carrying samples and events to the journal without ever making the rig wait for the disk."""

import threading
import time
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.storage import journal
from daq.storage.events import Event
from daq.storage.syncing import Syncer

WRITE_EVERY_S = 0.1
STUCK_AFTER_S = 10.0
MAX_WAITING_SAMPLES = 4_000_000

Block = tuple[NDArray[np.float64], NDArray[np.float64]]


class _Rows:
    """One channel's waiting samples. Its room is used again: new memory costs more than a copy."""

    def __init__(self) -> None:
        self._room, self._count = np.empty((2, 0)), 0

    def add(self, block: Block) -> None:
        start, stop = self._count, self._count + len(block[0])
        if stop > self._room.shape[1]:
            old, self._room = self._room, np.empty((2, 2 * stop))
            self._room[:, :start] = old[:, :start]
        self._room[0, start:stop], self._room[1, start:stop] = block
        self._count = stop

    def take(self) -> Block:
        """They hold until the next `add`."""
        count, self._count = self._count, 0
        return self._room[0, :count], self._room[1, :count]


class Spool:
    """One thread writes, against a kill; another syncs, against a power cut.

    Bytes that a full disk refuses are kept and offered again, so the journal never has a hole.
    """

    def __init__(self, path: Path, encoder: journal.Encoder, channels: list[str]) -> None:
        self._file = path.open("ab", buffering=0)
        self._encoder = encoder
        self._channels = channels
        self._error: OSError | None = None
        self._changed = threading.Condition()
        self._filling: defaultdict[int, _Rows] = defaultdict(_Rows)
        self._emptying: defaultdict[int, _Rows] = defaultdict(_Rows)
        self._documents: list[tuple[int, Any]] = []
        self._dropped: dict[int, tuple[float, float]] = {}
        self._waiting_samples = 0
        self._unwritten: deque[memoryview] = deque()
        self._taken = self._encoded = self._written = 0  # in things given to this spool
        self._refusals = 0  # failed writes in a row
        self._busy_since: float | None = None
        self._wake, self._closed = threading.Event(), threading.Event()
        self._syncer = Syncer(self._file.fileno(), self._fail)
        self._writer = threading.Thread(target=self._keep_writing, name="journal", daemon=True)
        self._writer.start()

    @property
    def error(self) -> OSError | None:
        """The first thing that went wrong with the disk."""
        starts = (self._busy_since, self._syncer.busy_since)
        if any(start and time.monotonic() - start > STUCK_AFTER_S for start in starts):
            self._fail(TimeoutError(f"the disk has not answered for {STUCK_AFTER_S:.0f} s"))
        return self._error

    def add_samples(self, channel: int, block: Block) -> None:
        """They are copied, since a driver may use its buffers again."""
        time_s = block[0]
        with self._changed:
            self._taken += 1
            if self._waiting_samples < MAX_WAITING_SAMPLES:
                self._waiting_samples += len(time_s)
                self._filling[channel].add(block)
            else:
                start_s, _ = self._dropped.get(channel, (float(time_s[0]), 0.0))
                self._dropped[channel] = (start_s, float(time_s[-1]))
                self._fail(OSError("the disk does not keep up with the samples"))

    def add_document(self, stream: int, document: Any) -> None:
        with self._changed:
            self._taken += 1
            self._documents.append((stream, document))
        self._wake.set()

    def flush(self) -> bool:
        """Wait until all that was added is written. False if the disk will not take it."""
        with self._changed:
            taken = self._taken
            self._wake.set()
            while self._written < taken:
                if not self._changed.wait(STUCK_AFTER_S) or self._refusals > 1:
                    return self._written >= taken
        return True

    def close(self) -> bool:
        """Write what is left and sync it. False if some of it did not reach the file."""
        whole = self.flush()
        self._closed.set()
        self._wake.set()
        self._writer.join(STUCK_AFTER_S)
        if self._syncer.close(STUCK_AFTER_S) and not self._writer.is_alive():
            self._file.close()
        return whole

    def _fail(self, error: OSError) -> None:
        self._error = self._error or error

    def _keep_writing(self) -> None:
        while not self._closed.is_set():
            self._wake.wait(WRITE_EVERY_S)
            self._wake.clear()
            if not self._unwritten:
                self._encode()
            self._write()

    def _encode(self) -> None:
        """Only when all is written, since the rows that were written are filled again."""
        with self._changed:
            self._filling, self._emptying = self._emptying, self._filling
            documents, self._documents = self._documents, []
            dropped, self._dropped = self._dropped, {}
            self._waiting_samples, self._encoded = 0, self._taken
        # Samples and gaps go first, so that no event on the disk speaks of samples that are not.
        for channel, rows in self._emptying.items():
            self._unwritten.extend(map(memoryview, self._encoder.samples(channel, *rows.take())))
        gaps = [
            (journal.EVENT, vars(Event.gap(self._channels[channel], *span, "the disk fell behind")))
            for channel, span in dropped.items()
        ]
        for stream, document in gaps + documents:
            self._unwritten.append(memoryview(self._encoder.document(stream, document)))

    def _write(self) -> None:
        try:
            while self._unwritten:
                self._busy_since = time.monotonic()
                count = self._file.write(self._unwritten[0])
                self._syncer.wrote(count)
                if rest := self._unwritten.popleft()[count:]:
                    self._unwritten.appendleft(rest)
        except OSError as error:
            self._fail(error)
        self._busy_since = None
        with self._changed:
            if self._unwritten:
                self._refusals += 1
            else:
                self._written, self._refusals = self._encoded, 0
            self._changed.notify_all()

"""A file that keeps the disk's errors from the HDF5 library.

After one failed write the library cannot close its file, and a later call on any other file can
crash the process. A console that met a full disk must be able to go on.
"""

import io
from pathlib import Path
from typing import Any

from daq.storage.syncing import Syncer


class ShieldedFile(io.FileIO):
    """Writes seem to succeed. `check` raises the first error, and so does the end of a `with`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r+")
        self._error: OSError | None = None
        self._syncer = Syncer(self.fileno(), self._fail)

    def __exit__(self, kind: object, *_: object) -> None:
        self._syncer.close()
        self.close()
        if kind is None:
            self.check()

    def check(self) -> None:
        if self._error:
            raise self._error

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self._error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._fail(error)
        self._syncer.wrote(len(whole))
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._fail(error)
            return size or 0

    def _fail(self, error: OSError) -> None:
        self._error = self._error or error

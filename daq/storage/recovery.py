"""Journals that a dead process left behind, and the lock that tells them from live ones."""

import contextlib
from pathlib import Path

from filelock import FileLock, Timeout

from calibration.errors import InputError
from calibration.userfiles import discard_partials
from daq.storage import journal
from daq.storage.hdf5.layout import Description
from daq.storage.naming import names_for
from daq.storage.runfile import read_run
from daq.storage.sealing import seal_journal, survey_journal


class JournalInUseError(InputError):
    """A live process is writing or sealing this journal."""


class JournalLock:
    """Held by whoever writes or seals a journal. The system frees it when its holder dies."""

    def __init__(self, path: Path, patience_s: float = 0.0) -> None:
        self._journal = path
        self._file = path.with_name(path.name + ".lock")
        self._lock = FileLock(self._file, thread_local=False)
        try:
            self._lock.acquire(timeout=patience_s)
        except Timeout as error:
            raise JournalInUseError(
                f"{path} is being written by a running test. Wait for that to end."
            ) from error
        except OSError as error:
            raise InputError(f"{path}: cannot write there: {error.strerror}.") from error

    def release(self) -> None:
        self._lock.release()
        if not self._journal.exists():
            with contextlib.suppress(OSError):
                self._file.unlink()


def find_journals(folder: Path) -> list[Path]:
    """The journals in a folder that no live process is writing."""
    return [path for path in sorted(folder.glob(f"*{journal.SUFFIX}")) if is_abandoned(path)]


def is_abandoned(path: Path) -> bool:
    try:
        JournalLock(path).release()
    except JournalInUseError:
        return False
    except InputError:
        pass  # nobody records in a folder that cannot be written
    return path.is_file()


def recover_journal(path: Path) -> Path:
    """Seal an abandoned journal as a run marked `recovered`, and give that run's path."""
    # Another process may hold the lock for a moment, only to see whether it is free.
    lock = JournalLock(path, patience_s=0.5)
    try:
        description = survey_journal(path, abandoned=True)
        for candidate in names_for(path.with_suffix("")):
            discard_partials(candidate)
            if not candidate.exists():
                seal_journal(path, description, candidate)
                break
            if _holds(candidate, description):  # the kill came just after sealing
                path.unlink()
                break
        return candidate
    finally:
        lock.release()


def _holds(path: Path, journalled: Description) -> bool:
    try:
        sealed = read_run(path)
    except InputError:
        return False
    counts = {name: len(channel.raw) for name, channel in sealed.channels.items()}
    return (sealed.header.started_utc, counts) == (journalled.header.started_utc, journalled.counts)

"""One process at a time on a rig and on each of its ports."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from daq.errors import RigError
from daq.rigfile import RigFile

TURN_S = 10.0


def lock_rig(rig: RigFile) -> contextlib.AbstractContextManager[None]:
    return lock_ports(rig.path, rig.ports())


@contextlib.contextmanager
def lock_ports(rig_file: Path, ports: Iterable[str]) -> Iterator[None]:
    """The system drops these locks when a process dies, so none goes stale."""
    names = {*ports, str(rig_file.resolve())}
    with contextlib.ExitStack() as held:
        for name in sorted(names):
            digest = hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:24]
            try:
                lock = _lock(digest)
                with _lock("turn"):
                    lock.acquire(blocking=False)
            except Timeout:
                raise RigError(
                    f"{name} is in use by another frictionrig run. Wait for it to end, or stop it."
                ) from None
            except OSError as error:
                raise RigError(f"cannot lock {name}: {error}.") from error
            held.callback(_release, lock)
        yield


def _lock(name: str) -> BaseFileLock:
    return FileLock(_folder() / f"{name}.lock", timeout=TURN_S, mode=0o666, thread_local=False)


def _release(lock: BaseFileLock) -> None:
    # Processes take turns at this, so that none locks a file that another is about to remove.
    with contextlib.suppress(OSError), _lock("turn"):
        lock.release()
        Path(lock.lock_file).unlink()
    lock.release()


def _folder() -> Path:
    """A folder that all users of the machine share, whatever their own temporary folder is."""
    shared = "/tmp" if os.name == "posix" else os.environ.get("PROGRAMDATA", "")
    if not os.access(shared, os.W_OK):
        shared = tempfile.gettempdir()
    folder = Path(shared) / "frictionrig-locks"
    with contextlib.suppress(FileExistsError):
        folder.mkdir()
        folder.chmod(0o777)
    return folder

"""One process at a time on a rig and on each of its ports."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from daq.errors import RigError
from daq.rigfile import RigFile


@contextlib.contextmanager
def lock_rig(rig: RigFile) -> Iterator[None]:
    """Hold the rig. The system drops these locks when a process dies, so none goes stale."""
    names = {_canonical(name): name for name in (*rig.ports(), str(rig.path))}
    with contextlib.ExitStack() as held:
        for key, name in names.items():
            digest = hashlib.sha256(key.encode("utf-8", "replace")).hexdigest()[:24]
            try:
                lock = FileLock(_folder() / f"{digest}.lock", mode=0o666, thread_local=False)
                held.enter_context(lock.acquire(blocking=False))
            except Timeout:
                raise RigError(
                    f"{name} is in use by another frictionrig run. Wait for it to end, or stop it."
                ) from None
            except OSError as error:
                raise RigError(f"cannot lock {name}: {error}.") from error
        yield


def _canonical(name: str) -> str:
    """One spelling for a device and its links, such as those in /dev/serial/by-id."""
    real = os.path.realpath(name) if os.path.lexists(name) else name
    return real.lower().replace("localhost", "127.0.0.1").removeprefix("\\\\.\\")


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

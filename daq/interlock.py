"""Once a stop is asked for, the thread of a drive or loader can send nothing else.

The rule binds the thread and not the driver, so it holds for drivers that never heard of it.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

LOOK_S = 0.01  # the longest that a transport may wait between two calls of `check`

# How the functions begin through which bytes, or jobs for another thread, leave a thread.
_OUTLETS = ("write", "send", "run_coroutine_threadsafe")


class Interlocked(BaseException):
    """It unwinds a driver as Ctrl-C would: no `except Exception` can retry after it."""


class _Thread(threading.local):
    is_tripped: Callable[[], bool] | None = None
    sent_s: float | None = None


_thread = _Thread()


@contextmanager
def interlocked(is_tripped: Callable[[], bool]) -> Iterator[None]:
    """Within the block, once `is_tripped()`, this thread's next write or wait raises."""
    _thread.is_tripped, _thread.sent_s = is_tripped, None
    sys.setprofile(_watch_outlets)
    try:
        yield
    finally:
        sys.setprofile(None)
        _thread.is_tripped = None


def check() -> None:
    """Transports call this before each write and while they wait. Other threads pass freely."""
    if _thread.is_tripped and _thread.is_tripped():
        raise Interlocked


def waited_s() -> float:
    """How long ago this thread last sent anything within `interlocked`; 0 if it has not yet."""
    return 0.0 if _thread.sent_s is None else time.perf_counter() - _thread.sent_s


def _watch_outlets(frame: FrameType, event: str, function: Any) -> None:
    # A driver may have a port or socket of its own. Raising only at a write, which can fail
    # anyway, never cuts short the release of a lock.
    if event == "call":
        name = frame.f_code.co_name
    elif event == "c_call":
        name = function.__name__
    else:
        return
    if name.startswith(_OUTLETS):
        check()
        _thread.sent_s = time.perf_counter()

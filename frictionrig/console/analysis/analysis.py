"""The process in which every analysis is done, one at a time and at a low priority.

A reader that hangs, crashes or eats the memory then costs that process, and never a running test.
"""

import asyncio
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from experiments.archive.workers import ONE_THREAD, follow_the_parent
from frictionrig.console.analysis.uploads import Uploads
from frictionrig.console.service.refusal import Refusal

TIME_LIMIT_S = 300.0
MEMORY_LIMIT_BYTES = 4_000_000_000
IDLE_S = 900  # then the process ends, and gives back its memory
MAX_WAITING = 32
_NICENESS, _WINDOWS_BELOW_NORMAL = 5, 0x4000


class Analysis:
    """It starts nothing until it is first asked."""

    def __init__(self) -> None:
        self.uploads = Uploads()
        self._turn = asyncio.Lock()  # who waits here holds no thread that the rig's pages need
        self._waiting, self._closed = 0, False
        self._lifeline, self._our_end = Pipe(duplex=False)
        self._pool: Any = None
        self._changing = threading.Lock()

    async def do(self, work: Callable[[], bytes]) -> bytes:
        """`work` must pickle. It gives the reply's bytes, so that the service builds nothing."""
        if self._waiting >= MAX_WAITING:
            raise Refusal("busy", "Too many analyses are waiting. Try again in a moment.")
        self._waiting += 1
        try:
            async with self._turn:
                return await self._within_limits(work)
        except Exception:
            if self._closed:
                raise Refusal("busy", "The service is ending.") from None
            raise
        finally:
            self._waiting -= 1

    def close(self) -> None:
        """Whatever is under way or waiting is refused."""
        self._closed = True
        self._end_process()
        self._lifeline.close()
        self._our_end.close()
        self.uploads.close()

    async def _within_limits(self, work: Callable[[], bytes]) -> bytes:
        try:
            future = await asyncio.to_thread(self._submit, work)
            return await asyncio.wait_for(asyncio.shield(asyncio.wrap_future(future)), TIME_LIMIT_S)
        except TimeoutError:
            why = f"was stopped after {TIME_LIMIT_S:g} s"
        except MemoryError:
            why = "needs too much memory"
        except BrokenExecutor:
            why = "broke down"
        await asyncio.to_thread(self._end_process)
        raise Refusal("bad_input", f"The analysis {why}. The data may be damaged, or too much.")

    def _submit(self, work: Callable[[], bytes]) -> "Future[bytes]":
        import loky

        with self._changing:
            if self._closed:
                raise BrokenExecutor
            if self._pool is not None:
                with suppress(BrokenExecutor):  # it died while it was idle
                    return self._pool.submit(work)  # type: ignore[no-any-return]
            self._pool = loky.ProcessPoolExecutor(
                1, timeout=IDLE_S, initializer=_give_way, initargs=(self._lifeline,), env=ONE_THREAD
            )
            return self._pool.submit(work)  # type: ignore[no-any-return]

    def _end_process(self) -> None:
        with self._changing:
            pool, self._pool = self._pool, None
            if pool is not None:
                pool.shutdown(kill_workers=True)


def _give_way(lifeline: Connection) -> None:
    follow_the_parent(lifeline)
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), _WINDOWS_BELOW_NORMAL)
        return
    import resource

    os.nice(_NICENESS)
    with suppress(OSError, ValueError):  # a lower limit stands, or the system has none
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT_BYTES, MEMORY_LIMIT_BYTES))
    with suppress(OSError):  # if Linux runs out of memory, it ends this process first
        Path("/proc/self/oom_score_adj").write_text("1000")

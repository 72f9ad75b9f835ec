"""One function over many inputs: in this process, on all cores, or on a Dask cluster."""

import itertools
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, Pipe, wait
from typing import TypeVar

from calibration.errors import InputError
from daq.errors import RigError
from daq.version import __version__

SCHEDULER_TIMEOUT_S = 10
_TASKS_PER_SLOT = 3
# Each worker has a core to itself, so NumPy's own threads would only get in each other's way.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}

In = TypeVar("In")
Out = TypeVar("Out")


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None  # None works in this process
    slots: int = 1

    def map(self, function: Callable[[In], Out], inputs: Iterable[In]) -> Iterator[Out]:
        """Results in order. Unlike an executor's own map, it holds only a few at a time."""
        if self.executor is None:
            yield from map(function, inputs)
            return
        futures = (self.executor.submit(function, each) for each in inputs)
        try:
            waiting: deque[Future[Out]] = deque(
                itertools.islice(futures, self.slots * _TASKS_PER_SLOT)
            )
            while waiting:
                result = waiting.popleft().result()
                waiting.extend(itertools.islice(futures, 1))
                yield result
        except (BrokenExecutor, CancelledError) as error:
            raise RigError(
                "a worker was lost, perhaps for want of memory. Try again, with fewer jobs."
            ) from error


@contextmanager
def local_workers(jobs: int | None) -> Iterator[Workers]:
    """`jobs` processes, by default one for each core."""
    import loky

    jobs = jobs or loky.cpu_count()
    if jobs == 1:
        yield Workers()
        return
    lifeline, our_end = Pipe(duplex=False)
    with lifeline, our_end:
        pool = loky.ProcessPoolExecutor(
            jobs, initializer=follow_the_parent, initargs=(lifeline,), env=ONE_THREAD
        )
        try:
            yield Workers(pool, jobs)
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


def follow_the_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed, which closes its end of the pipe."""

    def watch() -> None:
        wait([lifeline])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(scheduler: str) -> Iterator[Workers]:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install frictionrig with its extra: frictionrig[dask]."
        ) from error
    try:
        client = distributed.Client(scheduler, timeout=SCHEDULER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler} ({error}). Give an address such as "
            "tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=SCHEDULER_TIMEOUT_S)
        except TimeoutError as error:
            raise InputError(f"the scheduler at {scheduler} has no workers. Start some.") from error
        # Another version could give other verdicts, and the summary would not show it.
        for worker, version in client.run(_version, on_error="return").items():
            if version != __version__:
                raise InputError(
                    f"the worker at {worker} does not have frictionrig {__version__} ({version}). "
                    "Install the same version on every worker."
                )
        yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()))


def _version() -> str:
    return __version__

"""How time and memory grow with the size of the work."""

import multiprocessing
import os
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import Row

# What two measurements of the same thing differ by on a shared computer.
TIME_MARGIN, MEMORY_MARGIN = 1.2, 1.1


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float


def cost_of(work: Callable[..., float], *arguments: object) -> Cost:
    """Run `work`, which returns its own seconds, in a fresh process. It needs Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_weighed, work, *arguments).result()


def _weighed(work: Callable[..., float], *arguments: object) -> Cost:
    seconds = work(*arguments)
    # getrusage would count what the parent held when it started this process.
    return Cost(seconds, memory_mb(os.getpid(), "VmHWM"))


def memory_mb(pid: int, key: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{key}:\s*(\d+)", status)[0]) * 1024 / 1e6


def tenfold_rows(work: str, once: Cost, tenfold: Cost) -> list[Row]:
    time, memory = tenfold.seconds / once.seconds, tenfold.peak_mb / once.peak_mb
    return [
        Row(
            f"{work}, ten times the size: time",
            f"{tenfold.seconds:.2f} s",
            f"at the plain size: {once.seconds:.2f} s",
            f"{time:.1f} ×",
            f"10 ×, to within {TIME_MARGIN - 1:.0%}",
            time <= 10 * TIME_MARGIN,
        ),
        Row(
            f"{work}, ten times the size: peak memory",
            f"{tenfold.peak_mb:.0f} MB",
            f"at the plain size: {once.peak_mb:.0f} MB",
            f"{memory:.2f} ×",
            f"1 ×, to within {MEMORY_MARGIN - 1:.0%}",
            memory <= MEMORY_MARGIN,
        ),
    ]

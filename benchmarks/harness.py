"""What the speed benchmarks share."""

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    baseline: str
    ratio: str
    target: str
    met: bool


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process_seconds(*programs: tuple[str | Path, ...], repeats: int) -> list[float]:
    """The best time of Python with each set of arguments.

    They take turns, so that a slow spell falls on all. They run from compiled bytecode, as
    installed packages do, which an extra round makes.
    """
    best = [math.inf] * len(programs)
    with tempfile.TemporaryDirectory() as cache:
        python = [sys.executable, "-E", "-X", f"pycache_prefix={cache}"]
        for _ in range(1 + repeats):
            for index, arguments in enumerate(programs):
                run = partial(
                    subprocess.run, [*python, *arguments], check=True, capture_output=True
                )
                best[index] = min(best[index], best_seconds(run, 1))
    return best

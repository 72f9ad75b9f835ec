"""The last minute of each channel, in a size that depends on neither rate nor running time."""

import math
import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.units import INTERNAL_UNITS
from frictionrig.console.service.views import StripChart

SPAN_S, BIN_S = 60.0, 0.1
SILENT_S = 2.0  # an older reading is not shown as the present one


@dataclass
class _Bin:
    number: int
    low: float = math.inf
    high: float = -math.inf
    total: float = 0.0  # NaN once it holds an overload
    count: int = 0


class Trace:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bins: dict[str, deque[_Bin]] = defaultdict(lambda: deque(maxlen=int(SPAN_S / BIN_S)))

    def add(self, channel: str, time_s: NDArray[np.float64], values: NDArray[np.float64]) -> None:
        """Times are on `time.perf_counter`."""
        if not len(time_s):
            return
        numbers = (time_s // BIN_S).astype(np.int64)
        starts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        with self._lock:
            bins = self._bins[channel]
            for start, part in zip(starts, np.split(values, starts[1:]), strict=True):
                if not bins or numbers[start] > bins[-1].number:
                    bins.append(_Bin(int(numbers[start])))
                last = bins[-1]
                last.low = float(np.fmin.reduce(part, initial=last.low))
                last.high = float(np.fmax.reduce(part, initial=last.high))
                last.total += float(part.sum())
                last.count += len(part)

    def strips(self) -> list[StripChart]:
        now_s = time.perf_counter()
        with self._lock:
            return [_strip(channel, bins, now_s) for channel, bins in self._bins.items()]


def _strip(channel: str, bins: deque[_Bin], now_s: float) -> StripChart:
    shown = [it for it in bins if now_s - it.number * BIN_S <= SPAN_S and it.low <= it.high]
    latest = [it for it in list(bins)[-3:] if now_s - it.number * BIN_S <= SILENT_S]
    count = sum(it.count for it in latest)
    value = sum(it.total for it in latest) / count if count else None
    return StripChart(
        channel=channel,
        unit=INTERNAL_UNITS[channel],
        value=value,
        overload=value is not None and math.isnan(value),
        age_s=[round(now_s - it.number * BIN_S, 2) for it in shown],
        low=[it.low for it in shown],
        high=[it.high for it in shown],
    )

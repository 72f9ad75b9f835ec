"""One load case of a double-row bearing, from its file to each ball's result and both lives."""

from functools import partial

from benchmarks.harness import Row, best_seconds
from frictionrig.api.mechanics import loads
from frictionrig.api.starting import EXAMPLES

_TARGET_S = 0.020
_CASES = (
    {"axial_n": 13_350, "radial_n": 5000, "rpm": 132},
    {"axial_n": 13_350, "radial_n": 5000, "tilt_nmm": 8e6, "rpm": 132},
    {"axial_n": 2000, "radial_n": 60_000, "tilt_nmm": -2e6, "rpm": 1000},
)


def measure(short: bool) -> list[Row]:
    path = EXAMPLES / "swashplate-preloaded.toml"
    slowest = max(best_seconds(partial(loads, path, **case), 3 if short else 20) for case in _CASES)
    return [
        Row(
            f"One load case, 2 × 44 balls with centrifugal force (slowest of {len(_CASES)})",
            f"{1000 * slowest:.1f} ms",
            "none",
            f"{slowest / _TARGET_S:.2f} of the limit",
            "under 20 ms",
            slowest < _TARGET_S,
        )
    ]

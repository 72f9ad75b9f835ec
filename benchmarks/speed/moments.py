"""The `cageless` moment at many loads, against a scalar root-finder for each."""

import numpy as np

from benchmarks.harness import Row, best_seconds
from benchmarks.scalar_moment import cageless_moment
from experiments.specification.bearing_file import parse_bearing
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment


def measure(short: bool) -> list[Row]:
    text = (EXAMPLES / "cageless-pair.toml").read_text(encoding="utf-8")
    bearing = parse_bearing(text.replace('"opposed"', '"single"'), "the example")
    count, sampled = (10_000, 20) if short else (100_000, 500)
    loads = np.linspace(10, 5000, count)
    sample = loads[:: count // sampled]

    def one_by_one() -> list[float]:
        return [cageless_moment(bearing, load) for load in sample.tolist()]

    ours = best_seconds(lambda: friction_moment(bearing, loads), 5)
    baseline = best_seconds(one_by_one) * count / len(sample)
    error = np.abs(friction_moment(bearing, loads)[:: count // sampled] / one_by_one() - 1).max()
    return [
        Row(
            f"`cageless` moment at {count:,} loads",
            f"{1000 * ours:.1f} ms",
            f"SciPy's `brentq` for each load: {baseline:.1f} s, from {len(sample)} loads",
            f"{baseline / ours:.0f} ×, equal to {error:.0e}",
            "200 ×, equal to 1e-8",
            bool(baseline >= 200 * ours and error <= 1e-8),
        )
    ]

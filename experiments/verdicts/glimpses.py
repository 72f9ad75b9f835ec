"""A load that was held too briefly to measure cannot fail a bearing, but it can bar a pass."""

import numpy as np

from experiments.points.measurement import Measurement
from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.theory import band, moments_at

MAX_NAMED = 5


def glimpse_faults(measurement: Measurement, bearing: BearingFile) -> tuple[str, ...]:
    glimpses = measurement.layout.glimpses
    if not glimpses:
        return ()
    nearest = [
        min(measurement.points, key=lambda point: abs(point.load_n - glimpse.load_n))
        for glimpse in glimpses
    ]
    theory = moments_at(
        bearing,
        np.array([glimpse.load_n for glimpse in glimpses]),
        [g.speed_rpm or point.speed_rpm for g, point in zip(glimpses, nearest, strict=True)],
    )
    least, most = band(theory, bearing.acceptance)
    most = np.minimum(most, bearing.acceptance.max_moment_nmm or np.inf)
    tare = np.array([point.tare_nmm or 0.0 for point in nearest])
    return tuple(
        f"from {glimpse.start_s:.5g} to {glimpse.end_s:.5g} s the moment at {glimpse.load_n:.0f} N "
        "is beyond the limit, in a stretch too short or unsteady to measure. Hold that load longer"
        for glimpse, low, high in zip(glimpses, least + tare, most + tare, strict=True)
        if glimpse.most_nmm < low or glimpse.least_nmm > high
    )[:MAX_NAMED]

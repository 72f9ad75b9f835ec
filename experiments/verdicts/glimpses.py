"""A load that was held too briefly to measure cannot fail a bearing, but it can bar a pass."""

from dataclasses import replace

import numpy as np

from experiments.findings import measuring as found
from experiments.findings.finding import Finding
from experiments.points.measurement import Measurement
from experiments.specification.specification import Specification
from models.conditions import Conditions

MAX_NAMED = 5


def glimpse_faults(measurement: Measurement, specification: Specification) -> tuple[Finding, ...]:
    glimpses = measurement.layout.glimpses
    if not glimpses:
        return ()
    nearest = [
        min(measurement.points, key=lambda point: abs(point.load_n - glimpse.load_n))
        for glimpse in glimpses
    ]
    at = replace(
        Conditions.at(nearest),
        load_n=np.array([glimpse.load_n for glimpse in glimpses]),
        speed_rpm=np.array(
            [g.speed_rpm or p.speed_rpm for g, p in zip(glimpses, nearest, strict=True)], float
        ),
    )
    least, most = specification.limits_nmm(at)
    tare = np.array([point.tare_nmm or 0.0 for point in nearest])
    return tuple(
        found.TRACE_UNCLEAR(
            cause=f"from {glimpse.start_s:.5g} to {glimpse.end_s:.5g} s the moment at "
            f"{glimpse.load_n:.0f} N is beyond the limit, in a stretch too short or unsteady to "
            "measure. Hold that load longer"
        )
        for glimpse, low, high in zip(glimpses, least + tare, most + tare, strict=True)
        if glimpse.most_nmm < low or glimpse.least_nmm > high
    )[:MAX_NAMED]

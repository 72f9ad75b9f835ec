"""What a lot was opened with, and the band that its points are drawn on."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from experiments.points.grouping import series
from experiments.procedure.file import parse_procedure
from experiments.records.kinds import LotRecord
from experiments.specification.bearing_file import parse_bearing
from experiments.specification.specification import Specification
from experiments.verdicts.comparison import Comparison, Point
from frictionrig.console.service.views import Band, Setup, StepLimits
from models.conditions import Conditions

BAND_POINTS = 60
MAX_BANDS = 6
REACH = 1.08  # times the heaviest load


def setup_of(record: LotRecord) -> Setup:
    """At the procedure's conditions. A curve that needs a measured temperature is not yet known."""
    bearing = parse_bearing(record.bearing_text, record.bearing_file)
    bearing.require_reference(record.bearing_file)
    procedure = parse_procedure(record.procedure_text, record.procedure_file)
    specification, radial_n = Specification.of(bearing), procedure.radial_n
    steps = sorted({(step.load_n, step.speed_rpm) for step in procedure.plan()})
    loads_n, speeds_rpm = zip(*steps, strict=True)
    at = Conditions.of(loads_n, radial_n, speeds_rpm, procedure.temperature_c)
    limits = zip(loads_n, *(each.tolist() for each in specification.limits_nmm(at)), strict=True)
    settings = [(radial_n, speed, procedure.temperature_c) for speed in sorted(set(speeds_rpm))]
    return Setup(
        bearing_file=record.bearing_file,
        bearing_name=bearing.name,
        procedure_file=record.procedure_file,
        procedure_name=procedure.name,
        limit_pct=bearing.acceptance.limit_pct,
        loads_n=tuple(sorted(set(loads_n))),
        bands=_bands(specification, max(loads_n), settings),
        limits=tuple(StepLimits(*each) for each in limits),
    )


def bands_of(comparison: Comparison) -> tuple[Band, ...]:
    """At the conditions under which the points were measured."""
    points = [point for point in comparison.points if np.isfinite(point.load_n)]
    settings = [
        (_usual(group, "radial_n"), _usual(group, "speed_rpm"), _usual(group, "temperature_c"))
        for group in series(points, "load_n")
    ]
    heaviest_n = max((point.load_n for point in points), default=0.0)
    return _bands(Specification.of(comparison.bearing), heaviest_n, settings)


def _bands(
    specification: Specification,
    heaviest_n: float,
    settings: Sequence[tuple[float | None, float | None, float | None]],
) -> tuple[Band, ...]:
    # Closer together near no load, where the curve bends most.
    loads_n = REACH * (heaviest_n or 1) * np.linspace(0, 1, BAND_POINTS) ** 2
    bands = []
    for radial_n, speed_rpm, temperature_c in settings[:MAX_BANDS]:
        at = Conditions.of(loads_n, radial_n, speed_rpm, temperature_c)
        moments = specification.expected_nmm(at)
        curves = (loads_n, moments, *specification.bearing.acceptance.band(moments))
        if (known := np.isfinite(moments)).any():
            bands.append(Band(speed_rpm, *(curve[known].tolist() for curve in curves)))
    return tuple(bands)


def _usual(points: Sequence[Point], condition: str) -> float | None:
    values = [value for point in points if (value := getattr(point, condition)) is not None]
    return median(values) if values else None

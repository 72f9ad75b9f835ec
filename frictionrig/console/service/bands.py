"""What a lot was opened with, and the band that its points are drawn on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from experiments.points.grouping import series
from experiments.procedure.file import parse_procedure
from experiments.records.kinds import LotRecord
from experiments.specification.bearing_file import BearingFile, parse_bearing
from experiments.specification.specification import Specification
from experiments.verdicts.comparison import Point
from experiments.verdicts.curves import bands_through
from frictionrig.console.service.views import Band, Setup, StepLimits
from models.conditions import Conditions


class _Planned(NamedTuple):
    load_n: float
    speed_rpm: float
    radial_n: float | None
    temperature_c: float | None
    viscosity_mm2_s: None = None


def setup_of(record: LotRecord) -> Setup:
    """At the procedure's conditions. A curve that needs a measured temperature is not yet known."""
    bearing = parse_bearing(record.bearing_text, record.bearing_file)
    bearing.require_reference(record.bearing_file)
    procedure = parse_procedure(record.procedure_text, record.procedure_file)
    radial_n, temperature_c = procedure.radial_n, procedure.temperature_c
    steps = sorted({(step.load_n, step.speed_rpm) for step in procedure.plan()})
    loads_n, speeds_rpm = zip(*steps, strict=True)
    at = Conditions.of(loads_n, radial_n, speeds_rpm, temperature_c)
    low_nmm, high_nmm = Specification.of(bearing).limits_nmm(at)
    limits = zip(loads_n, low_nmm.tolist(), high_nmm.tolist(), strict=True)
    planned = [_Planned(*step, radial_n, temperature_c) for step in steps]
    return Setup(
        bearing_file=record.bearing_file,
        bearing_name=bearing.name,
        procedure_file=record.procedure_file,
        procedure_name=procedure.name,
        limit_pct=bearing.acceptance.limit_pct,
        loads_n=tuple(sorted(set(loads_n))),
        bands=bands_of(bearing, planned),
        limits=tuple(StepLimits(*each) for each in limits),
    )


def bands_of(bearing: BearingFile, points: Sequence[Point | _Planned]) -> tuple[Band, ...]:
    """The curves that a report draws against load, as far as they are known."""
    groups = series([point for point in points if np.isfinite(point.load_n)], "load_n")
    bands = []
    for group, band in zip(groups, bands_through(bearing, points, "load_n"), strict=False):
        curves = band.along, band.theory_nmm, band.low_nmm, band.high_nmm
        if (known := np.isfinite(band.theory_nmm)).any():
            bands.append(Band(group[0].speed_rpm, *(curve[known].tolist() for curve in curves)))
    return tuple(bands)

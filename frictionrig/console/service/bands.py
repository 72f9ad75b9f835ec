"""What a lot was opened with, and the band that its points are drawn on."""

import numpy as np

from experiments.lots.records import LotRecord
from experiments.procedure.file import parse_procedure
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.theory import band, moments_at
from frictionrig.console.service.views import Band, Setup

BAND_POINTS = 60
MAX_BANDS = 6


def setup_of(record: LotRecord) -> Setup:
    bearing = parse_bearing(record.bearing_text, record.bearing_file)
    bearing.require_friction(record.bearing_file)
    procedure = parse_procedure(record.procedure_text, record.procedure_file)
    steps = procedure.plan()
    # Closer together near no load, where the curve bends most.
    loads = 1.08 * (max(step.load_n for step in steps) or 1) * np.linspace(0, 1, BAND_POINTS) ** 2
    bands = []
    for speed_rpm in sorted({step.speed_rpm for step in steps})[:MAX_BANDS]:
        moments = moments_at(bearing, loads, [speed_rpm] * len(loads))
        curves = (loads, moments, *band(moments, bearing.acceptance))
        bands.append(Band(speed_rpm, *(curve.tolist() for curve in curves)))
    return Setup(
        bearing_file=record.bearing_file,
        bearing_name=bearing.name,
        procedure_file=record.procedure_file,
        procedure_name=procedure.name,
        limit_pct=bearing.acceptance.limit_pct,
        loads_n=tuple(sorted({step.load_n for step in steps})),
        bands=tuple(bands),
    )

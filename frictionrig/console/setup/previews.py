"""What a bearing or a procedure that is being typed would mean."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.errors import InputError
from daq.rigfile import read_rig
from daq.storage.run import Header
from experiments.procedure.checks import check_procedure
from experiments.procedure.file import Procedure
from experiments.procedure.job import Job
from experiments.specification.bearing_file import BearingFile
from experiments.specification.drawing import LimitRow
from experiments.specification.specification import Specification
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Station
from frictionrig.console.setup.documents import BEARINGS
from frictionrig.console.setup.entries import faults_beside, refusal_of
from models.conditions import Conditions
from models.errors import ModelError
from models.moment import breaches, cautions

CURVE_POINTS = 41
_USUAL = {"speed_rpm": 60.0, "temperature_c": 25.0, "radial_n": 0.0}
_USUAL_LOAD_N = 2000.0


@dataclass(frozen=True)
class BearingPreview:
    """The curve and its limits against axial load, at `at`. They are empty with no curve."""

    at: dict[str, float]
    load_n: list[float]
    theory_nmm: list[float]
    low_nmm: list[float]
    high_nmm: list[float]
    limits: list[tuple[float, float, float]]  # a drawing's: load, least and greatest moment
    notes: list[str]


@dataclass(frozen=True)
class ProcedurePreview:
    steps: int
    duration_s: float
    refusal: str | None  # why this rig would not begin it


def bearing_preview(bearing: BearingFile, asked: dict[str, float]) -> BearingPreview:
    """By default in the middle of the file's ranges, and up to the greatest load that it names."""
    if not bearing.has_reference:
        raise Refusal("bad_input", "Choose a friction model, or give a drawing's limits.")
    specification, ranges = Specification.of(bearing), bearing.conditions.ranges
    least_n, most_n = ranges.get("load_n", (0, max(specification.required_loads_n, default=0)))
    at = _USUAL | {name: sum(span) / 2 for name, span in ranges.items() if name in _USUAL}
    at = at | {"load_n": most_n or _USUAL_LOAD_N} | asked
    rows = [_row(row) for row in bearing.limits]
    if not bearing.friction:
        return BearingPreview(at, [], [], [], [], rows, [])
    loads = np.linspace(min(least_n, at["load_n"]), at["load_n"], CURVE_POINTS)
    along = Conditions.of(loads, at["radial_n"], at["speed_rpm"], at["temperature_c"])
    if specification.unstated(along) and "viscosity_mm2_s" not in ranges:
        raise refusal_of({"friction.viscosity_40_mm2_s": "Give the oil's two viscosities."})
    with faults_beside(BEARINGS.form, ""):
        theory = specification.expected_nmm(along)
        notes = [caution.text for caution in cautions(bearing)]
        notes += (
            f"Over part of this range the {each.quantity} lies outside the model: {each.why}."
            for each in breaches(bearing, along[loads > 0])
        )
    curves = (loads, theory, *bearing.acceptance.band(theory))
    load_n, theory_nmm, low_nmm, high_nmm = (each[np.isfinite(theory)].tolist() for each in curves)
    return BearingPreview(at, load_n, theory_nmm, low_nmm, high_nmm, rows, notes)


def procedure_preview(
    station: Station, procedure: Procedure, bearing: BearingFile | None
) -> ProcedurePreview:
    refusal = None
    try:
        if station.bench.rig.exists() and not station.bench.built_in:
            rig = replace(read_rig(station.bench.rig), stop_proven=True)
            check_procedure(Job(rig, bearing, procedure, None, Header(), "It would be refused"))
    except (InputError, ModelError) as error:
        refusal = plain(error).replace(str(station.bench.rig), "the rig's set-up")
    return ProcedurePreview(len(procedure.plan()), procedure.duration_s(), refusal)


def _row(row: LimitRow) -> tuple[float, float, float]:
    return row.load_n, *row.bounds_nmm

"""A calibration's points from a table."""

from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS, find_unit, require_unit
from calibration.weights import DeadWeights
from experiments.calibrating.sensor import Points
from experiments.tables.table import Table

MAX_POINTS = 5000


def table_points(table: Table, reference: str, reading: str, weights: DeadWeights | None) -> Points:
    """With `weights`, a reference that is a mass becomes the load or moment that it gives."""
    applied, read = table.named(reference), table.named(reading)
    if applied is read:
        raise InputError(f"{table.path}: the reference and the reading name one column. Name two.")
    values = applied.numbers()
    if len(values) > MAX_POINTS:
        raise InputError(
            f"{table.path}: more than {MAX_POINTS:,} points. Give one mean for each weight."
        )
    unit = find_unit(applied.unit) if applied.unit else None
    if weights and applied.measures("mass"):
        values = applied.converted("mass") * weights.reference_per_kg
        unit = require_unit(INTERNAL_UNITS[weights.quantity], weights.quantity)
    elif weights and unit and unit.quantity != weights.quantity:
        raise InputError(
            f"{table.path}: {applied.name} is in {unit.symbol}, and the weights give a "
            f"{weights.quantity}. Check the column, and arm_mm in the weights file."
        )
    marks = table.find("simulated")
    simulated = marks is not None and "yes" in marks.texts()
    source = str(table.path)
    return Points(values, read.numbers(), unit, read.unit, source, simulated, table.notes)

"""A lot as a workbook, with its numbers as numbers."""

from dataclasses import astuple, fields

from experiments.lots.history import POINT_KEYS
from experiments.lots.provenance import Provenance, SensorUsed
from experiments.lots.spread import Capability
from experiments.lots.verdict import Correction, Lot
from experiments.tables.writing import Sheets
from frictionrig.reports.lot import content, tracing

# The columns bear the JSON's own names, which end in their units.
_BEARING = ("serial", "verdict", "max_deviation_pct", "in_sample", "digest")
# A script may count on the order of the first of them.
_FIRST = ("load_n", "speed_rpm", "measured_nmm", "theory_nmm", "deviation_pct", "uncertainty_pct")
_POINT = tuple(dict.fromkeys((*_FIRST, "verdict", *POINT_KEYS)))
_SETUP = tuple(each.name for each in fields(Provenance) if each.name != "sensors")
_RUN = (
    "serial",
    "started_utc",
    "verdict",
    "status",
    "role",
    "max_deviation_pct",
    "contact_angle_deg",
    "operator",
    "retest_reason",
    "retest_operator",
    "digest",
)


def lot_sheets(lot: Lot) -> Sheets:
    summary = [
        *[("SIMULATED DATA", "It says nothing about a real bearing.")] * lot.simulated,
        ("Lot", lot.lot),
        ("Verdict", lot.verdict),
        ("Reason", lot.reason),
        *content.facts(lot),
        *(("Fault", fault) for fault in content.faults(lot)),
        *(("Note", note) for note in content.notes(lot)),
    ]
    bearings = [(*_cells(b, _BEARING), "; ".join(content.reasons(b))) for b in lot.bearings]
    points = [
        (b.serial, *(point[key] for key in _POINT)) for b in lot.bearings for point in b.points
    ]
    setups, every = tracing.setups(lot), tracing.runs_of(lot)
    runs = [(*_cells(run, _RUN), run.file.name, setups[run.provenance]) for run in every]
    sensors = [(setups, *astuple(sensor)) for sensor, setups in tracing.sensors(lot).items()]
    return {
        "Lot": (("item", "value"), summary),
        "Bearings": ((*_BEARING, "reasons"), bearings),
        "Points": (("serial", *_POINT), points),
        "Runs": ((*_RUN, "file", "setup"), runs),
        "Capability": (_names(Capability), list(map(astuple, lot.capability))),
        "Sensors": (("setups", *_names(SensorUsed)), sensors),
        "Set-ups": (
            ("setup", *_SETUP),
            [(n, *_cells(it, _SETUP)) for it, n in setups.items() if it],
        ),
        "Corrections": (_names(Correction), list(map(astuple, lot.corrections))),
    }


def _names(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind))


def _cells(item: object, names: tuple[str, ...]) -> list[object]:
    return [getattr(item, name) for name in names]

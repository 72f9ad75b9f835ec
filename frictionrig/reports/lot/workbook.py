"""A lot as a workbook, with its numbers as numbers."""

from pathlib import Path

from experiments.lots.verdict import Lot
from experiments.tables.writing import write_workbook
from frictionrig.reports.lot import content

# The columns bear the JSON's own names, which end in their units.
_BEARING = ("serial", "verdict", "max_deviation_pct", "in_sample", "digest")
_POINT = (
    "load_n",
    "speed_rpm",
    "measured_nmm",
    "theory_nmm",
    "deviation_pct",
    "uncertainty_pct",
    "verdict",
)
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
_CAPABILITY = (
    "load_n",
    "speed_rpm",
    "count",
    "mean_deviation_pct",
    "sd_pct",
    "cpk",
    "cpk_low",
    "cpk_high",
)


def write_lot_workbook(lot: Lot, path: Path) -> None:
    summary = [
        *[("SIMULATED DATA", "It says nothing about a real bearing.")] * lot.simulated,
        ("Lot", lot.lot),
        ("Verdict", lot.verdict),
        ("Reason", lot.reason),
        *content.facts(lot),
        *(("Fault", fault) for fault in lot.faults),
        *(("Note", note) for note in content.notes(lot)),
    ]
    bearings = [(*_cells(b, _BEARING), "; ".join(b.reasons)) for b in lot.bearings]
    points = [
        (serial, *_cells(point, _POINT))
        for serial, comparison in lot.curves.items()
        for point in comparison.points
    ]
    runs = [(*_cells(run, _RUN), run.file.name) for b in lot.bearings for run in b.history]
    write_workbook(
        path,
        {
            "Lot": (("item", "value"), summary),
            "Bearings": ((*_BEARING, "reasons"), bearings),
            "Points": (("serial", *_POINT), points),
            "Runs": ((*_RUN, "file"), runs),
            "Capability": (_CAPABILITY, [_cells(row, _CAPABILITY) for row in lot.capability]),
        },
    )


def _cells(item: object, names: tuple[str, ...]) -> list[object]:
    return [getattr(item, name) for name in names]

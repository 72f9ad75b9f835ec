"""The tables of a lot's page and certificate."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from experiments.lots.verdict import Lot
from frictionrig.reports.lot import tracing
from frictionrig.reports.lot.content import reasons, standing

BLANK = "–"


@dataclass(frozen=True)
class Grid:
    title: str
    header: tuple[str, ...]
    kinds: tuple[str, ...]  # of each column: text, number, verdict or digest
    shares: tuple[float, ...]  # of the width
    rows: list[tuple[str, ...]]
    caption: str = ""


class _Column(NamedTuple):
    name: str
    kind: str
    share: float
    cell: Callable[[Any], object]
    optional: bool = False  # left out where no row has a value


def grids(lot: Lot) -> list[Grid]:
    every = (each(lot) for each in (_sensors, _setups, _bearings, _values, _capability, _runs))
    return [grid for grid in every if grid.rows]


def _grid(title: str, items: Iterable[Any], columns: Sequence[_Column], caption: str = "") -> Grid:
    items = list(items)
    cells = [[str(column.cell(item) or BLANK) for item in items] for column in columns]
    shown = [
        (column, own)
        for column, own in zip(columns, cells, strict=True)
        if not column.optional or set(own) != {BLANK}
    ]
    names, kinds, shares = zip(*(column[:3] for column, _ in shown), strict=True)
    rows = list(zip(*(own for _, own in shown), strict=True))
    return Grid(title, names, kinds, shares, rows, caption)


def _sensors(lot: Lot) -> Grid:
    used = tracing.sensors(lot)

    def calibration(it: Any) -> str:
        if it.certificate:
            return f"Against {it.reference}" + f", by {it.calibrated_by}" * bool(it.calibrated_by)
        return "No certificate" + (f"; stated ±{it.accuracy_pct:g} %" if it.accuracy_pct else "")

    columns = [
        _Column("Set-up", "text", 9, used.get),
        _Column("Channel", "text", 14, lambda it: it.channel),
        _Column("Sensor", "text", 11, lambda it: it.sensor_serial),
        _Column("Read by", "text", 19, lambda it: _joined(it.instrument, it.instrument_serial)),
        _Column("Certificate", "digest", 14.5, lambda it: it.certificate),
        _Column("Calibrated", "text", 12.5, lambda it: it.calibrated),
        _Column("Due", "text", 12.5, lambda it: it.due),
        _Column("Calibration", "text", 20, calibration),
    ]
    caption = "A sensor's certificate is known by the start of the check in its file."
    return _grid("Sensors", used, columns, caption)


def _setups(lot: Lot) -> Grid:
    """Only where there are several, which the facts at the top cannot tell apart."""
    used = {setup: number for setup, number in tracing.setups(lot).items() if setup}

    def short(name: str) -> Callable[[Any], object]:
        return lambda it: (getattr(it, f"{name}_digest") or "")[:12]

    columns = [
        _Column("Set-up", "text", 9, used.get),
        _Column("Rig", "text", 18, lambda it: it.rig, True),
        _Column("Rig file", "digest", 14, short("rig"), True),
        _Column("Procedure", "text", 18, lambda it: it.procedure, True),
        _Column("Procedure file", "digest", 14, short("procedure"), True),
        _Column("Specification", "digest", 14, short("specification")),
        _Column("Tare", "digest", 14, short("tare"), True),
    ]
    caption = "Each file is known by the start of its SHA-256."
    return _grid("Set-ups", used if len(used) > 1 else (), columns, caption)


def _bearings(lot: Lot) -> Grid:
    setups = tracing.setups(lot)

    def remarks(it: Any) -> str:
        return "; ".join([*reasons(it), *["outlier"] * (it.serial in lot.outliers)])

    columns = [
        _Column("Serial", "text", 16, lambda it: it.serial),
        _Column("Verdict", "verdict", 14, lambda it: it.verdict),
        _Column(
            "Largest deviation, %", "number", 13, lambda it: _fixed(it.max_deviation_pct), True
        ),
        _Column("Runs", "number", 6, lambda it: len(it.history)),
        _Column("Set-up", "number", 8, lambda it: setups[it.standing.provenance]),
        _Column("Operator", "text", 14, lambda it: it.standing.operator),
        _Column("Remarks", "text", 32, remarks),
    ]
    return _grid("Bearings", lot.bearings, columns)


def _values(lot: Lot) -> Grid:
    def of(key: str, shown: Callable[[Any], str | None] = _figure) -> Callable[[Any], object]:
        return lambda point: shown(point[key])

    columns = [
        _Column("Serial", "text", 16, of("serial", str)),
        *_conditions(of),
        _Column("Moment, N·mm", "number", 10, of("measured_nmm")),
        _Column("± U, N·mm", "number", 8, of("uncertainty_nmm", lambda u: _figure(u, 2))),
        _Column("Least, N·mm", "number", 9, of("min_nmm"), True),
        _Column("Most, N·mm", "number", 9, of("max_nmm"), True),
        _Column(
            "Deviation, %", "number", 11, of("deviation_pct", lambda d: _fixed(d, "+z.1f")), True
        ),
        _Column("Verdict", "verdict", 14, lambda point: point["verdict"]),
    ]
    points = ({"serial": it.serial, **point} for it in lot.bearings for point in it.points)
    caption = "Of the run that stands. U is the expanded uncertainty at 95 %, or a dash if unknown."
    return _grid("Measured values", points, columns, caption)


def _capability(lot: Lot) -> Grid:
    def of(key: str, shown: Callable[[Any], str | None] = _figure) -> Callable[[Any], object]:
        return lambda row: shown(getattr(row, key))

    columns = [
        *_conditions(of),
        _Column("Bearings", "number", 9, of("count", str)),
        _Column("Mean, N·mm", "number", 9, of("mean_nmm")),
        _Column("SD, N·mm", "number", 9, of("sd_nmm", lambda sd: _figure(sd, 2))),
        _Column(
            "Mean, %", "number", 9, of("mean_deviation_pct", lambda m: _fixed(m, "+z.2f")), True
        ),
        _Column("SD, %", "number", 8, of("sd_pct", lambda sd: _fixed(sd, ".2f")), True),
        _Column("Cpk", "number", 8, lambda row: f"{row.cpk:.2f}"),
        _Column("95 % interval", "number", 15, lambda it: f"{it.cpk_low:.2f} to {it.cpk_high:.2f}"),
    ]
    what = "deviation from theory" if lot.limit_pct else "moment, against the drawing's limits"
    if lot.limit_pct and any(curve.bearing.limits for curve in lot.curves.values()):
        what += ", or of the moment where the drawing's limits give less"
    caption = f"Cpk is of the {what}. The interval is Bissell's, and assumes a normal spread."
    return _grid("Capability", lot.capability, columns, caption)


def _runs(lot: Lot) -> Grid:
    setups = tracing.setups(lot)
    columns = [
        _Column("Serial", "text", 13, lambda it: it.serial),
        _Column("Started, UTC", "text", 13, lambda it: tracing.when(it.started_utc)),
        _Column("Verdict", "verdict", 14, lambda it: it.verdict),
        _Column("Set-up", "number", 8, lambda it: setups[it.provenance]),
        _Column("Operator", "text", 11, lambda it: it.operator),
        _Column("Standing", "text", 19, standing),
        _Column("File and SHA-256 digest", "digest", 36, lambda it: f"{it.file.name}\n{it.digest}"),
    ]
    return _grid("Runs", tracing.runs_of(lot), columns)


def _conditions(of: Callable[..., Callable[[Any], object]]) -> list[_Column]:
    return [
        _Column("Load, N", "number", 9, of("load_n")),
        _Column("Radial, N", "number", 9, of("radial_n"), True),
        _Column("Speed, rpm", "number", 8, of("speed_rpm", lambda rpm: _figure(rpm, 3)), True),
        _Column("°C", "number", 7, of("temperature_c", _fixed), True),
    ]


def _fixed(value: float | None, style: str = ".1f") -> str | None:
    return format(value, style) if value is not None and math.isfinite(value) else None


def _figure(value: float | None, digits: int = 4) -> str | None:
    """To so many digits, and never with an exponent."""
    size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else digits
    return _fixed(value, f".{min(6, max(0, digits - 1 - size))}f")


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))

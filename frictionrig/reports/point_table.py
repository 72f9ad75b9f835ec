"""The table of points that the terminal and the report show."""

from collections.abc import Callable, Sequence

from experiments.points.grouping import varying
from experiments.verdicts.comparison import Point
from frictionrig.reports.wording import moment_text

CONDITION_TITLES = {
    "load_n": "Load, N",
    "radial_n": "Radial, N",
    "speed_rpm": "Speed, rpm",
    "temperature_c": "Temp., °C",
    "viscosity_mm2_s": "Viscosity, mm²/s",
}


def point_table(
    points: Sequence[Point], *, judged: bool = True, limits: bool = False, full: bool = False
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A condition stands if it varies, or the table is `full`."""
    shown = {"load_n", *varying(points)}
    if "temperature_c" in shown:
        shown.discard("viscosity_mm2_s")
    if full:
        shown |= {n for n in CONDITION_TITLES if any(getattr(p, n) is not None for p in points)}
    columns = {title: _condition(name) for name, title in CONDITION_TITLES.items() if name in shown}
    columns["Measured, N·mm"] = lambda point: moment_text(point.measured_nmm)
    if full:
        columns["Repeats and range"] = _repeats
    if any(point.theory_nmm is not None for point in points):
        columns["Theory, N·mm"] = lambda point: moment_text(point.theory_nmm)
        columns["Deviation, %"] = lambda point: _number(point.deviation_pct, "+z.2f")
    if limits:
        columns["Allowed, N·mm"] = _allowed
    columns["U95, %"] = lambda point: _number(point.uncertainty_pct, ".2f")
    if full:
        columns["Probability of conforming"] = _probability
    if judged:
        columns["Verdict"] = lambda point: point.verdict or "not judged"
    return list(columns), [[cell(point) for cell in columns.values()] for point in points]


def _condition(name: str) -> Callable[[Point], str]:
    def cell(point: Point) -> str:
        value = getattr(point, name)
        small = value is not None and 0 < abs(value) < 10
        return _number(value, ".3g" if small else ".0f" if name == "speed_rpm" else ".1f")

    return cell


def _number(value: float | None, style: str) -> str:
    return "-" if value is None or value != value else format(value, style)


def _repeats(point: Point) -> str:
    spread = f": {moment_text(point.low_nmm)} to {moment_text(point.high_nmm)}"
    return f"{point.repeats}{spread if point.repeats > 1 else ''}"


def _allowed(point: Point) -> str:
    least, most = moment_text(point.min_nmm), moment_text(point.max_nmm)
    if point.min_nmm is None:
        return most if point.max_nmm is None else f"up to {most}"
    return f"from {least}" if point.max_nmm is None else f"{least} to {most}"


def _probability(point: Point) -> str:
    chance = point.conformance_probability
    if chance is not None and not 0.001 <= chance <= 0.999:
        return "> 0.999" if chance > 0.5 else "< 0.001"
    return _number(chance, ".3f")

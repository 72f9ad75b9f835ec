"""The results of the mechanics commands, printed for a person."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from frictionrig.cli.output import number, print_notes, print_paths, print_table, stdout

if TYPE_CHECKING:
    from experiments.doe.planning import FactorialPlan
    from experiments.doe.regression import Regression
    from experiments.lots.angle_classes import AngleClass
    from frictionrig.api.lubrication import Film, Wedge
    from frictionrig.api.mechanics.angles import Angle
    from frictionrig.api.mechanics.load_sharing import GapRow, Loads, Sweep
    from frictionrig.api.mechanics.prediction import PredictedPoint, Prediction
    from frictionrig.api.mechanics.preloading import Preload

R = TypeVar("R")
Fact = tuple[str, float | None, str]


def with_remarks(show: Callable[[R], None], **files: Path | None) -> Callable[[R], None]:
    """Show a result, then its notes and warnings, and where its files went."""

    def show_all(result: R) -> None:
        show(result)
        print_notes(getattr(result, "notes", ()), "dim")
        for warning in getattr(result, "warnings", ()):
            stdout.print(f"Warning: {warning}", style="yellow")
        print_paths(**files)

    return show_all


def prediction(result: "Prediction") -> None:
    stdout.print(f"{result.bearing_name}: {result.arrangement}, model {result.model or 'none'}")
    _facts(
        ("Radial load", result.radial_n, "N"),
        ("Speed", result.speed_rpm, "rpm"),
        ("Temperature", result.temperature_c, "°C"),
        ("Viscosity", result.viscosity_mm2_s, "mm²/s"),
    )
    stdout.print()
    rows = [_predicted(point) for point in result.points]
    titles = [title for title in rows[0] if any(row[title] != "-" for row in rows)]
    print_table(titles, [[row[title] for title in titles] for row in rows])


def _predicted(point: "PredictedPoint") -> dict[str, str]:
    stresses = [contact.stress_mpa for contact in (point.inner, point.outer) if contact]
    # With the contacts' columns there is no room for the limits.
    least, most = (None, None) if stresses and point.moment_nmm else (point.min_nmm, point.max_nmm)
    return {
        "Load\nN": f"{point.load_n:.6g}",
        "Moment\nN·mm": number(point.moment_nmm),
        "Least\nN·mm": number(least, ".4g"),
        "Greatest\nN·mm": number(most, ".4g"),
        "Rolling\nN·mm": number(point.rolling_nmm, ".4g"),
        "Spin\nN·mm": number(point.spin_nmm, ".4g"),
        "Seals\nN·mm": number(point.seal_nmm, ".4g"),
        "Starting\nN·mm": number(point.starting_nmm, ".4g"),
        "Angle\ndeg": number(point.contact_angle_deg, ".2f"),
        "Ball\nN": number(point.ball_load_n, ".4g"),
        "Shift\nµm": number(point.axial_shift_um, ".2f"),
        "Stress\nMPa": number(max(stresses, default=None), ".0f"),
        "Row 2\nN": number(point.second_row.row_load_n if point.second_row else None, ".0f"),
    }


def preload(result: "Preload") -> None:
    stdout.print(f"{result.bearing_name}\n")
    changed = result.unmounted_preload_n != result.preload_n
    _facts(
        ("Gap", result.gap_mm, "mm"),
        ("Preload", result.preload_n, "N"),
        ("Preload before mounting", result.unmounted_preload_n if changed else None, "N"),
        (f"Moment at {result.load_n:g} N", result.moment_nmm, "N·mm"),
        ("Row 2 lifts off at", result.lift_off_n, "N"),
        ("Contact angle", result.contact_angle_deg, "deg"),
        ("Peak stress", result.peak_stress_mpa, "MPa"),
    )


def loads(result: "Loads") -> None:
    stdout.print(f"{result.bearing_name}\n")
    if result.sweep is None:
        _balls(result)
    _facts(
        ("Axial shift", result.axial_shift_um, "µm"),
        ("Radial shift", round(result.radial_shift_um, 4), "µm"),
        ("Tilt", round(result.tilt_mrad, 6), "mrad"),
        ("Tilting moment", result.tilt_nmm and round(result.tilt_nmm, 3), "N·mm"),
        ("Centrifugal force", result.centrifugal_n or None, "N"),
        ("Peak stress", result.peak_stress_mpa, "MPa"),
        ("Contact endurance", result.life_mrev, _revolutions(result.life_hours)),
        ("L10r", result.l10r_mrev, _revolutions(result.l10r_hours)),
    )
    if result.sweep:
        _sweep(result.sweep)


def angle(result: "Angle") -> None:
    if result.overall:
        print_table(
            ("Class", "Angles\ndeg", "Count", "Mean\ndeg", "Radial wear\nµm", "Axial wear\nµm"),
            map(_class_row, (*result.classes, result.overall)),
        )
        return
    _facts(
        ("Contact angle", result.contact_angle_deg, "deg"),
        ("Radial clearance", result.radial_um, "µm"),
        ("Axial clearance", result.axial_um, "µm"),
        ("Relative life", result.relative_life, "times that at 10°"),
        ("Least angle by the tolerances", result.min_angle_deg, "deg"),
        ("Greatest angle by the tolerances", result.max_angle_deg, "deg"),
        ("Least radial clearance to set", result.wanted_min_radial_um, "µm"),
        ("Greatest radial clearance to set", result.wanted_max_radial_um, "µm"),
    )


def wedge(result: "Wedge") -> None:
    stdout.print(f"{result.name}\n")
    _facts(
        ("Roller speed", result.roller_speed_m_s, "m/s"),
        ("Centrifugal force", result.centrifugal_n, "N"),
        ("Outer contact's load", result.outer_load_n, "N"),
    )
    ring, axial = result.ring_flow, result.axial_flow
    speeds: list[Fact] = [("Oil speed", ring.oil_speed_m_s, "m/s")]
    for title, flow in (("flowing round the ring", ring), ("led along the roller", axial)):
        if flow is None:
            continue
        if axial and flow is axial:
            speeds = [
                ("Jet speed", axial.jet_speed_m_s, "m/s"),
                ("Acceleration", axial.acceleration_m_s2, "m/s²"),
                ("Axial speed", axial.axial_speed_m_s, "m/s"),
            ]
        stdout.print(f"\nOil {title}", style="bold")
        _facts(
            *speeds,
            *((f"Pressure at {s.position_mm:.2f} mm", s.pressure_mpa, "MPa") for s in flow.strips),
            ("Lift", flow.lift_n, "N"),
            ("Gain in life", flow.life_gain_pct, "%"),
        )
    if sizes := result.deflector:
        _facts(
            ("Steepest slope", sizes.max_slope, ""),
            ("Thickness at the bearing", sizes.near_thickness_mm, "mm"),
            ("Thickness at the far end", sizes.far_thickness_mm, "mm"),
        )


def film(result: "Film") -> None:
    newtons = dict.fromkeys(f"{n:.1f}" for n in (result.min_capacity_n, result.max_capacity_n))
    kgf = dict.fromkeys(f"{n:.2f}" for n in (result.min_capacity_kgf, result.max_capacity_kgf))
    stdout.print(
        f"The film breaks down at a load amplitude of {' to '.join(newtons)} N "
        f"({' to '.join(kgf)} kgf)."
    )
    if len(newtons) > 1:
        stdout.print(
            "The range covers both readings of one unreadable term; see --unreadable-term."
        )
    if result.size_ratio != 1:
        stdout.print(
            f"The similar test has a clearance of {result.similar.clearance_um:.4g} µm and a "
            f"viscosity of {result.similar.viscosity_pa_s:.4g} Pa·s."
        )


def plan(result: "FactorialPlan") -> None:
    print_table(
        ("Run", *(factor.name for factor in result.factors)),
        ((str(run.run), *(f"{x:g}" for x in run.settings.values())) for run in result.runs),
    )
    kind = f"Fraction of resolution {result.resolution}" if result.resolution else "Full factorial"
    stdout.print(f"\n{kind}, {len(result.runs)} runs, seed {result.seed}.")
    for generator in result.generators:
        stdout.print(f"Generator: {generator}")


def regression(result: "Regression") -> None:
    stdout.print(f"{result.response}, {result.runs} runs")
    for factor in result.factors:
        stdout.print(f"{factor.name}: −1 is {factor.low:g}, +1 is {factor.high:g}")
    stdout.print()
    print_table(
        ("Term", "Coefficient", "u", "p", "Significant"),
        (
            (
                " = ".join((term.name, *term.aliases)),
                number(term.coefficient),
                number(term.coefficient_u, ".2g"),
                number(term.p_value, ".2g"),
                {True: "yes", False: "no", None: "-"}[term.significant],
            )
            for term in result.terms
        ),
    )
    stdout.print(
        f"\nResidual SD {number(result.residual_sd, '.3g')}, {result.dof} degrees of freedom, "
        f"R² {number(result.r_squared, '.4f')}."
    )
    if lack := result.lack_of_fit:
        finding = "the terms do not describe the runs" if lack.significant else "none was found"
        stdout.print(
            f"Lack of fit: {finding} (F({lack.dof}, {lack.pure_error_dof}) = {lack.f_ratio:.3g}, "
            f"p = {lack.p_value:.2g})."
        )


def _facts(*facts: Fact) -> None:
    """A line for each value that exists."""
    known = [(label, value, unit) for label, value, unit in facts if value is not None]
    width = max((len(label) for label, _, _ in known), default=0)
    for label, value, unit in known:
        stdout.print(f"{label:<{width}}  {number(value + 0.0):>10} {unit}".rstrip())


def _revolutions(hours: float | None) -> str:
    return "million revolutions" + ("" if hours is None else f", {number(hours, '.4g')} h")


def _balls(result: "Loads") -> None:
    sides = (f"{ring}\n{unit}" for ring in ("Inner", "Outer") for unit in ("N", "deg", "MPa"))
    print_table(
        ("Row", "At\ndeg", *sides, "Margin\ndeg"),
        (
            (
                str(ball.row),
                f"{ball.position_deg:.1f}",
                number(ball.inner_load_n),
                number(ball.inner_angle_deg, "z.2f"),
                f"{ball.inner_stress_mpa:.0f}",
                number(ball.outer_load_n),
                number(ball.outer_angle_deg, "z.2f"),
                f"{ball.outer_stress_mpa:.0f}",
                number(ball.least_margin_deg, ".1f"),
            )
            for ball in result.balls
            if ball.position_deg <= 180.001
        ),
    )
    stdout.print("The balls past 180° mirror these.\n", style="dim")


def _sweep(sweep: "Sweep") -> None:
    def cells(row: "GapRow") -> list[str]:
        missing = "unlimited" if row.carried else "not carried"
        return [
            f"{row.gap_mm:.4f}",
            f"{row.preload_n:.0f}",
            number(row.moment_nmm, ".4g"),
            number(row.peak_stress_mpa, ".0f"),
            missing if row.life_mrev is None else number(row.life_mrev, ".4g"),
            number(row.l10r_mrev, ".4g"),
        ]

    stdout.print()
    header = ("Gap, mm", "Preload, N", "Moment, N·mm", "Stress, MPa", "Life, Mrev", "L10r, Mrev")
    print_table(header, map(cells, sweep.points))
    stdout.print()
    for method, best in (("contact endurance", sweep.best), ("L10r", sweep.best_by_l10r)):
        if best:
            stdout.print(
                f"Best by {method}: a gap of {best.gap_mm:.4f} mm, "
                f"a preload of {best.preload_n:.0f} N."
            )


def _class_row(each: "AngleClass") -> list[str]:
    low, high = each.from_deg or 0, each.below_deg
    return [
        str(each.angle_class or "All"),
        f"{low:g} to <{90 if high is None else high:g}",
        str(each.count),
        number(each.mean_angle_deg, ".2f"),
        number(each.mean_radial_wear_um, ".1f"),
        number(each.mean_axial_wear_um, ".1f"),
    ]

"""How a lab's program writes a trace: its columns, names, units and marks."""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.other_labs.labs import Dice
from benchmarks.other_labs.traces import Trace

# Each unit in N, N*mm, rpm or s.
LOAD_UNITS = {"N": 1, "kN": 1000, "daN": 10, "kgf": 9.80665, "lbf": 4.4482216}
MOMENT_UNITS = {
    "N*mm": 1,
    "Nm": 1000,
    "mN·m": 1,
    "N.cm": 10,
    "gf*cm": 0.0980665,
    "ozf-in": 7.0615518,
    "lbf in": 112.98483,
}
SPEED_UNITS = {"rpm": 1, "rad/s": 30 / math.pi, "deg/s": 1 / 6, "rev/s": 60}
TIME_UNITS = {"s": 1, "ms": 0.001, "min": 60}
SEPARATORS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]
SPARES = ("Supply (V)", "Humidity (%)", "Status", "Vibration (g)")
_NAMES = [
    ("Time", "Load", "Moment", "Speed", "Direction", "Angle"),
    ("time", "axial force", "torque", "speed", "direction", "angle"),
    ("Time", "Axial load", "Friction torque", "Shaft speed", "Direction", "Shaft angle"),
    ("Время", "Нагрузка", "Момент трения", "Частота вращения", "Направление", "Угол"),
]


@dataclass(frozen=True)
class Style:
    names: tuple[str, ...] = _NAMES[0]
    heading: str = "{} ({})"
    load_unit: str = "N"
    moment_unit: str = "N*mm"
    speed_unit: str = "rpm"
    time_unit: str = "s"  # or "date"
    separator: tuple[str, str] = (",", ".")  # and the decimal mark
    order: int = 0  # a seed that shuffles the columns, or 0
    forward: int = 1  # the sign that the lab gives to turning forward
    sensor: int = 1  # -1 where the moment is logged as the reaction, against the speed
    directions: tuple[str, str] = ("CW", "CCW")
    spares: tuple[str, ...] = ()
    overload: str = "OVER"
    last_digit: float = 1e-5  # at most, as a share of the lightest load and of its moment


def draw_style(dice: Dice) -> Style:
    return Style(
        names=dice.pick(_NAMES),
        heading=dice.pick(["{} ({})", "{} [{}]"]),
        load_unit=dice.pick(list(LOAD_UNITS)),
        moment_unit=dice.pick(list(MOMENT_UNITS)),
        speed_unit=dice.pick({"rpm": 6, "rad/s": 1, "deg/s": 1, "rev/s": 1}),
        time_unit=dice.pick({"s": 6, "ms": 1, "min": 1, "date": 2}),
        separator=dice.pick(SEPARATORS),
        order=dice.whole(1, 1000) * dice.chance(0.4),
        forward=dice.pick({1: 4, -1: 1}),
        sensor=dice.pick({1: 5, -1: 1}),
        directions=dice.pick([("CW", "CCW"), ("forward", "reverse"), ("1", "-1")]),
        spares=tuple(name for name in SPARES if dice.chance(0.15)),
        overload=dice.pick(["OVER", "", "NaN", "9.9E37"]),
        last_digit=dice.spread(2e-4, 5e-3),
    )


def log_text(trace: Trace, style: Style) -> str:
    lab, (separator, mark) = trace.lab, style.separator
    time, load, moment, speed, direction, angle = style.names
    columns = {}

    def add(name, unit, size, values, last_digit):
        digits = max(math.ceil(-math.log10(last_digit / size)), 0)
        digits += digits == 3 and name != time  # so that 1,234 is never in doubt
        columns[style.heading.format(name, unit)] = [
            (style.overload if math.isnan(value) else f"{value:.{digits}f}").replace(".", mark)
            for value in (values / size).tolist()
        ]

    if style.time_unit == "date":
        stamps = np.datetime64("2026-03-04T09:41:07") + np.round(trace.time_s * 1e3).astype(
            "m8[ms]"
        )
        columns[time] = [stamp.replace("T", " ") for stamp in stamps.astype(str)]
    else:
        add(time, style.time_unit, TIME_UNITS[style.time_unit], trace.time_s, 1e-3)
    load_n, load_digit = trace.load_n + trace.load_error_n, style.last_digit * lab.loads_n[0]
    add(load, style.load_unit, LOAD_UNITS[style.load_unit], load_n, load_digit)
    moments = trace.moment_nmm * style.forward * style.sensor
    moments = abs(moments) if lab.moments == "magnitudes" else moments
    size = MOMENT_UNITS[style.moment_unit]
    add(moment, style.moment_unit, size, moments, style.last_digit * lab.lightest_nmm)
    if "speed" in lab.motion:
        rpm = (trace.rpm + trace.speed_error_rpm) * style.forward
        rpm = abs(rpm) if lab.motion in ("unsigned speed", "speed and direction") else rpm
        digit = min(style.last_digit, 1e-3) * abs(rpm).max()
        add(speed, style.speed_unit, SPEED_UNITS[style.speed_unit], rpm, digit)
    if "direction" in lab.motion:  # a switch, which stays where it is while the shaft rests
        moving = np.flatnonzero(trace.rpm)
        latest = np.maximum(np.searchsorted(moving, np.arange(len(trace.rpm)), "right") - 1, 0)
        ways = trace.rpm[moving[latest]] * style.forward
        columns[direction] = [style.directions[way < 0] for way in ways.tolist()]
    if "angle" in lab.motion:
        degrees = 360 * trace.turns * style.forward
        add(angle, "deg", 1, degrees % 360 if "wrapped" in lab.motion else degrees, 0.01)
    for name in style.spares:
        wave = (f"{24 + math.sin(1.7 * row):.2f}".replace(".", mark) for row in range(len(load_n)))
        columns[name] = ["OK"] * len(load_n) if name == "Status" else list(wave)

    names = list(columns)
    if style.order:
        np.random.default_rng(style.order).shuffle(names)
    rows = [names, *zip(*(columns[name] for name in names), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)

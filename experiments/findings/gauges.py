"""What is said of a rig's gauges before a test."""

from experiments.findings.finding import Kind

TOO_COARSE = Kind(
    "gauge-too-coarse",
    "note",
    "The {channel} gauge is too coarse to decide ±{limit_pct:.3g} % at {load_n:g} N: its {source} "
    "makes a reading of {value:.3g} {unit} uncertain by {uncertainty_pct:.2g} %, so {outcome}. "
    "Fit a gauge of a smaller range, calibrate it, or raise the lightest load.",
)
TOO_SLOW = Kind(
    "gauge-too-slow",
    "note",
    "The {channel} gauge is too slow at {speed_rpm:g} rpm: it gives {rate_hz:.3g} readings a "
    "second, and a dwell of {dwell_s:.3g} s needs {needed_hz:.3g}. Raise its rate_hz, or turn "
    "more slowly and for longer.",
)
START_MAY_TRIP = Kind(
    "start-may-trip",
    "note",
    "At {load_n:g} N the starting torque may reach {starting_nmm:.3g} N*mm, and "
    "limits.moment_nmm trips the rig at {limit_nmm:g}.",
)
REACH = Kind(
    "gauge-reach",
    "note",
    "The {channel} gauge decides ±{limit_pct:g} % from {least:.3g} {unit} up. Below that its "
    "{source} makes it too coarse.",
)
PACE = Kind(
    "gauge-pace",
    "note",
    "At {rate_hz:.3g} readings a second the moment gauge is too slow above {fastest_rpm:.4g} rpm, "
    "or for a dwell under {shortest_s:.2g} s.",
)
HEADROOM = Kind(
    "gauge-headroom",
    "note",
    "The moment gauge's capacity leaves room for the starting torque up to a running moment of "
    "{most_nmm:.3g} N*mm.",
)

"""Findings about points held against a specification."""

from calibration.errors import Remedy
from experiments.findings.finding import Kind

_DEVIATION = "{deviation_pct:.4g} % {side} the theory, against a limit of {limit_pct:g} %"
_BOUND = "{value_nmm:.4g} N·mm of {quantity}, against a {bound} of {limit_nmm:g} N·mm"
_SETTLE = (
    ". An uncertainty under {margin:.3g} {unit}, not {uncertainty:.3g}, would settle it. {advice}"
)

DEVIATION_BEYOND_LIMIT = Kind("deviation-beyond-limit", "fail", _DEVIATION)
DEVIATION_NEAR_LIMIT = Kind("deviation-near-limit", "inconclusive", _DEVIATION + _SETTLE)
MOMENT_BEYOND_LIMIT = Kind("moment-beyond-limit", "fail", _BOUND)
MOMENT_NEAR_LIMIT = Kind("moment-near-limit", "inconclusive", _BOUND + _SETTLE)
NO_MOMENT = Kind("no-moment", "fail", "no moment was measured")
TURNING_UNPROVEN = Kind(
    "turning-unproven",
    "inconclusive",
    "a moment of {value_nmm:.3g} N·mm does not show that the bearing turned. Check the coupling "
    "and the sensor, or give the drawing a least moment",
)
NEEDS_TRACE = Kind(
    "needs-trace",
    "inconclusive",
    "the {quantity} is limited, and only a trace shows it. Test it on the rig",
)
NOTHING_JUDGED = Kind("nothing-judged", "invalid", "there is no point to judge")

LOAD_NOT_COVERED = Kind(
    "load-not-covered",
    "inconclusive",
    "there is no point within 5 % of {loads_n} N, which the bearing file requires. Test it there",
)
DIRECTION_NOT_COVERED = Kind(
    "direction-not-covered",
    "inconclusive",
    "the bearing file requires both directions, and the data shows one at {loads_n} N",
)
OUTSIDE_CONDITIONS = Kind(
    "outside-conditions",
    "inconclusive",
    "the {condition} was {value:.5g} {unit}, and the bearing file holds from {low:.5g} to "
    "{high:.5g} {unit}",
)
OUTSIDE_MODEL = Kind(
    "outside-model",
    "inconclusive",
    "the {quantity} of {value:.5g} {unit} is outside the range of the {model} model: {cause}",
)
_UNSTATED = "the bearing file holds from {low:.5g} to {high:.5g} {unit}, and the data gives no "
_GIVE_TEMPERATURE = Remedy("Give the temperature", "temperature-c")
SPEED_UNKNOWN = Kind(
    "speed-unknown", "inconclusive", _UNSTATED + "speed.", Remedy("Give the speed", "rpm")
)
TEMPERATURE_UNKNOWN = Kind(
    "temperature-unknown", "inconclusive", _UNSTATED + "temperature.", _GIVE_TEMPERATURE
)
VISCOSITY_UNKNOWN = Kind(
    "viscosity-unknown",
    "inconclusive",
    _UNSTATED + "viscosity. Add a column for it, or the oil's data and a temperature",
)

# Notes
SIMPLE_RULE = Kind(
    "simple-rule",
    "note",
    "Nothing is known of the uncertainty at {loads_n} N, so the simple rule applies there.",
)
REPEAT_BEYOND_LIMIT = Kind(
    "repeat-beyond-limit",
    "note",
    "At {loads_n} N the mean passes, but a single repeat is beyond the limit.",
)
HIGH_WHILE_SETTLING = Kind(
    "high-while-settling",
    "note",
    "At {loads_n} N the moment stayed well above its mean before it settled. That part is not "
    "averaged; `max_peak_nmm` can limit it.",
)
NO_THEORY_HERE = Kind(
    "no-theory-here",
    "note",
    "The theory gives no moment at {load_n:g} N: that point is not judged.",
)
NO_LIMIT_HERE = Kind(
    "no-limit-here", "note", "The drawing sets no limit at {loads_n} N, so nothing is judged there."
)
UNLOADED_MOMENT = Kind(
    "unloaded-moment",
    "note",
    "Its {moment_nmm:.3g} N·mm is not taken off the others. If that is an offset or the rig's "
    "tare, and not the bearing's drag, take it off.",
)

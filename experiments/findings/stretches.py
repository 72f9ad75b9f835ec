"""Findings about how a trace was read, and about the parts of it that no point shows."""

from calibration.errors import Remedy
from experiments.findings.finding import Kind

_WHEN = "from {start_s:.5g} to {end_s:.5g} s"

TRACE_EMPTY = Kind("trace-empty", "invalid", "the load or the moment has too few readings")
NO_RUNNING = Kind(
    "no-running", "invalid", "the shaft never turned under load for long enough to measure"
)
READINGS_MISSING = Kind(
    "readings-missing",
    "invalid",
    "{channel} has no readings " + _WHEN + ", which could hide a fault",
)
STALLED = Kind(
    "stalled",
    "invalid",
    "the moment rose to {moment_nmm:.4g} N·mm " + _WHEN + " with the shaft at rest. Did it jam?",
)
CLIPPED = Kind(
    "sensor-clipped",
    "invalid",
    "the {channel} sensor is clipped: its readings stop at {value:.5g} {unit}, so the true "
    "{channel} may be greater. Use a greater range",
)
IN_STEP = Kind(
    "samples-in-step",
    "invalid",
    "the samples are in step with the shaft, one in {turns:.3g} turns, so they meet the same part "
    "of its ripple and cannot give the mean. Log faster, or change the speed",
)

TURNING_UNKNOWN = Kind(
    "turning-unknown",
    "inconclusive",
    "next to no moment shows at {loads_n} N. Either the shaft stood, or the moment is far too low.",
    Remedy("If the file has a speed, name it", "column", "speed=NAME"),
)
ZERO_AMBIGUOUS = Kind(
    "zero-ambiguous",
    "inconclusive",
    "the verdict depends on whether the idle stretch is a zero. It may show the sensors' offsets, "
    "or the drag of a turning shaft and the weight of a hanger. It is {outcomes}.",
    Remedy("Say which is so", "zero", choices=("both", "moment", "none")),
)
PART_BEYOND_LIMIT = Kind(
    "part-beyond-limit",
    "inconclusive",
    _WHEN + ", at about {load_n:.4g} N, the moment of {moment_nmm:.4g} N·mm is {side} its limit of "
    "{limit_nmm:.4g} N·mm, and no point shows that. Hold that load, and test it again",
)
DIRECTIONS_DIFFER = Kind(
    "directions-differ",
    "inconclusive",
    "the directions differ, with {greater_nmm:.4g} N·mm one way and {lesser_nmm:.4g} the other, "
    "and the sensor's zero does not explain it. Their mean is within the limit, and one of them "
    "is not. Check the mounting, and the zero under load",
)
ZERO_IN_DOUBT = Kind(
    "zero-in-doubt",
    "inconclusive",
    "the link to the {channel} sensor was lost at {time_s:.5g} s, and the zero readings do not "
    "show that it kept its zero. Test it again",
)
COLUMN_UNCLEAR = Kind(
    "column-unclear",
    "inconclusive",
    "the column {column!r} may give the {meaning}, and could not be used.",
    Remedy("Give its unit, or its role", "column", "ROLE=NAME"),
)

# Notes
NOT_TURNED = Kind("not-turned", "note", "Left out, as the shaft did not turn there: {loads_n} N.")
REST_BY_MOMENT = Kind(
    "rest-by-moment", "note", "The data has no speed, so rests and zeros are told by the moment."
)
STEP_UNCHECKED = Kind(
    "in-step-unchecked",
    "note",
    "With a sample every {interval_s:.3g} s and no speed, samples in step with the shaft cannot be "
    "ruled out.",
    Remedy("Give the speed", "rpm"),
)
ZERO_ASSUMED = Kind(
    "zero-assumed",
    "note",
    "The idle stretch may or may not be a zero. The points assume that {choice}.",
)
POOLED = Kind("pooled", "note", "The points at {loads_n} N are means over {what}.")
LINK_LOST = Kind(
    "link-lost",
    "note",
    "The link to the {channel} sensor was lost at {times_s} s, so its zeros were compared.",
)
LIMITS_UNWATCHED = Kind(
    "limits-unwatched",
    "note",
    "The PC was frozen for {seconds:.1f} s, and no limit was watched meanwhile.",
)

ZERO_CHOICES = {
    "both": "both sensors read their zero there",
    "moment": "only the moment sensor reads its zero there",
    "none": "neither sensor reads its zero there",
}

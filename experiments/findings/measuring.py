"""Findings about a measurement, whatever the bearing must meet."""

from calibration.errors import Remedy
from experiments.findings.finding import Kind

# Of a run as a whole
RIG_TRIPPED = Kind("rig-tripped", "invalid", "the rig tripped: {cause}")
SENSOR_OVERLOADED = Kind("sensor-overloaded", "invalid", "the {channel} sensor was overloaded")
RUN_UNFINISHED = Kind("run-unfinished", "invalid", "the run did not end normally ({status}){cause}")
CERTIFICATE_EXPIRED = Kind(
    "certificate-expired", "invalid", "the certificate of {channel} had expired on {due}"
)
STEPS_MISSING = Kind("steps-missing", "invalid", "not every step was finished: missing {steps}")
ZERO_MISSING = Kind("zero-missing", "invalid", "the {which} zero is missing")
ZERO_UNREADABLE = Kind(
    "zero-unreadable", "invalid", "a zero reading of {channel} is empty or overloaded"
)

# Of one window or row
SAMPLES_LOST = Kind("samples-lost", "invalid", "a gap in {channel} ({cause})")
SILENCE = Kind("silence", "invalid", "a gap of {length_s:.3g} s in {channel}")
NO_SAMPLES = Kind("no-samples", "invalid", "no samples of {channel}")
VALUE_MISSING = Kind("value-missing", "invalid", "an overload or a missing value in {channel}")
BEYOND_CALIBRATION = Kind(
    "beyond-calibration", "invalid", "{channel} was outside its calibrated range"
)
BEYOND_CAPACITY = Kind("beyond-capacity", "invalid", "an overload of {channel}")
TOO_FEW_SAMPLES = Kind("too-few-samples", "invalid", "only {count} samples, of the {needed} needed")
TOO_FEW_SETTLED = Kind("too-few-settled", "invalid", "too few samples once the start is dropped")
UNDER_A_REVOLUTION = Kind("under-a-revolution", "invalid", "shorter than one revolution")
NEVER_SETTLED = Kind(
    "never-settled", "invalid", "never settled: the moment was still drifting. Lengthen the dwell"
)
LOAD_UNSTEADY = Kind("load-unsteady", "invalid", "the load did not stand still")
SPEED_WRONG = Kind(
    "speed-wrong", "invalid", "the shaft turned at {speed_rpm:.4g} rpm, not {wanted_rpm:g}"
)

# Of one point
NOT_REVERSED = Kind(
    "not-reversed", "invalid", "the moment did not reverse: the shaft may not have turned both ways"
)
BEYOND_TARE = Kind("beyond-tare", "invalid", "{cause}")
TARE_TOO_LARGE = Kind(
    "tare-too-large", "invalid", "the rig's tare is larger than the moment measured"
)

# Notes
HOW_READ = Kind("how-read", "note", "{text}")
CONDITION_STATED = Kind(
    "condition-stated", "note", "The {condition} of {value:g} {unit} is as stated, not measured."
)
EXPIRY_UNCHECKED = Kind(
    "expiry-unchecked",
    "note",
    "The data has no date, so the {channel} certificate's expiry is not checked.",
)
CERTIFICATE_LATER = Kind(
    "certificate-later", "note", "The {channel} certificate is dated {date}, after the run."
)
STATED_ACCURACY = Kind(
    "stated-accuracy",
    "note",
    "The {channel} sensor has no certificate; its stated accuracy, {accuracy_pct:g} % of "
    "capacity, stands in.",
)
ACCURACY_UNKNOWN = Kind(
    "accuracy-unknown",
    "note",
    "For {channels} there is neither a certificate nor a stated accuracy, so calibration adds "
    "nothing to the uncertainty.",
)
OFFSET_UNKNOWN = Kind(
    "offset-unknown",
    "note",
    "With one direction and no zero reading, any offset of the sensor is in the result.",
)
DIRECTIONS_UNLIKE = Kind(
    "directions-unlike",
    "note",
    "One direction reads less than half the other. Check the sensor's zero.",
)
TARE_SPEED_UNKNOWN = Kind(
    "tare-speed-unknown",
    "note",
    "The tare holds for the speed it was measured at, and the data gives none.",
    Remedy("Give the speed", "rpm"),
)
TARE_NOT_RECALIBRATED = Kind(
    "tare-not-recalibrated",
    "note",
    "The tare is still as it was measured under the run's own certificate.",
)

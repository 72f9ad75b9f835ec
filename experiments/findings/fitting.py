"""Findings about a reference that was fitted to known-good bearings."""

from experiments.findings.finding import Finding, Kind
from models.friction.registry import Caution

USED_IN_FIT = Kind(
    "used-in-fit",
    "note",
    "This run took part in fitting the coefficients, so agreeing with them proves little. "
    "It cannot count toward a lot.",
)
BEYOND_FITTED_LOADS = Kind(
    "beyond-fitted-loads",
    "note",
    "The coefficients were fitted from {low_n:.5g} to {high_n:.5g} N only.",
)
LIMIT_MISSED = Kind(
    "fit-misses-limit",
    "note",
    "The {limit_pct:g} % limit does not hold on the fit's own data: known-good points lie up to "
    "{deviation_pct:.1f} % from the curve, so it can fail good bearings and pass bad ones.",
)
UNTESTED = Kind(
    "fit-untested",
    "note",
    "The fit could not be tested on held-out points, since the others do not settle it. "
    "Measure under more conditions.",
)
FITTED_TO_SIMULATION = Kind(
    "fitted-to-simulation",
    "note",
    "The coefficients come from SIMULATED data. Judge no real bearing by them.",
)
FITTED_OUTSIDE_MODEL = Kind(
    "fitted-outside-model",
    "note",
    "At {count} of the points the {quantity} is outside the model's range: {cause}. The fitted "
    "file gives no verdict there. A master curve would.",
)
INSEPARABLE = Kind(
    "coefficients-inseparable",
    "note",
    "The data cannot separate {coefficients}: they are too strongly correlated. Use them only "
    "together, or add bearings and a wider range of conditions.",
)
HELD_AT_ZERO = Kind(
    "coefficient-held-at-zero",
    "note",
    "{coefficient} is held at zero, where the data would make it negative. Check the tare, the "
    "geometry and the choice of model.",
)
UNSETTLED = Kind(
    "coefficient-unsettled",
    "note",
    "{coefficient} is set to zero: under these conditions the data cannot tell it from the others.",
)
CONFOUNDED = Kind(
    "conditions-confounded",
    "note",
    "In the data the {one} and the {other} change together, so the fit cannot tell which of them "
    "acts. Test bearings at the same pairs of the two.",
)
PARTLY_STATED = Kind(
    "condition-partly-stated",
    "note",
    "Only some of the points give their {condition}, so no master curve follows it, and its "
    "range is that of those points.",
)
UNLOADED_LEFT_OUT = Kind(
    "unloaded-points-left-out", "note", "Points with no load were left out of the fit: {count}."
)
ONE_BEARING = Kind(
    "one-bearing",
    "note",
    "With one bearing only its points can be held out, which leaves out how bearings differ. "
    "Add reference bearings.",
)
FEW_BEARINGS = Kind(
    "few-bearings", "note", "{count} bearings say little of how far the next one may stray."
)


def of_caution(caution: Caution) -> Finding:
    return Kind(caution.code, "note", "{text}")(text=caution.text)

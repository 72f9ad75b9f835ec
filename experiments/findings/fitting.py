"""Findings about a reference that was fitted to known-good bearings."""

from experiments.findings.finding import Kind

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

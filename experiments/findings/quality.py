"""Findings about the rig itself."""

from experiments.findings.finding import Kind

CHECK_STANDARD_MOVED = Kind(
    "check-standard-moved",
    "fail",
    "the mean deviation is {deviation_pct:+.2f} %, outside this check standard's control limits "
    "of {low:+.2f} to {high:+.2f} %. Look at the rig's sensors, its tare and the bearing",
)

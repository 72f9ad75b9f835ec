"""The plots of the mechanics commands."""

SECOND = "#b4530a"  # beside the theory's blue, for a second row or curve

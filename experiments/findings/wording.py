"""Phrases that messages share."""

from collections.abc import Mapping, Sequence

MOST_LISTED = 8


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more


# What each of `Conditions` is called, and its unit.
CONDITION_WORDS = {
    "load_n": ("axial load", "N"),
    "radial_n": ("radial load", "N"),
    "speed_rpm": ("speed", "rpm"),
    "temperature_c": ("temperature", "°C"),
    "viscosity_mm2_s": ("viscosity", "mm²/s"),
}


def conditions_text(values: Mapping[str, float]) -> str:
    """As in "500 N, 2000 N radial, 40 °C"."""
    return ", ".join(
        f"{value:.5g} {CONDITION_WORDS[name][1]}{' radial' * (name == 'radial_n')}"
        for name, value in values.items()
    )

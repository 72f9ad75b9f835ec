"""Phrases that messages share."""

from collections.abc import Sequence

MOST_LISTED = 8


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more

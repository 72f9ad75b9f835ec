"""Choosing among the sheets of a workbook or the groups of a binary file."""

from collections.abc import Mapping
from pathlib import Path

from calibration.errors import InputError, Remedy


def choose_part(
    path: Path, kind: str, roles: Mapping[str, int], wanted: str | None
) -> tuple[str, list[str]]:
    """The part to read, and a note if others were passed over.

    `roles` says how many of load and moment each part names.
    """
    listed = ", ".join(map(repr, list(roles)[:20]))
    remedy = Remedy("Choose one", "sheet", "NAME", tuple(roles))
    if wanted is not None:
        found = [name for name in roles if name == wanted]
        found = found or [name for name in roles if name.strip().casefold() == wanted.casefold()]
        if not found:
            raise InputError(f"{path}: there is no {kind} {wanted!r}. It has {listed}.", remedy)
        return found[0], []
    if len(roles) == 1:
        return next(iter(roles)), []
    judged = [name for name, count in roles.items() if count == 2]
    if len(judged) != 1:
        raise InputError(f"{path}: several {kind}s hold tables ({listed}).", remedy)
    return judged[0], [f"Read {kind} {judged[0]!r}, the only one with a load and a moment."]

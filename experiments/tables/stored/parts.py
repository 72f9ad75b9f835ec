"""Choosing among the sheets of a workbook or the groups of a binary file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from calibration.errors import InputError, Remedy
from experiments.findings.wording import listed


def choose_part(path: Path, kind: str, roles: Mapping[str, int], wanted: str | None) -> str:
    """The part to read. `roles` says how many of load and moment each part names."""
    names = ", ".join(map(repr, list(roles)[:20]))
    remedy = Remedy("Choose one", "sheet", "NAME", tuple(roles))
    if wanted is not None:
        found = [name for name in roles if name == wanted]
        found = found or [name for name in roles if name.strip().casefold() == wanted.casefold()]
        if not found:
            raise InputError(f"{path}: there is no {kind} {wanted!r}. It has {names}.", remedy)
        return found[0]
    judged = [name for name, count in roles.items() if count == 2 or len(roles) == 1]
    if len(judged) != 1:
        raise InputError(f"{path}: several {kind}s hold tables ({names}).", remedy)
    return judged[0]


def others_noted(kind: str, chosen: str, others: Sequence[str]) -> list[str]:
    """A failed test may stand in a part that is passed over."""
    return [f"Read {kind} {chosen!r}, and not {listed(others)}."] if others else []

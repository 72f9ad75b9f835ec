"""Markdown that reads alike in a repository and on the built site."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |" for row in rows]
    head = [f"| {' | '.join(header)} |", "|---" * len(header) + "|"]
    return "\n".join(head + lines) if lines else ""


def prose(text: str) -> str:
    """Text from the code, on one line, in which only backticks are markup."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [part.replace("*", r"\*").replace("<", "&lt;") for part in parts[::2]]
    return re.sub(r"(?<![\w`-])(--[a-z][\w-]*)", r"`\1`", "`".join(parts))


def sentence(text: str) -> str:
    return prose(text).rstrip(".") + "."

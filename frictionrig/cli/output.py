"""How every command prints: for a person, or as one JSON object."""

import json
import math
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import typer

from frictionrig.cli.table import table_lines

if TYPE_CHECKING:
    from rich.console import Console

FAIL, BAD_INPUT, INCONCLUSIVE, INVALID = 1, 2, 3, 4
EXIT_CODES = {"pass": 0, "fail": FAIL, "inconclusive": INCONCLUSIVE, "invalid": INVALID}
VERDICT_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow", "invalid": "magenta"}
_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")  # a user's text must not move the cursor


class _Results:
    """Standard output. It does without Rich, which would add a tenth to `compare`."""

    def print(self, text: object = "", style: str | None = None, end: str = "\n") -> None:
        """`style` is any of "bold", "dim" and a colour."""
        text = _CONTROL_CODES.sub("", str(text))
        if style and not os.environ.get("NO_COLOR"):
            words = set(style.split())
            colour = next(iter(words - {"bold", "dim"}), None)
            text = typer.style(
                text, colour, bold="bold" in words or None, dim="dim" in words or None
            )
        typer.echo(text + end, sys.stdout, nl=False)


class _Messages:
    """Standard error, through Rich, so that a line does not disturb a live display."""

    @cached_property
    def console(self) -> "Console":
        from rich.console import Console

        # Markup and emoji are off so that a serial number such as "[red]" stays text.
        return Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

    def print(self, text: object, style: str | None = None) -> None:
        self.console.print(text, style=style)


stdout, stderr = _Results(), _Messages()


class Printable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


R = TypeVar("R", bound=Printable)


def emit(result: R, as_json: bool, show: Callable[[R], None], verdict: str = "pass") -> None:
    """Print a command's result, and exit with the code of its verdict."""
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        show(result)
    if EXIT_CODES[verdict]:
        raise typer.Exit(EXIT_CODES[verdict])


def number(value: float | None, style: str = ".5g") -> str:
    if value is None or math.isnan(value):
        return "-"
    text = format(value, style)
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e9 else text


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    titles, body = table_lines(header, list(rows), shutil.get_terminal_size().columns)
    stdout.print("\n".join(titles), style="bold")
    stdout.print("\n".join([rule * len(titles[0]), *body]))


def print_simulated(what: str = "DATA") -> None:
    stdout.print(f"SIMULATED {what}", style="bold yellow")


def print_notes(notes: Iterable[str], style: str | None = None) -> None:
    for note in notes:
        stdout.print(f"Note: {note}", style=style)


def print_paths(**paths: Path | None) -> None:
    """Where each file went, of those that were written."""
    for title, path in paths.items():
        if path:
            stdout.print(f"{title}: {path}")


def print_verdict(verdict: str, detail: str, reasons: Iterable[str] = ()) -> None:
    stdout.print(f"\n{verdict.upper()}", style=f"bold {VERDICT_COLOURS[verdict]}", end="")
    stdout.print(f": {detail}")
    for reason in reasons:
        stdout.print(f"  {reason}")

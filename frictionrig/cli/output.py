"""How every command prints: for a person, or as one JSON object."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import typer

if TYPE_CHECKING:
    from rich.console import Console

FAIL, BAD_INPUT, INCONCLUSIVE, INVALID = 1, 2, 3, 4
EXIT_CODES = {"pass": 0, "fail": FAIL, "inconclusive": INCONCLUSIVE, "invalid": INVALID}
VERDICT_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow", "invalid": "magenta"}
MOST_ON_ONE_LINE = 6


class _Screen:
    """One of the two output streams. Rich is slow to import, and JSON needs none of it."""

    def __init__(self, stderr: bool = False) -> None:
        self._stderr = stderr

    @cached_property
    def console(self) -> "Console":
        from rich.console import Console

        # Markup and emoji are off so that a serial number such as "[red]" stays text.
        return Console(
            markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=self._stderr
        )

    def print(self, *objects: object, **options: Any) -> None:
        self.console.print(*objects, **options)


stdout, stderr = _Screen(), _Screen(stderr=True)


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
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in header:
        # A wide table puts its units on a second line, so that no word is broken.
        title = title.replace(", ", ",\n") if len(header) > MOST_ON_ONE_LINE else title
        table.add_column(title, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    stdout.print(table)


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

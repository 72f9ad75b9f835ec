"""The terminal as the observer of a live rig: progress, live values and prompts."""

import io
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from calibration.units import INTERNAL_UNITS
from daq.errors import RigError
from daq.live.signals import stop_on_signals
from experiments.procedure.observer import Observer, Progress, Sensed
from experiments.verdicts.comparison import Point
from frictionrig.cli.output import number, stderr

POLL_S = 0.05


class Terminal(Observer):
    """It writes to standard error: a live display on a terminal, and plain lines in a log.

    With `quiet` it says only what the operator must see.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._progress = Progress("connecting", "Connecting", 0.0)
        self._values: dict[str, float] = {}
        self._line: Future[bool] | None = None
        self._live = Live(
            console=stderr.console,
            transient=True,
            redirect_stdout=False,
            get_renderable=self._display,
        )
        self._animated = stderr.console.is_interactive and not quiet

    def progress(self, progress: Progress) -> None:
        is_new, self._progress = progress.phase != self._progress.phase, progress
        if self._animated:
            self._live.start()
        elif is_new and not self._quiet and progress.phase in ("zeroing", "measuring", "recording"):
            stderr.print(self._headline())

    def samples(
        self, channel: str, time_s: NDArray[np.float64], values: NDArray[np.float64]
    ) -> None:
        self._values = self._values | {channel: float(values.mean())}

    def point(self, point: Point) -> None:
        if not self._quiet:
            stderr.print(
                f"  {point.load_n:.5g} N: {point.measured_nmm:.4g} N·mm, "
                f"{number(point.deviation_pct, '+.1f')} % from theory so far",
                style="dim",
            )

    def notice(self, message: str) -> None:
        stderr.print(f"warning: {message}", style="bold yellow")

    def ask(self, prompt: str, stop: threading.Event) -> None:
        self._await(prompt, stop, None)

    def wait_for(self, prompt: str, stop: threading.Event, look: Callable[[], Sensed]) -> None:
        self._await(prompt, stop, look)

    def _await(self, prompt: str, stop: threading.Event, look: Callable[[], Sensed] | None) -> None:
        stderr.print(f"{prompt} Then press Enter.", style="bold")
        self._progress = replace(self._progress, message="Waiting for you")
        # A prompt that went on by itself leaves its reader waiting. A line read since is dropped.
        if self._line is None or self._line.done():
            self._line = _next_line()
        told = "waiting"
        while not (stop.is_set() or wait([self._line], POLL_S).done):
            if look is None:
                continue
            sensed = look()
            goes_on = sensed.by_itself and sensed.state != "wrong"
            text = sensed.text + (" It goes on by itself." if goes_on else "")
            self._progress = replace(self._progress, message=text)
            if sensed.state == "done":
                return
            if sensed.state not in (told, "waiting"):
                stderr.print(f"  {text}", style="bold red" if sensed.state == "wrong" else "")
            told = sensed.state
        if not (stop.is_set() or self._line.result()):
            raise RigError("the rig needs an operator, but standard input is closed.")

    def close(self) -> None:
        with suppress(OSError):  # after a hang-up there is no terminal to restore
            self._live.stop()

    def _headline(self) -> str:
        now = self._progress
        step = "" if now.step is None else f"Step {now.step + 1} of {now.steps}: "
        return f"{step}{now.message}"

    def _display(self) -> Table:
        values = "   ".join(
            f"{name} {value:9.5g} {INTERNAL_UNITS[name]}" if np.isfinite(value) else f"{name} OVER"
            for name, value in sorted(self._values.items())
        )
        lines = Table.grid()
        lines.add_row(Text(f"{self._progress.fraction:4.0%} {self._headline()}"))
        lines.add_row(ProgressBar(total=1, completed=self._progress.fraction, width=60))
        lines.add_row(Text(values))
        return lines


@contextmanager
def at_terminal(*, quiet: bool) -> Iterator[tuple[Terminal, threading.Event]]:
    """An observer, and the event that Ctrl-C and other signals set in place of their effect."""
    terminal, stop = Terminal(quiet=quiet), threading.Event()
    with stop_on_signals(stop, pass_on=False):
        try:
            yield terminal, stop
        finally:
            terminal.close()


def _next_line() -> "Future[bool]":
    line: Future[bool] = Future()
    threading.Thread(target=lambda: line.set_result(_read_line()), daemon=True).start()
    return line


def _read_line() -> bool:
    """Whether a line came. A thread left waiting inside sys.stdin would abort the exit."""
    try:
        descriptor = sys.stdin.fileno()
        while (byte := os.read(descriptor, 1)) not in (b"\n", b""):
            pass
    except io.UnsupportedOperation:  # not a real file, as in an IDE
        return bool(sys.stdin.readline())
    except (OSError, AttributeError):
        return False
    return bool(byte)

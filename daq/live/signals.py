"""Turning the signals that would end or freeze the process into an orderly stop."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Ctrl-Z is among them: a suspended process watches no limit.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")


@contextmanager
def stop_on_signals(stop: threading.Event, *, pass_on: bool) -> Iterator[None]:
    """Within the block a signal only sets `stop`, so a second one cannot cut the shutdown short.

    With `pass_on`, the first signal has its usual effect after the block. Outside the main
    thread this does nothing, since only that thread can handle signals.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []

    def handle(number: int, _frame: object) -> None:
        received.append(number)
        # The interrupted code may hold the event's own lock, so another thread must set it.
        _thread.start_new_thread(stop.set, ())

    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if received and pass_on:
            signal.raise_signal(received[0])

"""Keeping the PC from sleeping or shutting down under a running rig."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

GRACE_S = 4.5  # Windows ends the process after 5 s


@contextmanager
def holding_the_pc(stop: threading.Event) -> Iterator[None]:
    """The PC stays awake within the block. If Windows must go, it sets `stop` and waits."""
    over = threading.Event()

    def finish() -> None:
        stop.set()
        over.wait(GRACE_S)

    with ExitStack() as held:
        held.callback(over.set)
        # On a thread that nobody waits for, so that a desktop that hangs holds up no test.
        threading.Thread(target=_stay_awake, args=(over,), name="rig awake", daemon=True).start()
        if sys.platform == "win32":
            from daq.live.windows import before_the_end

            held.enter_context(before_the_end(finish))
        yield


def _stay_awake(over: threading.Event) -> None:
    with suppress(Exception):  # a PC without a desktop has nobody to ask, and does not sleep
        from wakepy import keep

        with keep.running(on_fail="pass"):
            over.wait()

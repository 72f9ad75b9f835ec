"""Waiting for another thread or process, without a fixed sleep."""

import time

PATIENCE_S = 30


def eventually(condition, patience_s=PATIENCE_S, pause_s=0.001):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause_s)
    return found

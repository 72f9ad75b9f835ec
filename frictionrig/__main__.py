"""The program as a process of its own."""

import gc
import sys


def run() -> None:
    # `compare` lives half a second, most of it in imports. Looking for garbage among them, and
    # again at the exit, would add a fifth to that.
    brief = sys.argv[1:2] == ["compare"]
    if brief:
        gc.disable()
    from frictionrig.cli.main import main

    try:
        main()
    finally:
        if brief:
            gc.freeze()


if __name__ == "__main__":
    run()
